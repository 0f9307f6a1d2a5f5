using Entrain.Leader.Outcomes;
using Entrain.Node;
using Entrain.Testbeds;

namespace Entrain.Reporting.Recording;

/// <summary>From when an agent had no path from node 0 left, and what took the last one.</summary>
internal readonly record struct LostPath(double AtS, string Cause);

/// <summary>Finds the agents that node 0 no longer reached when the run ended.</summary>
internal static class LostPaths
{
    private static readonly LostPath Kept = new(double.PositiveInfinity, "");

    /// <returns>By agent id.</returns>
    public static Dictionary<int, LostPath> Of(
        RunDigest run,
        IReadOnlyDictionary<int, AgentOutcome> nodes,
        IEnumerable<RunNote> log
    )
    {
        Dictionary<(int, int), LostPath> cuts = [];
        foreach (RunNote note in log)
        {
            if (note.Link is [int from, int to])
            {
                cuts[(from, to)] = note.Kind == RunNote.Cut ? new(note.AtS, $"the link {from}->{to} was cut") : Kept;
            }
        }

        NetworkSpec network = run.Testbed.Network;
        ILookup<int, int> listeners = network
            .Graphs.Where((_, graph) => network.FirstTurnS(graph) < run.Testbed.DurationS)
            .SelectMany(graph => graph)
            .ToLookup(edge => edge.From, edge => edge.To);
        Dictionary<int, LostPath> departures = run.Agents.ToDictionary(
            agent => agent.Agent.Id,
            agent => Departure(run.Testbed, agent, nodes.GetValueOrDefault(agent.Agent.Id))
        );

        // A path lasts as long as its first part to go, and an agent keeps the path that lasts longest.
        Dictionary<int, LostPath> lost = [];
        var frontier = new PriorityQueue<(int Node, LostPath Path), double>([((0, Kept), 0)]);
        while (frontier.TryDequeue(out (int Node, LostPath Path) next, out _))
        {
            bool isDeaf = nodes.GetValueOrDefault(next.Node) is AgentOutcome node && HeardNothing(node);
            if (lost.TryAdd(next.Node, isDeaf ? new(0, $"agent {next.Node} heard no neighbour") : next.Path))
            {
                LostPath onward = Sooner(lost[next.Node], departures.GetValueOrDefault(next.Node, Kept));
                foreach (int listener in listeners[next.Node])
                {
                    LostPath path = Sooner(onward, cuts.GetValueOrDefault((next.Node, listener), Kept));
                    frontier.Enqueue((listener, path), -path.AtS);
                }
            }
        }

        // Boards that are stopped together do not all stop at the same step.
        const double TogetherS = 1;
        return run
            .Agents.Select(agent =>
                (
                    agent.Agent.Id,
                    Path: lost.GetValueOrDefault(agent.Agent.Id, new(0, "no graph that had its turn leads to it")),
                    EndS: Math.Min(agent.EndS, departures[agent.Agent.Id].AtS)
                )
            )
            .Where(agent => agent.Path.AtS < agent.EndS - TogetherS)
            .ToDictionary(agent => agent.Id, agent => agent.Path);
    }

    private static bool HeardNothing(AgentOutcome node) => node.Steps > 0 && node.StatesHeard == 0;

    private static LostPath Sooner(LostPath a, LostPath b) => b.AtS < a.AtS ? b : a;

    private static LostPath Departure(Testbed testbed, AgentDigest agent, AgentOutcome? node)
    {
        if (node is null || node.Cause == StopCause.Finished || (node.State == NodeState.Running && node.Online))
        {
            return Kept;
        }

        // A simulated plant is recorded to the end even when its board has left the run.
        double? rebootS = testbed
            .Events.OfType<FaultEvent>()
            .Where(fault =>
                node.Platform == Platform.Simulated && fault.Kind == FaultKind.Reboot && fault.Hits(node.Id)
            )
            .Select(fault => (double?)fault.AtS)
            .FirstOrDefault();
        return node.StoppedAtS is double atS
            ? new LostPath(atS, $"agent {node.Id} stopped")
            : new LostPath(rebootS ?? agent.EndS, $"agent {node.Id} dropped out");
    }
}
