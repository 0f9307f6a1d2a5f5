using Entrain.Testbeds;
using Entrain.Testbeds.Reading;

namespace Entrain.Tests.Design.Synthesis;

/// <summary>A testbed of one gear motor with stiction, 15 to 20 % off its model, that follows one tone.</summary>
internal sealed record MotorTrial
{
    private static readonly MotorTrial Position = new();
    private static readonly MotorTrial Speed = new() { Output = "speed", Amplitude = 6 };

    /// <summary>
    /// The Pololu and Waveshare gains and counts follow from their makers' sheets; the time constants are typical ones.
    /// </summary>
    public static IReadOnlyDictionary<string, MotorTrial> All { get; } =
        new Dictionary<string, MotorTrial>
        {
            ["position"] = Position,
            ["position, weaker"] = Position with { Error = (0.85, 0.8, 1.15) },
            ["position, potentiometer"] = Position with
            {
                Gain = 1.8,
                TauS = 0.05,
                FrictionV = 0.5,
                CountsPerRev = 0,
                Amplitude = 1.2,
                Error = (0.86, 1.2, 1.1),
            },
            ["position, small"] = Position with { Amplitude = 0.3 },
            ["position, slow"] = Position with { Beta = 0.6 },
            ["position, quick"] = Position with { Beta = 8, Band = (2, 10), Amplitude = 0.8 },
            ["position, no constant"] = Position with { Constant = false, Band = (0, 3) },
            ["position, coarse"] = Position with { CountsPerRev = 96, Amplitude = 3, Beta = 1.5 },
            ["position, 25 Hz"] = Position with { RateHz = 25 },
            ["position, 50 Hz"] = Position with { RateHz = 50 },
            ["position, 500 Hz"] = Position with { RateHz = 500 },
            ["position, flywheel"] = Position with { TauS = 0.6 },
            ["position, much friction"] = Position with { FrictionV = 1.8, Amplitude = 1 },
            ["position, friction not modelled"] = Position with { FrictionV = 0, RealFrictionV = 0.5 },
            ["position, Pololu 3049"] = Position with
            {
                Gain = 9.6,
                TauS = 0.03,
                FrictionV = 1,
                SupplyV = 12,
                CountsPerRev = 358,
                Amplitude = 3,
            },
            ["position, Waveshare N20"] = Position with
            {
                Gain = 1.75,
                TauS = 0.02,
                FrictionV = 1,
                SupplyV = 12,
                CountsPerRev = 4200,
            },
            ["position, Pololu 4828"] = Position with
            {
                Gain = 0.61,
                TauS = 0.04,
                FrictionV = 0.5,
                CountsPerRev = 8246,
                Amplitude = 1,
            },
            ["position, far start"] = Position with { Keys = "actual.x0 = [30, 0]" },
            ["speed"] = Speed with { Error = (0.875, 0.83, 1.1) },
            ["speed, stronger"] = Speed,
            ["speed, small"] = Speed with { Amplitude = 3 },
            ["speed, coarse"] = Speed with { CountsPerRev = 240 },
            ["speed, 25 Hz"] = Speed with { RateHz = 25 },
            ["speed, 500 Hz"] = Speed with { RateHz = 500 },
            ["speed, flywheel"] = Speed with { TauS = 0.6 },
            ["speed, Pololu 3049"] = Speed with
            {
                Gain = 9.6,
                TauS = 0.03,
                FrictionV = 1,
                SupplyV = 12,
                CountsPerRev = 358,
                Amplitude = 50,
            },
            ["speed, Pololu 4828"] = Speed with
            {
                Gain = 0.61,
                TauS = 0.04,
                FrictionV = 0.5,
                CountsPerRev = 8246,
                Amplitude = 2,
            },
        };

    public string Output { get; init; } = "position";

    public double Gain { get; init; } = 2.4;

    public double TauS { get; init; } = 0.06;

    public double FrictionV { get; init; } = 0.6;

    /// <summary>The real gain, time constant and friction over the model's.</summary>
    public (double Gain, double Tau, double Friction) Error { get; init; } = (1.15, 1.2, 0.87);

    public double? RealFrictionV { get; init; }

    public double SupplyV { get; init; } = 6;

    /// <summary>0 for a potentiometer on the ADC.</summary>
    public int CountsPerRev { get; init; } = 1320;

    public double RateHz { get; init; } = 100;

    public double Amplitude { get; init; } = 1.5;

    public double Beta { get; init; } = 2;

    public (double Low, double High) Band { get; init; } = (0.5, 4);

    public bool Constant { get; init; } = true;

    public string Keys { get; init; } = "";

    public Testbed Testbed =>
        TestbedReader.Parse(
            FormattableString.Invariant(
                $$"""
                format = 1
                rate_hz = {{RateHz}}
                duration_s = 60
                exosystem.S = {{(
                    Constant
                        ? FormattableString.Invariant($"[[0, {Beta}, 0], [{-Beta}, 0, 0], [0, 0, 0]]")
                        : FormattableString.Invariant($"[[0, {Beta}], [{-Beta}, 0]]")
                )}}
                exosystem.w0 = [1, 0{{(Constant ? ", 0.1" : "")}}]
                model.bands = [[{{Band.Low}}, {{Band.High}}]]
                model.constant = {{(Constant ? "true" : "false")}}
                network.graphs = [["0->1"]]

                [[agent]]
                id = 1
                Q = [[{{-Amplitude}}, 0{{(Constant ? ", -1" : "")}}]]
                motor = { output = "{{Output}}", gain = {{Gain}}, tau_s = {{TauS}}, friction_v = {{FrictionV}} }
                actual.motor = { gain = {{Gain * Error.Gain}}, tau_s = {{TauS
                    * Error.Tau}}, friction_v = {{RealFrictionV ?? FrictionV * Error.Friction}} }
                drive = [{ kind = "pwm-dir", pwm = 25, dir = [26, 27], supply_v = {{SupplyV}} }]
                sensor = [{{Sensor}}]
                {{Keys}}
                """
            )
        );

    private string Sensor =>
        CountsPerRev > 0
            ? $$"""{ kind = "encoder", a = 18, b = 19, counts_per_rev = {{CountsPerRev}} }"""
            : """{ kind = "adc", pin = 34, zero_count = 1600, units_per_count = 0.0016 }""";
}
