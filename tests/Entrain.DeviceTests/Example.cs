using Entrain.Control;
using Entrain.Protocol;
using Entrain.Rig;

namespace Entrain.DeviceTests
{
    /// <summary>The design of an integrator, y' = u, that follows a constant and a tone of 2 rad/s at 100 Hz.</summary>
    internal static class Example
    {
        public const float PeriodS = 0.01f;
        public const float SupplyV = 6f;

        /// <summary>
        /// The observer is deadbeat, so xhat is the next e. With x' = u, s eta0 = e and (s^2 + 4) eta1 = e, the gains
        /// put all four poles at -3 rad/s; a sum is its integral over h, which gives each its power of h.
        /// </summary>
        public static ControllerDesign Controller() =>
            new ControllerDesign
            {
                States = 1,
                Inputs = 1,
                Outputs = 1,
                ExoStates = 3,
                Constant = true,
                ObserverA = new[] { -1f },
                ObserverB = new[] { PeriodS },
                ObserverL = new[] { 1f },
                Q = new[] { -1f, 0f, -1f },
                BaseGain = new[] { -12f, -20.25f * PeriodS },
                Tones = new[]
                {
                    new ToneDesign
                    {
                        BandLow = 1f,
                        BandHigh = 3f,
                        RootLow = 1f,
                        RootHigh = 3f,
                        Beta0 = 2f,
                        DetourCentres = new float[0],
                        DetourRadii = new float[0],
                        Knots = new[] { 2f },
                        Gains = new[] { 0f, 0f, -60f * PeriodS * PeriodS, -29.75f * PeriodS },
                        Unwind = new[] { 0f, 0f },
                    },
                },
                S0 = new[] { 0f, 2f, 0f, -2f, 0f, 0f, 0f, 0f, 0f },
                W0 = new[] { 1f, 0f, 0.5f },
                InputMin = new[] { -SupplyV },
                InputMax = new[] { SupplyV },
                ConstantUnwind = new[] { 0f },
                OutputScale = new[] { 1f },
            };

        public static NodeDesign Node() =>
            new NodeDesign
            {
                AgentId = 1,
                PeriodQ = 10000L << NodeDesign.FractionBits,
                Controller = Controller(),
                Network = new NetworkDesign
                {
                    ExchangeStepsQ = 10L << NodeDesign.FractionBits,
                    DwellUs = 1000000,
                    GraphCount = 1,
                    Neighbours = new[] { 0 },
                    Mix = new[] { 0.5f },
                },
                Rig = new RigDesign
                {
                    Drives = new[]
                    {
                        new DriveDesign
                        {
                            Kind = DriveKind.Pwm,
                            PwmPin = 25,
                            PwmHz = 20000,
                            SupplyV = SupplyV,
                        },
                    },
                    Sensors = new[] { new SensorDesign { Kind = SensorKind.Ideal } },
                },
                Guards = new GuardDesign
                {
                    OutputMin = new[] { -10f },
                    OutputMax = new[] { 10f },
                    MaxLateUs = 250000,
                },
                SampleEvery = 1,
                BatchSteps = 20,
            };
    }
}
