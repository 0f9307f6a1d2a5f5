using System.Globalization;
using Entrain.Leader.Outcomes;
using Entrain.Node;
using Entrain.Reporting;
using Entrain.Reporting.Recording;
using Entrain.Testbeds;
using Entrain.Testbeds.Reading;

namespace Entrain.Tests.Reporting.Recording;

/// <summary>Runs whose error is a formula, so that a test knows what the summary must say.</summary>
internal static class MadeRun
{
    public const string Lag = "A = [[-1]]\nB = [[1]]\nC = [[1]]\nQ = [[-1, 0]]";

    public const string Motor = """
        Q = [[-1, 0]]
        motor = { output = "position", gain = 2.4, tau_s = 0.06, friction_v = 0.6 }
        drive = [{ kind = "pwm-dir", pwm = 25, dir = [26, 27], supply_v = 6 }]
        sensor = [{ kind = "encoder", a = 18, b = 19, counts_per_rev = 1320 }]
        """;

    /// <summary>Agents on a binary tree, at 100 Hz, whose reference is cos 2t.</summary>
    /// <param name="tables">More of the file, such as a <c>[run]</c> table.</param>
    public static Testbed Testbed(
        int agents = 1,
        double durationS = 20,
        string agent = Lag,
        string tables = "",
        string name = "made"
    ) =>
        TestbedReader.Parse(
            string.Create(
                CultureInfo.InvariantCulture,
                $"""
                format = 1
                name = '{name}'
                duration_s = {durationS}
                [exosystem]
                S = [[0, 2], [-2, 0]]
                w0 = [1, 0]
                [model]
                bands = [[0.5, 3]]
                [network]
                graphs = [[{string.Join(", ", Enumerable.Range(1, agents).Select(id => $"\"{id / 2}->{id}\""))}]]
                {tables}
                {string.Concat(Enumerable.Range(1, agents).Select(id => $"[[agent]]\nid = {id}\n{agent}\n"))}
                """
            )
        );

    public static double Decaying(double t) => Math.Exp(-t);

    /// <summary>
    /// Gives every agent the rows from <paramref name="fromS"/> up to, but not at, <paramref name="toS"/>.
    /// </summary>
    public static void Feed(
        ISampleSink sink,
        Testbed testbed,
        Func<double, double> z,
        double? toS = null,
        double fromS = 0
    )
    {
        for (int step = (int)Math.Round(100 * fromS); step < Math.Round(100 * (toS ?? testbed.DurationS)); step++)
        {
            double t = step / 100.0;
            (double sin, double cos) = Math.SinCos(2 * t);
            for (int agent = 0; agent < testbed.Agents.Count; agent++)
            {
                sink.Add(agent, [t, cos - (2 * sin), cos + z(t), z(t), cos, -sin, 2 - Decaying(t), 0]);
            }
        }
    }

    public static RunOutcome Outcome(
        Testbed testbed,
        Func<AgentOutcome, AgentOutcome>? change = null,
        params RunNote[] log
    ) =>
        new(
            [
                .. testbed
                    .Agents.Select(agent => new AgentOutcome(agent.Id, $"board-{agent.Id}", Platform.Virtual)
                    {
                        State = NodeState.Stopped,
                        Cause = StopCause.Finished,
                    })
                    .Select(change ?? (node => node)),
            ],
            log
        );

    /// <summary>The verdicts alone, without a folder.</summary>
    public static RunSummary Judged(
        Testbed testbed,
        Func<double, double> z,
        double? toS = null,
        Func<AgentOutcome, AgentOutcome>? change = null
    )
    {
        var digest = new RunDigest(testbed);
        Feed(digest, testbed, z, toS);
        return Judge.Summarise(digest, RunKind.Live, Outcome(testbed, change), closed: true);
    }

    public static RunSummary Record(
        string folder,
        Testbed testbed,
        Func<double, double> z,
        bool trace = true,
        RunOutcome? outcome = null
    )
    {
        using var recorder = RunRecorder.Create(folder, testbed, RunKind.Live, trace);
        Feed(recorder, testbed, z);
        return recorder.Finish(outcome ?? Outcome(testbed));
    }
}
