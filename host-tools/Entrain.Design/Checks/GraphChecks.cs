using Entrain.Design.Synthesis;
using Entrain.Protocol;
using Entrain.Testbeds;
using static Entrain.Testbeds.Text.Phrases;

namespace Entrain.Design.Checks;

/// <summary>A4: the graphs are used in turn, so node 0 must reach every agent in their union.</summary>
internal static class GraphChecks
{
    private const int MostStepsTried = 1_000_000;

    public static IEnumerable<Finding> Of(Testbed testbed)
    {
        NetworkSpec network = testbed.Network;
        var graphs = Place.Of(testbed, "network.graphs");
        var dwell = Place.Of(testbed, "network.dwell_s");
        if (CutOff(testbed, _ => true) is [int first, ..] cutOff)
        {
            yield return Finding.Failure(
                CheckNames.Reachable,
                graphs,
                $"No path leads from node 0 to {Agents(cutOff)}, even with all graphs together.",
                $"Add an edge such as \"0->{first}\"; \"j->i\" means that i hears j."
            );
        }
        else if (CutOff(testbed, GraphsAtSteps(testbed).Contains) is [_, ..] missed)
        {
            yield return Finding.Failure(
                CheckNames.Reachable,
                dwell,
                $"After sampling, no path leads from node 0 to {Agents(missed)}: "
                    + $"a dwell of {Number(network.DwellS)} s is less than a step, "
                    + "and no step falls on the graphs that they need.",
                $"Raise dwell_s to {Number(5 / network.ExchangeHz)} or more."
            );
        }
        else if (CutOff(testbed, graph => network.FirstTurnS(graph) < testbed.DurationS) is [_, ..] late)
        {
            yield return Finding.Warning(
                CheckNames.Reachable,
                dwell,
                $"The run ends before the graphs that lead to {Agents(late)} have had a turn.",
                "Lower dwell_s, or raise duration_s."
            );
        }

        if (network.Simulated.Loss >= 1)
        {
            yield return Finding.Warning(
                CheckNames.Reachable,
                Place.Of(testbed, "network.simulated.loss"),
                "The simulated link loses every state, so in a simulation no agent hears another.",
                "Lower the loss."
            );
        }
    }

    /// <summary>The fewest edges from node 0 to each node that it reaches.</summary>
    public static Dictionary<int, int> Hops(IEnumerable<Edge> edges)
    {
        ILookup<int, int> listeners = edges.ToLookup(edge => edge.From, edge => edge.To);
        var hops = new Dictionary<int, int> { [0] = 0 };
        var frontier = new Queue<int>([0]);
        while (frontier.TryDequeue(out int node))
        {
            foreach (int listener in listeners[node].Where(listener => hops.TryAdd(listener, hops[node] + 1)))
            {
                frontier.Enqueue(listener);
            }
        }

        return hops;
    }

    private static int[] CutOff(Testbed testbed, Func<int, bool> usesGraph)
    {
        Dictionary<int, int> reached = Hops(
            testbed.Network.Graphs.Where((_, graph) => usesGraph(graph)).SelectMany(graph => graph)
        );
        return [.. testbed.Agents.Select(agent => agent.Id).Where(id => !reached.ContainsKey(id))];
    }

    /// <summary>
    /// A board looks the graph up at its steps. It sends at a different step of each exchange interval, so every graph
    /// that holds at some step gets its share of the states, however the dwell and the exchange rate are related.
    /// </summary>
    private static HashSet<int> GraphsAtSteps(Testbed testbed)
    {
        int count = testbed.Network.Graphs.Count;
        NetworkDesign network = NodeBuilder.Network(testbed, []);
        if (network.DwellUs > testbed.PeriodQ >> NodeDesign.FractionBits)
        {
            return [.. Enumerable.Range(0, count)];
        }

        var seen = new HashSet<int>();
        for (long step = 0; step < MostStepsTried && seen.Count < count; step++)
        {
            seen.Add(network.GraphAt((step * testbed.PeriodQ) >> NodeDesign.FractionBits));
        }

        return seen;
    }
}
