using Entrain.Leader;
using Entrain.Leader.Outcomes;
using Entrain.Testbeds;

namespace Entrain.Lab.Live;

/// <summary>
/// Logs the file's fault events as they come. Virtual boards act them out by themselves, and real boards know nothing
/// of them.
/// </summary>
internal sealed class StagedFaults(RunContext context, IReadOnlyList<Seat> seats)
{
    private readonly Queue<FaultEvent> coming = new(context.Testbed.Events.OfType<FaultEvent>());

    public void Note()
    {
        while (coming.TryPeek(out FaultEvent? fault) && context.TimeUs > Microseconds.Of(fault.AtS))
        {
            coming.Dequeue();
            ILookup<bool, int> hit = context
                .Testbed.Nodes.Zip(seats)
                .Where(agent => fault.Hits(agent.First.Id))
                .ToLookup(agent => agent.Second.Platform == Platform.Virtual, agent => agent.First.Id);
            string whom =
                !hit[true].Any() ? ", left out: it is not for real boards"
                : hit[true].Count() == seats.Count ? ""
                : $", agent {string.Join(", ", hit[true])}";
            context.Note(RunNote.Of(fault, whom));
        }
    }
}
