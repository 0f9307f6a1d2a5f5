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
            design.Rig.Drives[0].ReversePin = Host.ReversePin;
            design.Rig.HeartbeatPin = 33;
            design.Rig.StopPin = 0;
            design.Rig.Sensors[0] = new SensorDesign
            {
                Kind = SensorKind.Encoder,
                PinA = Host.EncoderPin,
                PinB = 19,
                UnitsPerCount = Host.UnitsPerCount,
                MaxCountsPerS = 250000,
            };
            Command(Commands.Configure(RunId, DesignCodec.Encode(design)));
            string neighbour = Topics.State(RunId, 0, Topics.Any);
            Await("configured", () => Is("configured") && board.Hears(neighbour) && !Host.IsDriven);

            long nowUs = Host.NowUs;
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
                    Ticket = board.StatusNumber("ticket"),
                    Design = board.StatusNumber("design"),
                    SentUs = nowUs,
                    StartUs = nowUs + 200000,
                    Steps = 100000,
                    LeaseMs = 10000,
                    Clock = clock,
                }.Encode()
            );
            nextLeaseUs = nowUs;
            Await("driving", () => Host.IsDriven && board.ReaderPriority == ThreadPriority.Lowest);

            Connection lost = board;
            lost.Close();
            Await("back after a close", () => board != lost && Is("running") && board.Hears(neighbour));
            lost = board;
            lost.IsSilent = true;
            Await("back after a silence", () =>
                board != lost && Is("running") && board.Hears(neighbour) && lost.IsClosed
            );

            // The reference is cos(2 t) + 0.5.
            Await("at the trough", () => Host.Y < -0.45 && -0.55 < Host.Y);
            Await("at the crest", () => Host.Y < 1.55 && 1.45 < Host.Y);
            Console.WriteLine(
                "took "
                    + Drivers.GpioPulseCounter.Reads.ToString()
                    + " steps in "
                    + ((Host.NowUs - nowUs - 200000) / 1000).ToString()
                    + " ms"
            );

            for (int i = 0; i < 30; i++)
            {
                Command(Commands.Lease(RunId, Host.NowUs, new int[0]));
            }

            Command(Commands.Stop(RunId));
            Await("stopped", () => Is("stopped") && !Host.IsDriven && !board.Hears(neighbour));

            Command(Commands.Configure(RunId + 1, DesignCodec.Encode(design)));
            Await("configured again", () =>
                Is("configured") && board.Hears(Topics.State(RunId + 1, 0, Topics.Any)) && !Host.IsDriven
            );
        }

        private static void Command(byte[] command) => board.Deliver(Topics.Command(Name), command);

        private static bool Is(string state) => board.Status.Contains("\"state\":\"" + state + "\"");

        private static void Await(string stage, Condition reached)
        {
            for (long endUs = Host.NowUs + PatienceUs; !reached(); Thread.Sleep(10))
            {
                if (Host.NowUs > endUs)
                {
                    throw new InvalidOperationException("never " + stage + "; the last status was " + board.Status);
                }

                if (Host.NowUs >= nextLeaseUs)
                {
                    nextLeaseUs = Host.NowUs + 200000;
                    Command(Commands.Lease(RunId, Host.NowUs, new int[0]));
                }
            }

            Console.WriteLine("story: " + stage);
            Console.WriteLine(nanoFramework.Runtime.Native.GC.Run(false).ToString() + " bytes free");
        }
    }
}
