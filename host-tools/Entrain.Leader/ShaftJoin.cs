using Entrain.Leader.Outcomes;
using Entrain.Testbeds;

namespace Entrain.Leader;

/// <summary>
/// Works out the followers' z against the measured shaft. Each row waits until the leader's rows have passed its
/// instant.
/// </summary>
internal sealed class ShaftJoin(Testbed testbed, ISampleSink sink) : ISampleSink
{
    /// <summary>The leader's rows are not bridged across more than this many of their intervals.</summary>
    private const double MostGap = 4.5;

    private readonly double patienceS = 3 + (2 / testbed.Run.BatchHz);
    private readonly double gapS = MostGap * testbed.StepsPerSample / testbed.RateHz;
    private readonly Queue<double[]>[] waiting = [.. testbed.Agents.Select(_ => new Queue<double[]>())];
    private readonly List<double> times = [];
    private readonly List<double[]> states = [];

    public void AddShaft(ReadOnlySpan<double> row)
    {
        sink.AddShaft(row);
        if (times.Count > 0 && row[0] - times[0] > 4 * patienceS)
        {
            int old = times.Count / 2;
            times.RemoveRange(0, old);
            states.RemoveRange(0, old);
        }

        times.Add(row[0]);
        states.Add(ShaftRow.Measured(row, testbed.W0.Count));
    }

    public void Add(int agentIndex, ReadOnlySpan<double> row)
    {
        waiting[agentIndex].Enqueue([.. row]);
        Release(agentIndex, row[0] - patienceS);
    }

    /// <summary>Passes on the rows that the leader's have caught up with, or at the run's end all of them.</summary>
    public void Flush(bool all)
    {
        for (int index = 0; index < waiting.Length; index++)
        {
            Release(index, all ? double.PositiveInfinity : 0);
        }
    }

    private void Release(int agentIndex, double overdueS)
    {
        AgentSpec agent = testbed.Agents[agentIndex];
        (int y, int outputs) = (1 + agent.Model.Inputs, agent.Model.Outputs);
        double untilS = Math.Max(overdueS, times.LastOrDefault());
        while (waiting[agentIndex].TryPeek(out double[]? row) && row[0] <= untilS)
        {
            waiting[agentIndex].Dequeue();

            // Where the shaft was not heard, the agent's own w stands in, and the verdict counts those gaps.
            double[] w = StateAt(row[0]) ?? [.. row.AsSpan(y + (2 * outputs), testbed.W0.Count)];
            for (int output = 0; output < outputs; output++)
            {
                row[y + outputs + output] = row[y + output] + w.Select((value, i) => agent.Q[output, i] * value).Sum();
            }

            sink.Add(agentIndex, row);
        }
    }

    private double[]? StateAt(double t)
    {
        if (times.Count < 2)
        {
            return null;
        }

        int found = times.BinarySearch(t);
        int after = Math.Clamp(found < 0 ? ~found : found, 1, times.Count - 1);
        (double fromS, double toS) = (times[after - 1], times[after]);
        return Math.Max(t, toS) - Math.Min(t, fromS) > gapS
            ? null
            : [.. states[after - 1].Zip(states[after], (a, b) => double.Lerp(a, b, (t - fromS) / (toS - fromS)))];
    }
}
