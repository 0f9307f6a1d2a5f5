using System;

namespace Entrain.Rig
{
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

    /// <summary>One sensor, and all that a board knows of each kind.</summary>
    internal sealed class SensorDesign
    {
        public const SensorKind LastKind = SensorKind.Adc;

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

        public bool IsIdeal => Kind == SensorKind.Ideal;

        /// <summary>Whether it counts from where the shaft stood at first, on two pins.</summary>
        public bool IsEncoder => Kind == SensorKind.Encoder || Kind == SensorKind.EncoderSpeed;

        /// <summary>Whether it reads the mean speed over the last step, from the counts in that step.</summary>
        public bool CountsSpeed => Kind == SensorKind.EncoderSpeed;

        /// <summary>The most that two readings of a rig at rest usually differ by.</summary>
        public float Jitter =>
            (UnitsPerCount < 0f ? -UnitsPerCount : UnitsPerCount) * (Kind == SensorKind.Adc ? 16f : 1.5f);

        /// <summary>
        /// The same for the angle that a speed adds up to in a tenth of a second. An encoder counts that angle, but a
        /// tachometer's noise is a speed, and mostly averages out.
        /// </summary>
        public float TravelJitter => Jitter * (Kind == SensorKind.Adc ? 0.05f : 1f);

        public ISensor Open(IHardware hardware, int output, int periodUs) =>
            Kind switch
            {
                SensorKind.Ideal => hardware.OpenIdealSensor(output),
                SensorKind.Encoder or SensorKind.EncoderSpeed => new EncoderSensor(this, hardware, periodUs),
                SensorKind.Adc => new AdcSensor(this, hardware),
                _ => throw new NotSupportedException("this firmware does not know the kind of a sensor"),
            };
    }
}
