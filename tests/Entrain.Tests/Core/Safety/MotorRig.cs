using System.Globalization;

namespace Entrain.Tests.Core.Safety;

/// <summary>The testbed of one motor that follows a tone, on default tuning and limits.</summary>
internal sealed record MotorRig
{
    public bool Speed { get; init; }

    public double Gain { get; init; } = 2.4;

    public double TauS { get; init; } = 0.06;

    public double FrictionV { get; init; } = 0.6;

    /// <summary>0 for the ADC.</summary>
    public int CountsPerRev { get; init; } = 1320;

    public string Drive { get; init; } = "kind = \"pwm-dir\", pwm = 25, dir = [26, 27]";

    public double RateHz { get; init; } = 100;

    public double DurationS { get; init; } = 30;

    public double Beta { get; init; } = 2;

    public double Amplitude { get; init; } = 1.5;

    public double Offset { get; init; } = 0.2;

    /// <summary>The real gain, time constant and friction over the model's.</summary>
    public (double Gain, double Tau, double Friction) Error { get; init; } = (1.15, 1.2, 0.87);

    /// <summary>More keys of the agent, and then any tables.</summary>
    public string More { get; init; } = "";

    public string Text =>
        string.Create(
            CultureInfo.InvariantCulture,
            $$"""
            format = 1
            name = "motor"
            rate_hz = {{RateHz}}
            duration_s = {{DurationS}}
            exosystem = { S = [[0, {{Beta}}, 0], [{{-Beta}}, 0, 0], [0, 0, 0]], w0 = [0, 1, 1] }
            model = { bands = [[{{Beta / 2}}, {{Beta * 1.5}}]], constant = true }
            network = { graphs = [["0->1"]], gain = 4 }

            [[agent]]
            id = 1
            Q = [[{{-Amplitude}}, 0, {{-Offset}}]]
            motor = { output = "{{(
                Speed ? "speed" : "position"
            )}}", gain = {{Gain}}, tau_s = {{TauS}}, friction_v = {{FrictionV}} }
            actual.motor = { gain = {{Gain * Error.Gain}}, tau_s = {{TauS * Error.Tau}}, friction_v = {{FrictionV
                * Error.Friction}} }
            drive = [{ {{Drive}}, supply_v = 6 }]
            sensor = [{ {{Sensor}} }]
            {{More}}
            """
        );

    private string Sensor =>
        CountsPerRev > 0
            ? string.Create(
                CultureInfo.InvariantCulture,
                $"kind = \"encoder\", a = 18, b = 19, counts_per_rev = {CountsPerRev}"
            )
            : $"kind = \"adc\", pin = 34, zero_count = 1600, units_per_count = {(Speed ? "0.012" : "0.0016")}";

    public MotorRig And(string more) => this with { More = $"{More}\n{more}" };

    public MotorRig Fault(string kind, double atS, string keys = "") =>
        And(string.Create(CultureInfo.InvariantCulture, $"[[event]]\nat_s = {atS}\nfault = \"{kind}\"\n{keys}"));
}
