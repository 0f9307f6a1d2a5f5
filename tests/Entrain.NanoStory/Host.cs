using System;
using Entrain.DeviceTests;

namespace Entrain.NanoStandIns
{
    /// <summary>
    /// The story's surroundings: the PC's own clock, and the example design's plant, y' = u, behind two PWM pins and an
    /// encoder.
    /// </summary>
    internal static class Host
    {
        public const int ForwardPin = 25;
        public const int ReversePin = 26;
        public const int EncoderPin = 18;
        public const float UnitsPerCount = 0.001f;

        private const int StepUs = 2000;

        private static readonly long BootTicks = DateTime.UtcNow.Ticks;

        private static readonly Rig Motor = new Rig
        {
            StepUs = StepUs,
            Bridges = new[]
            {
                new Bridge
                {
                    Pins = new[] { ForwardPin, ReversePin, Rig.NoPin },
                    Shares = new[] { 0f, 1f, -1f, 0f, 0f, 1f, -1f, 0f },
                },
            },
            SensorPins = new[] { EncoderPin },
            Signals = new[] { 0f, 0f, 1f },
            Rows = new[] { new[] { 0f, Example.SupplyV * StepUs * 1e-6f, 0f }, new[] { 1f / UnitsPerCount, 0f, 0f } },
        };

        public static long NowUs => 1 + ((DateTime.UtcNow.Ticks - BootTicks) / 10);

        public static string Settings =>
            "name=rig-1\r\nbroker=127.0.0.1\nport=1884\ntls=false\nuser=rig-1\npassword= a=b\n";

        public static Rig Rig
        {
            get
            {
                Motor.AdvanceTo(NowUs);
                return Motor;
            }
        }

        public static float Y => Motor.Signals[0];

        public static bool IsDriven => Motor.Levels[ForwardPin] != 0 || Motor.Levels[ReversePin] != 0;

        public static Connection Accept() => Story.Accept();
    }
}
