using System.Threading;
using Entrain.Firmware.Network;
using Entrain.Node;
using Entrain.Protocol;
using nanoFramework.Hardware.Esp32;

namespace Entrain.Firmware
{
    /// <summary>
    /// The control thread. A sleep ends only on a 10 ms tick and a waking thread pre-empts nobody, so a run polls the
    /// clock for each absolute deadline. It yields to M2Mqtt's threads in the slack after a step, and keeps the
    /// processor before the next.
    /// </summary>
    internal sealed class PacingLoop
    {
        private readonly AgentNode node;
        private readonly MqttLink link;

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
                WaitUntil(run.Loop.WakeUs, run.Pacer);
                return;
            }

            link.NoteQuiet();

            // While any thread is in a sleep shorter than a tick, the runtime picks up socket events at once.
            Thread.Sleep(1);
        }

        /// <summary>Returns sooner when a stop waits, or another message and there is time for it.</summary>
        private void WaitUntil(long wakeUs, Pacer pacer)
        {
            YieldPolicy policy = link.Policy;
            Inbox inbox = link.Inbox;
            long deadlineUs = pacer.DeadlineQ >> NodeDesign.FractionBits;
            int periodUs = pacer.PeriodUs;
            long polledUs = (long)HighResTimer.GetCurrent();
            long nowUs = polledUs;
            while (policy.MayYield(nowUs, polledUs, wakeUs, deadlineUs, periodUs))
            {
                long fromUs = nowUs;
                Thread.Sleep(0);
                nowUs = (long)HighResTimer.GetCurrent();
                policy.NoteTurn(fromUs, nowUs);
                if (inbox.Count > 0 && (inbox.HasStop || node.HasTimeForMessage(nowUs)))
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
