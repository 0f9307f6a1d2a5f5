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

    /// <summary>These bound the work when node 0 never reaches some agent.</summary>
    private const int MaxEdgeUpdates = 50_000_000;

    private const int MaxSlots = 200_000;

    /// <summary>Each node's, by its id.</summary>
    public static IReadOnlyDictionary<int, LearningTime> Of(Testbed testbed)
    {
        NetworkSpec network = testbed.Network;
        double slotS = 1 / Math.Min(network.ExchangeHz, testbed.RateHz);
        IEnumerable<int> linked = network
            .Graphs.SelectMany(edges => edges)
            .SelectMany(edge => new[] { edge.From, edge.To });
        Dictionary<int, Learner> nodes = linked
            .Union([0, .. testbed.Agents.Select(agent => agent.Id)])
            .ToDictionary(id => id, id => new Learner { Share = id == 0 ? 1 : 0 });
        Link LinkOf(Edge edge) => new(edge.From, edge.To, 1 - Math.Exp(-network.Gain * edge.Weight * slotS));
        (Learner From, Learner To, double Mix)[] Joined(IEnumerable<Edge> edges) =>
            [.. Link.InAnyOrder(edges.Select(LinkOf)).Select(link => (nodes[link.From], nodes[link.To], link.Share))];
        var graphs = network.Graphs.Select(Joined).ToArray();

        Learner[] all = [.. nodes.Values];
        int slots = Math.Min(MaxSlots, MaxEdgeUpdates / (all.Length + graphs.Max(edges => edges.Length)));
        for (int slot = 0; slot < slots && all.Any(node => node.Share < NearlyAll); slot++)
        {
            Array.ForEach(all, node => node.Before = node.Share);
            foreach ((Learner from, Learner to, double mix) in graphs[network.GraphAt(slot * slotS)])
            {
                to.Share += mix * (from.Before - to.Before);
                to.HasHeard = true;
            }

            foreach (Learner node in all.Where(node => node.HasHeard && node.Before < NearlyAll))
            {
                node.Slots++;
                node.HalfSlots = node.Share < 0.5 ? node.Slots : node.HalfSlots;
                node.WindowSlots += node.Share > Math.Max(Most, node.Before) ? 1 : 0;
            }
        }

        double cycleS = graphs.Length > 1 ? network.RoundS : 0;
        return nodes.ToDictionary(
            each => each.Key,
            each => new LearningTime(
                each.Value.HalfSlots * slotS,
                each.Value.Slots * slotS,
                Math.Max(each.Value.WindowSlots, 3) * slotS,
                cycleS
            )
        );
    }

    /// <summary>One node while the consensus is played through.</summary>
    private sealed class Learner
    {
        /// <summary>How much of its estimate has come from node 0.</summary>
        public double Share { get; set; }

        /// <summary>The same before this slot.</summary>
        public double Before { get; set; }

        public bool HasHeard { get; set; }

        public int Slots { get; set; }

        public int HalfSlots { get; set; }

        public int WindowSlots { get; set; }
    }
}
