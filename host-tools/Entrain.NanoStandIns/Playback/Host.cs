using System;
using System.Threading;
using Entrain.Nano;

namespace Entrain.NanoStandIns
{
    /// <summary>
    /// Plays a recorded run to the firmware, and prints what each second of its last stretch cost. Entrain.Lab's
    /// RecordedRun writes the tape.
    /// </summary>
    internal static class Host
    {
        private const long SecondUs = 1000000;

        /// <summary>Time to boot and connect before the first message.</summary>
        private const long BootUs = 1500000;

        public static Rig Rig;

        private static Tape tape;
        private static string name;
        private static string[] topics;
        private static Connection board;
        private static long nextMessageUs;
        private static long nextSecondUs;
        private static long fromUs;
        private static long endUs;

        public static long NowUs => VirtualTime.Read();

        /// <summary>The first thing that the firmware asks for which depends on the tape.</summary>
        public static string Settings
        {
            get
            {
                Load();
                return "name=" + name + "\nbroker=127.0.0.1\n";
            }
        }

        public static Connection Accept() => board = new Connection();

        /// <summary>Does what is due.</summary>
        /// <returns>Whether a message was sent to the board.</returns>
        public static bool Act(long nowUs)
        {
            if (nowUs >= Rig.UpdatedUs + Rig.StepUs)
            {
                Rig.AdvanceTo(nowUs);
            }

            if (nowUs >= nextSecondUs)
            {
                EndSecond();
            }

            if (nowUs < nextMessageUs || board == null)
            {
                return false;
            }

            string topic = topics[(int)tape.Number()];
            int ticketAt = (int)tape.Number();
            byte[] payload = tape.Bytes();
            if (ticketAt > 0)
            {
                BitConverter.GetBytes(board.StatusNumber("ticket")).CopyTo(payload, ticketAt);
            }

            board.Deliver(topic, payload);
            nextMessageUs = tape.AtEnd ? long.MaxValue : tape.Number();
            return true;
        }

        private static void EndSecond()
        {
            if (nextSecondUs < fromUs)
            {
                Meter.TidyHeap();
            }
            else if (nextSecondUs == fromUs)
            {
                Meter.Start();
            }
            else
            {
                Console.WriteLine(
                    "second " + board.Received.ToString() + " " + board.Sent.ToString() + Meter.TakeFigures()
                );
            }

            if (board != null)
            {
                board.Received = 0;
                board.Sent = 0;
            }

            if (nextSecondUs == endUs)
            {
                Console.WriteLine("block " + Meter.BlockBytes.ToString());
                Console.WriteLine("status " + board.Status);
                nanoFramework.Runtime.Native.Power.RebootDevice();
                Thread.Sleep(Timeout.Infinite);
            }

            nextSecondUs += SecondUs;
        }

        private static void Load()
        {
            tape = Tape.FromInput();
            name = tape.Text();
            long startUs = tape.Number();
            fromUs = startUs + (tape.Number() * SecondUs);
            endUs = startUs + (tape.Number() * SecondUs);
            nextSecondUs = startUs;

            Rig = new Rig { UpdatedUs = startUs, StepUs = (int)tape.Number() };
            Rig.Bridges = new Bridge[(int)tape.Number()];
            for (int i = 0; i < Rig.Bridges.Length; i++)
            {
                Rig.Bridges[i] = new Bridge
                {
                    Pins = Numbers(),
                    Shares = Floats(),
                    Friction = tape.Float(),
                };
            }

            Rig.SensorPins = Numbers();
            Rig.Signals = Floats();
            Rig.Rows = new float[(int)tape.Number()][];
            for (int i = 0; i < Rig.Rows.Length; i++)
            {
                Rig.Rows[i] = Floats();
            }

            Rig.AdvanceTo(startUs);
            topics = new string[(int)tape.Number()];
            for (int i = 0; i < topics.Length; i++)
            {
                topics[i] = tape.Text();
            }

            nextMessageUs = tape.Number();
            VirtualTime.NowUs = nextMessageUs - BootUs;
        }

        private static int[] Numbers()
        {
            int[] numbers = new int[(int)tape.Number()];
            for (int i = 0; i < numbers.Length; i++)
            {
                numbers[i] = (int)tape.Number();
            }

            return numbers;
        }

        private static float[] Floats()
        {
            float[] floats = new float[(int)tape.Number()];
            for (int i = 0; i < floats.Length; i++)
            {
                floats[i] = tape.Float();
            }

            return floats;
        }
    }
}
