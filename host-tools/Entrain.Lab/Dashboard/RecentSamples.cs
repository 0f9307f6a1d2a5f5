using Entrain.Leader.Outcomes;
using Entrain.Reporting.Recording;
using Entrain.Testbeds;

namespace Entrain.Lab.Dashboard;

/// <summary>The last seconds of every agent's samples. One thread adds to it while others read.</summary>
internal sealed class RecentSamples : ISampleSink
{
    private const double WindowPeriods = 6;

    private readonly Lock gate = new();
    private readonly double durationS;
    private readonly Trace[] traces;
    private readonly double[]?[] latest;

    public RecentSamples(Testbed testbed)
    {
        IReadOnlyList<double> tones = new LeaderHistory(testbed, []).At(0).Frequencies;
        durationS = testbed.DurationS;
        WindowS = Math.Min(durationS, tones.Count == 0 ? 20 : Math.Clamp(WindowPeriods * Math.Tau / tones[0], 4, 120));
        int buckets = testbed.Agents.Count <= 16 ? 256 : 128;
        traces =
        [
            .. testbed.Nodes.Select(agent => new Trace(
                Columns.Of(testbed, agent).Count,
                buckets,
                WindowS / (buckets - 1)
            )),
        ];
        latest = new double[traces.Length][];
    }

    public double WindowS { get; }

    public void Add(int agentIndex, ReadOnlySpan<double> row)
    {
        lock (gate)
        {
            traces[agentIndex].Add(Trace.Within(row[0], durationS), row);
            row.CopyTo(latest[agentIndex] ??= new double[row.Length]);
        }
    }

    /// <summary>The shaft's trace follows the agents'.</summary>
    public void AddShaft(ReadOnlySpan<double> row) => Add(traces.Length - 1, row);

    /// <summary>
    /// A copy, so that drawing never holds up the run. The row is null before an agent's first sample.
    /// </summary>
    public (Trace Trace, double[]? Latest) Snapshot(int agentIndex)
    {
        lock (gate)
        {
            return (traces[agentIndex].Copy(), latest[agentIndex]?.ToArray());
        }
    }
}
