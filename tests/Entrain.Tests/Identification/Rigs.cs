using Entrain.Design.Synthesis;
using Entrain.Identification;
using Entrain.Identification.Logs;
using Entrain.Simulation;
using Entrain.Testbeds;
using Entrain.Testbeds.Reading;

namespace Entrain.Tests.Identification;

/// <summary>Testbeds of one motor, and their identification by the boards' code in simulated time.</summary>
internal static class Rigs
{
    public const string Head = """
        [exosystem]
        S = [[0, 2], [-2, 0]]
        w0 = [1, 0]
        [model]
        bands = [[0.5, 4]]
        [network]
        graphs = [["0->1"]]

        """;

    public const string Bridge = """drive = [{ kind = "pwm-dir", pwm = 25, dir = [26, 27], supply_v = 6 }]""";
    public const string Encoder = """sensor = [{ kind = "encoder", a = 18, b = 19, counts_per_rev = 1320 }]""";
    public const string Potentiometer =
        """sensor = [{ kind = "adc", pin = 34, zero_count = 1600, units_per_count = 0.0016 }]""";

    public static string Text(string output, params string[] lines) =>
        $"{Head}[[agent]]\nid = 1\nQ = [[-1, 0]]\nmotor = {{ output = \"{output}\" }}\n{string.Join('\n', lines)}\n";

    public static TestbedDesign TrialOf(string text, int index = 0, double? volts = null)
    {
        Testbed testbed = TestbedReader.Parse(text, unknownMotors: true);
        return Trial.Design(testbed, testbed.Agents[index], volts);
    }

    public static MotorLog Play(TestbedDesign trial)
    {
        var record = new TrialRecord(trial);
        MotorLog log = record.ToLog(Simulator.Run(trial.Testbed, trial, record));

        // A simulation records what the motor got, and a board what it meant to give.
        return trial.Agents[0].Spec.Actual.Reversed ? log with { U = [.. log.U.Select(u => 0 - u)] } : log;
    }
}
