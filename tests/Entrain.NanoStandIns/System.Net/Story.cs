using System;
using System.Threading;
using Entrain.DeviceTests;
using Entrain.Node;
using Entrain.Protocol;
using Entrain.Rig;

namespace Entrain.NanoStandIns
{
    /// <summary>
    /// Plays the host: a run through a closed connection and a silent one, ended by a stop in a burst, and then the
    /// next design.
    /// </summary>
    /// <remarks>It prints each stage, and the heap that is then free.</remarks>
    internal static class Story
    {
        private const int RunId = 7;
        private const long PatienceUs = 30000000;
        private const string Name = "rig-1";

        private static Connection board;
        private static long nextLeaseUs = long.MaxValue;

        private delegate bool Condition();

        public static Connection Accept()
        {
            bool first = board == null;
            board = new Connection();
            if (first)
            {
                new Thread(Tell).Start();
            }

            return board;
        }

        private static void Tell()
        {
            try
            {
                Play();
            }
            catch (Exception error)
            {
                Console.WriteLine("story: failed: " + error.Message);
            }

            nanoFramework.Runtime.Native.Power.RebootDevice();
        }

        private static void Play()
        {
            Await("idle", () => Is("idle"));
            Console.WriteLine("story: " + board.Greeting);

            NodeDesign design = Example.Node();
            design.Guards.MaxLateUs = 4000000;
            design.Rig.Drives[0].Kind = DriveKind.TwoPwm;
            design.Rig.Drives[0].ReversePin = Motor.ReversePin;
            design.Rig.Sensors[0] = new SensorDesign
            {
                Kind = SensorKind.Encoder,
                PinA = 18,
                PinB = 19,
                UnitsPerCount = Motor.UnitsPerCount,
                MaxCountsPerS = 250000,
            };
            Command(Commands.Configure(RunId, DesignCodec.Encode(design)));
            string neighbour = Topics.State(RunId, 0, Topics.Any);
            Await("configured", () => Is("configured") && board.Hears(neighbour) && !Motor.IsDriven);

            long nowUs = Motor.NowUs;
            ClockModel clock = new ClockModel
            {
                HostUs = nowUs,
                LocalUs = nowUs,
                ErrorUs = 0,
            };
            Command(
                new StartCommand
                {
                    Run = RunId,
                    Ticket = Number("ticket"),
                    Design = Number("design"),
                    SentUs = nowUs,
                    StartUs = nowUs + 200000,
                    Steps = 100000,
                    LeaseMs = 10000,
                    Clock = clock,
                }.Encode()
            );
            nextLeaseUs = nowUs;
            Await("driving", () => Motor.IsDriven && board.ReaderPriority == ThreadPriority.Lowest);

            Connection lost = board;
            lost.Close();
            Await("back after a close", () => board != lost && Is("running") && board.Hears(neighbour));
            lost = board;
            lost.IsSilent = true;
            Await("back after a silence", () =>
                board != lost && Is("running") && board.Hears(neighbour) && lost.IsClosed
            );

            // The reference is cos(2 t) + 0.5.
            Await("at the trough", () => Motor.Y < -0.45 && -0.55 < Motor.Y);
            Await("at the crest", () => Motor.Y < 1.55 && 1.45 < Motor.Y);
            Console.WriteLine(
                "took "
                    + Motor.Readings.ToString()
                    + " steps in "
                    + ((Motor.NowUs - nowUs - 200000) / 1000).ToString()
                    + " ms"
            );

            for (int i = 0; i < 30; i++)
            {
                Command(Commands.Lease(RunId, Motor.NowUs, new int[0]));
            }

            Command(Commands.Stop(RunId));
            Await("stopped", () => Is("stopped") && !Motor.IsDriven && !board.Hears(neighbour));

            Command(Commands.Configure(RunId + 1, DesignCodec.Encode(design)));
            Await("configured again", () =>
                Is("configured") && board.Hears(Topics.State(RunId + 1, 0, Topics.Any)) && !Motor.IsDriven
            );
        }

        private static void Command(byte[] command) => board.Deliver(Topics.Command(Name), command);

        private static bool Is(string state) => board.Status.Contains("\"state\":\"" + state + "\"");

        private static int Number(string key)
        {
            string status = board.Status;
            int at = status.IndexOf("\"" + key + "\":") + key.Length + 3;
            return int.Parse(status.Substring(at, status.IndexOf(',', at) - at));
        }

        private static void Await(string stage, Condition reached)
        {
            for (long endUs = Motor.NowUs + PatienceUs; !reached(); Thread.Sleep(10))
            {
                if (Motor.NowUs > endUs)
                {
                    throw new InvalidOperationException("never " + stage + "; the last status was " + board.Status);
                }

                if (Motor.NowUs >= nextLeaseUs)
                {
                    nextLeaseUs = Motor.NowUs + 200000;
                    Command(Commands.Lease(RunId, Motor.NowUs, new int[0]));
                }
            }

            Console.WriteLine("story: " + stage);
            Console.WriteLine(nanoFramework.Runtime.Native.GC.Run(false).ToString() + " bytes free");
        }
    }
}
