using Entrain.Testbeds;

namespace Entrain.Simulation;

/// <summary>
/// Nodes that act in strict order of time. At one instant the host goes first, then the boards in the file's order.
/// </summary>
internal sealed class Agenda
{
    /// <summary>The host, among the boards' indices.</summary>
    public const int Host = -1;

    /// <summary>Up to this many boards fit in the processor's cache together.</summary>
    private const int FewBoards = 64;

    private readonly PriorityQueue<int, (long AtUs, int Who)> queue;

    private Agenda(IEnumerable<int> members, long startUs) => queue = new(members.Select(who => (who, (startUs, who))));

    /// <summary>
    /// Splits the nodes into agendas that can run a stretch of time one after another, because no state travels from a
    /// later one to an earlier one. A board then takes many steps while its memory is in the cache. Only the host hears
    /// the boards a stretch late, with their true arrival times. A small testbed, or one with a leader on a board, has
    /// a single agenda.
    /// </summary>
    public static Agenda[] For(Testbed testbed, long startUs)
    {
        int count = testbed.Nodes.Count;
        if (count <= FewBoards || testbed.Leader is not null)
        {
            return [new Agenda(Enumerable.Range(Host, count + 1), startUs)];
        }

        Dictionary<int, int> indexOf = testbed
            .Agents.Index()
            .ToDictionary(agent => agent.Item.Id, agent => agent.Index);
        ILookup<int, int> listeners = testbed
            .Network.Graphs.SelectMany(graph => graph)
            .Where(edge => edge.From != 0)
            .Select(edge => (From: indexOf[edge.From], To: indexOf[edge.To]))
            .Distinct()
            .ToLookup(edge => edge.From, edge => edge.To);
        int[] unplaced = new int[count];
        foreach (int listener in listeners.SelectMany(group => group))
        {
            unplaced[listener]++;
        }

        // Kahn's algorithm. What it cannot place is on a cycle or behind one, and shares the last agenda.
        List<int> order = [.. Enumerable.Range(0, count).Where(board => unplaced[board] == 0)];
        for (int next = 0; next < order.Count; next++)
        {
            order.AddRange(listeners[order[next]].Where(listener => --unplaced[listener] == 0));
        }

        return
        [
            .. order.Prepend(Host).Select(who => new Agenda([who], startUs)),
            new Agenda(Enumerable.Range(0, count).Where(board => unplaced[board] > 0), startUs),
        ];
    }

    /// <param name="act">Lets a node act at a time, and returns when it next wants to.</param>
    public void RunThrough(long endUs, Func<int, long, long> act)
    {
        while (queue.TryPeek(out int who, out (long AtUs, int) next) && next.AtUs <= endUs)
        {
            queue.DequeueEnqueue(who, (act(who, next.AtUs), who));
        }
    }
}
