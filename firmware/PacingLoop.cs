using System.Threading;
using Entrain.Firmware.Network;
using Entrain.Node;
using nanoFramework.Hardware.Esp32;

namespace Entrain.Firmware
{
    /// <summary>
    /// The control thread. A sleep ends only on a 10 ms tick and a waking thread pre-empts nobody, so a run polls the
    /// clock for each absolute deadline. It yields to M2Mqtt's threads in the slack after a step, and keeps the
    /// processor just before the next.
    /// </summary>
    internal sealed class PacingLoop
    {
        /// <summary>Another thread's turn cannot be cut short, so none is begun this close to a deadline.</summary>
        private const int ReserveUs = 1500;

        /// <summary>At a rate that leaves no slack, a stop command must still get in.</summary>
        private const int LongestHoldUs = 10000;

        private readonly AgentNode node;
        private readonly MqttLink link;
        private long yieldedUs;

        public PacingLoop(AgentNode node, MqttLink link)
        {
            this.node = node;
            this.link = link;
        }

        public void Turn()
        {
            node.Poll();
            Run run = node.Life.Running;
            link.IsRunning = run != null;
            if (run != null)
            {
                int quarterUs = run.Pacer.PeriodUs / 4;
                WaitUntil(node.WakeUs, quarterUs < ReserveUs ? quarterUs : ReserveUs);
                return;
            }

            link.NoteQuiet();

            // While any thread is in a sleep shorter than a tick, the runtime picks up socket events at once.
            Thread.Sleep(1);
        }

        /// <summary>Returns sooner when a message waits and there is time for it.</summary>
        private void WaitUntil(long wakeUs, int reserveUs)
        {
            long nowUs = (long)HighResTimer.GetCurrent();
            long holdFromUs = wakeUs - reserveUs;
            while (nowUs < holdFromUs || nowUs - yieldedUs > LongestHoldUs)
            {
                Thread.Sleep(0);
                nowUs = (long)HighResTimer.GetCurrent();
                yieldedUs = nowUs;
                if (link.Inbox.Count > 0 && nowUs < holdFromUs)
                {
                    return;
                }
            }

            while (nowUs < wakeUs)
            {
                nowUs = (long)HighResTimer.GetCurrent();
            }
        }
    }
}
