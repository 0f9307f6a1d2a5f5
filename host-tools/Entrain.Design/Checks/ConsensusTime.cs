using Entrain.Design.Synthesis;
using Entrain.Testbeds;

namespace Entrain.Design.Checks;

/// <summary>
/// How long the leader's state takes to reach one agent, from the mean of the consensus over sending instants and
/// losses.
/// </summary>
/// <param name="SettledS">
/// Infinite for an agent that is not there within ten times the run, and NaN if that was too long to follow.
/// </param>
/// <param name="Left">
/// The share of the first error that is left when the run is judged; 0 if it is too small to matter.
/// </param>
internal readonly record struct ConsensusTime(double SettledS, double Left)
{
    /// <summary>Settled means within this share of the first error, as in a run's summary.</summary>
    public const double Settled = 0.02;

    /// <summary>Within this share of a neighbour's S, an agent takes it whole.</summary>
    private const double Negligible = 1e-5;

    /// <summary>Bounds the work, in updates of an edge or an agent.</summary>
    private const double MostUpdates = 4e8;

    /// <summary>By agent id.</summary>
    /// <param name="judgedS">How long the consensus has before the run is judged.</param>
    /// <param name="beta">The fastest tone, which the agents have yet to learn.</param>
    public static Dictionary<int, ConsensusTime> Of(Testbed testbed, double judgedS, double beta)
    {
        NetworkSpec network = testbed.Network;
        int count = testbed.Agents.Count + 1;
        Dictionary<int, int> index = testbed
            .Agents.Index()
            .ToDictionary(agent => agent.Item.Id, agent => agent.Index + 1);
        index[0] = 0;

        // Graphs that change faster than states are sent act as their average.
        double interval = 1 / network.ExchangeHz;
        bool averaged = (network.DwellS < interval && network.UnevenDwellsS is null) || network.Graphs.Count == 1;
        double stepsPerGraph = averaged ? 1 : Math.Ceiling((network.DwellS / interval) - 1e-9);
        double stepS = averaged ? interval : network.DwellS / stepsPerGraph;
        double messages = stepS / interval * (1 - network.Simulated.Loss) / (averaged ? network.Graphs.Count : 1);
        Link[] Links(IEnumerable<Edge> edges) =>
            Link.InAnyOrder(
                edges.Select(edge => new Link(
                    index[edge.From],
                    index[edge.To],
                    messages * (1 - Math.Exp(-network.Gain * edge.Weight * interval))
                ))
            );
        Link[][] graphs = averaged
            ? [Links(network.Graphs.SelectMany(graph => graph))]
            : [.. network.Graphs.Select(Links)];

        // A state is half a step old when it is mixed in, which the step itself allows for. A lag of the same mean
        // stands for its delay.
        double stale = 1 - (stepS / (stepS + network.Simulated.MeanDelayS));

        double[] error = [0, .. Enumerable.Repeat(1.0, count - 1)],
            heard = [.. error],
            before = new double[count],
            left = new double[count];
        double[] times = [.. Enumerable.Repeat(double.PositiveInfinity, count)];
        double horizon = 10 * testbed.DurationS / stepS,
            affordable = MostUpdates / (count + graphs.Max(graph => graph.Length));
        double judged = Math.Floor(Math.Max(0, judgedS) / stepS),
            worst = 1;
        for (int step = 0; step < Math.Min(horizon, affordable) && worst > Negligible; step++)
        {
            error.CopyTo(before, 0);

            foreach ((int from, int to, double share) in graphs[averaged ? 0 : network.GraphAt((step + 0.5) * stepS)])
            {
                error[to] += share * (heard[from] - before[to]);
            }

            // While S is wrong, w turns at the wrong speed, and its error is that of S times the angle turned so far.
            double turned = 1 + (beta * step * stepS / 2);
            worst = 0;
            for (int i = 1; i < count; i++)
            {
                // Numbers too small to matter are also very slow to compute with.
                error[i] = error[i] < 1e-30 ? 0 : error[i];
                heard[i] = heard[i] < 1e-30 ? 0 : error[i] + (stale * (heard[i] - error[i]));
                double inW = error[i] > Negligible ? error[i] * turned : 0;
                worst = Math.Max(worst, step < judged || inW > Settled ? error[i] : 0);
                left[i] = step == judged ? Math.Min(inW, 1) : left[i];
                times[i] = inW <= Settled && double.IsInfinity(times[i]) ? (step + 1) * stepS : times[i];
            }
        }

        bool gaveUp = affordable * stepS < testbed.DurationS;
        return testbed.Agents.ToDictionary(
            agent => agent.Id,
            agent => new ConsensusTime(
                times[index[agent.Id]] is var time && double.IsInfinity(time) && gaveUp ? double.NaN : time,
                left[index[agent.Id]]
            )
        );
    }
}
