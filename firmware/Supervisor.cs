using System;
using System.Threading;
using Entrain.Firmware.Network;
using Entrain.Firmware.Pins;
using Entrain.Node;
using Entrain.Protocol;

namespace Entrain.Firmware
{
    /// <summary>
    /// Starts the control and network threads, turns the drives off when either fails, and shows the state on the LED.
    /// It needs the runtime's scheduler, so a hang in native code is left to the heartbeat circuit.
    /// </summary>
    internal sealed class Supervisor
    {
        public const int PeriodMs = 50;

        /// <summary>In a run the LED is steady, and each look costs the steps some of their time.</summary>
        private const int RunningPeriodMs = 100;

        /// <summary>A control thread that stays away this much longer than a step may be late is given up on.</summary>
        private const long LostUs = 5000000;

        private readonly AgentNode node;
        private readonly MqttLink link;
        private readonly StatusLed led;
        private readonly IClock clock;
        private readonly PacingLoop loop;
        private bool ending;
        private Blink shown;

        public Supervisor(AgentNode node, MqttLink link, StatusLed led, IClock clock)
        {
            this.node = node;
            this.link = link;
            this.led = led;
            this.clock = clock;
            loop = new PacingLoop(node, link);
        }

        /// <summary>Returns when a thread has been lost.</summary>
        public void Run()
        {
            link.Failed = node.Abort;
            Thread control = new Thread(() => Repeat(loop.Turn)) { Priority = ThreadPriority.Highest };
            Thread network = new Thread(() => Repeat(link.Maintain));
            try
            {
                control.Start();
                network.Start();
                while (control.IsAlive && network.IsAlive && Watch())
                {
                    Thread.Sleep(shown == Blink.Running ? RunningPeriodMs : PeriodMs);
                }
            }
            finally
            {
                ending = true;
                node.Abort("the firmware lost a thread");
            }
        }

        // An exception would end only its own thread, and leave the motor running.
        private void Repeat(ThreadStart turn)
        {
            while (!ending)
            {
                try
                {
                    turn();
                }
                catch (Exception error)
                {
                    node.Abort(error.Message);
                    Thread.Sleep(1);
                }
            }
        }

        /// <returns>False when the control thread is lost.</returns>
        private bool Watch()
        {
            long overdueUs = 0;
            try
            {
                long nowUs = clock.NowUs;
                Run run = node.Life.Running;
                NodeDesign design = node.Life.Design;
                if (run != null && design != null)
                {
                    // With two periods more than the loop allows itself, it is sure to latch an overrun when it comes
                    // back.
                    overdueUs = nowUs - run.Pacer.DeadlineUs - design.Guards.MaxLateUs - (2L * run.Pacer.PeriodUs);
                }

                if (overdueUs > 0)
                {
                    node.Life.TurnOff();
                }

                if (run == null || shown != Blink.Running)
                {
                    shown = Pattern();
                    led.Show(shown, nowUs);
                }
            }
            catch (Exception error)
            {
                node.Abort(error.Message);
            }

            return overdueUs < LostUs;
        }

        private Blink Pattern()
        {
            NodeState state = node.Life.State;
            return state == NodeState.Running ? Blink.Running
                : state == NodeState.Fault ? Blink.Fault
                : !link.HasWifi ? Blink.NoWifi
                : !link.IsUp ? Blink.NoBroker
                : state == NodeState.Configured ? Blink.Configured
                : Blink.Ready;
        }
    }
}
