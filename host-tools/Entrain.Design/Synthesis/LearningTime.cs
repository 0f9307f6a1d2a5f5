using Entrain.Testbeds;

namespace Entrain.Design.Synthesis;

/// <summary>How long the consensus takes to bring node 0's state to one agent, over links that lose nothing.</summary>
/// <param name="HalfS">As <paramref name="ArrivalS"/>, for half of it.</param>
/// <param name="ArrivalS">
/// From the first state that it hears, until nearly all of its estimate has come from node 0.
/// </param>
/// <param name="WindowS">The time of listening in which it closes about four fifths of a gap.</param>
/// <param name="CycleS">In which the graphs come round; 0 for one graph.</param>
internal sealed record LearningTime(double HalfS, double ArrivalS, double WindowS, double CycleS)
{
    private const double NearlyAll = 0.97;

    /// <summary>The window is the time from this share to <see cref="NearlyAll"/>.</summary>
    private const double Most = 0.865;

    /// <summary>Bounds the work, in updates of an edge, for an agent that node 0 never reaches.</summary>
    private const int MaxWork = 5_000_000;

    public static LearningTime Of(Testbed testbed, int agentId)
    {
        NetworkSpec network = testbed.Network;
        double slotS = 1 / Math.Min(network.ExchangeHz, testbed.RateHz);
        double cycleS = network.Graphs.Count > 1 ? network.Graphs.Count * network.DwellS : 0;
        int[] ids =
        [
            .. network
                .Graphs.SelectMany(edges => edges)
                .SelectMany(edge => new[] { edge.From, edge.To })
                .Append(0)
                .Append(agentId)
                .Distinct()
                .Order(),
        ];
        int own = Array.BinarySearch(ids, agentId);
        (int From, int To, double Mix)[][] graphs =
        [
            .. network.Graphs.Select(edges =>
                edges
                    .Select(edge =>
                        (
                            Array.BinarySearch(ids, edge.From),
                            Array.BinarySearch(ids, edge.To),
                            1 - Math.Exp(-network.Gain * edge.Weight * slotS)
                        )
                    )
                    .ToArray()
            ),
        ];

        double[] share = [1, .. new double[ids.Length - 1]];
        double[] before = [.. share];
        double listenedS = 0;
        double heardS = 0;
        double halfS = 0;
        bool hasHeard = false;
        double slots = Math.Min(
            4 * (testbed.DurationS + cycleS) / slotS,
            MaxWork / (1.0 + ids.Length + graphs.Max(edges => edges.Length))
        );
        for (int slot = 0; slot < slots; slot++)
        {
            share.CopyTo(before, 0);
            foreach ((int from, int to, double mix) in graphs[(long)(slot * slotS / network.DwellS) % graphs.Length])
            {
                share[to] += mix * (before[from] - share[to]);
                hasHeard |= to == own;
            }

            heardS += hasHeard ? slotS : 0;
            halfS = share[own] < 0.5 ? heardS : halfS;
            listenedS += share[own] > Math.Max(Most, before[own]) ? slotS : 0;
            if (share[own] >= NearlyAll)
            {
                return new LearningTime(halfS, heardS, Math.Max(listenedS, 3 * slotS), cycleS);
            }
        }

        return new LearningTime(0, 0, Math.Max(1.5 / network.Gain, 3 * slotS), cycleS);
    }
}
