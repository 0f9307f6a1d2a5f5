namespace Entrain.Rig
{
    internal enum DriveKind
    {
        /// <summary>Applies u exactly. Only a simulated or virtual board has one.</summary>
        Ideal = 0,

        /// <summary>One PWM pin and two direction pins, as on a TB6612FNG.</summary>
        PwmDir = 1,

        /// <summary>One PWM pin per direction, as on a DRV8833 or DRV8871.</summary>
        TwoPwm = 2,

        /// <summary>One PWM pin: 0 to the supply.</summary>
        Pwm = 3,
    }

    internal enum SensorKind
    {
        /// <summary>Reads y exactly. Only a simulated or virtual board has one.</summary>
        Ideal = 0,

        /// <summary>A quadrature encoder, read as a position.</summary>
        Encoder = 1,

        /// <summary>A quadrature encoder, read as the mean speed since the previous step.</summary>
        EncoderSpeed = 2,

        Adc = 3,
    }

    /// <summary>How an agent is wired. Pins are GPIO numbers.</summary>
    internal sealed class RigDesign
    {
        public const int NoPin = -1;

        /// <summary>One per input.</summary>
        public DriveDesign[] Drives;

        /// <summary>One per output.</summary>
        public SensorDesign[] Sensors;

        public int HeartbeatPin = NoPin;

        /// <summary>A button to ground that stops the run.</summary>
        public int StopPin = NoPin;
    }

    internal sealed class DriveDesign
    {
        public DriveKind Kind;

        /// <summary>The PWM pin; for <see cref="DriveKind.TwoPwm"/>, the one that drives forwards.</summary>
        public int PwmPin = RigDesign.NoPin;

        /// <summary>The direction pin that is high when driving forwards.</summary>
        public int ForwardPin = RigDesign.NoPin;

        /// <summary>The direction pin that is high when driving backwards, or the second PWM pin.</summary>
        public int ReversePin = RigDesign.NoPin;

        public int PwmHz;

        public float SupplyV;

        /// <summary>Swaps the two directions, for a motor wired the other way round.</summary>
        public bool Invert;
    }

    internal sealed class SensorDesign
    {
        public SensorKind Kind;

        /// <summary>The encoder's channel A, or the ADC pin.</summary>
        public int PinA = RigDesign.NoPin;

        public int PinB = RigDesign.NoPin;

        /// <summary>Negative when the count falls as the output rises.</summary>
        public float UnitsPerCount;

        /// <summary>The ADC count at which the output is zero.</summary>
        public float ZeroCount;

        /// <summary>
        /// The fastest that an encoder's count can really change; a reading that implies more is rejected.
        /// </summary>
        public int MaxCountsPerS;

        /// <summary>
        /// An ADC's measured curve, in place of the straight line: counts, strictly rising. Empty, or at least two.
        /// </summary>
        public float[] CurveCounts = new float[0];

        /// <summary>The output at each of <see cref="CurveCounts"/>.</summary>
        public float[] CurveUnits = new float[0];
    }
}
