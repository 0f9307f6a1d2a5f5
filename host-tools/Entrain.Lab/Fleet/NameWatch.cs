using Entrain.Lab.Broker;
using Entrain.Leader;
using Entrain.Node;

namespace Entrain.Lab.Fleet;

/// <summary>
/// Tells from the statuses under one name whether two boards share it. Such boards throw each other off the broker, and
/// each announces itself whenever it is back. A board's ticket changes with every boot and every change of state, and
/// never changes back, so a ticket that returns is proof. Every firmware sends one.
/// </summary>
internal sealed class NameWatch
{
    /// <summary>Time for a board that was thrown off to be back, even over TLS.</summary>
    private const long DoubtUs = 6 * Microseconds.Second;

    private const int TicketsKept = 32;

    private readonly Queue<int> earlierTickets = new();
    private BoardStatus? last;
    private bool hasLeft;
    private long? doubtedUs;
    private int? openRun;

    public bool IsShared { get; private set; }

    /// <summary>Whether it has just rebooted or reconnected, which is also how a second board first shows.</summary>
    public bool IsInDoubt => !IsShared && HostClock.NowUs - doubtedUs < DoubtUs;

    /// <summary>Whether a board of this name was seen in a run, and was never seen to leave it.</summary>
    public bool MayBeDriving => openRun is not null;

    /// <summary>What is wrong with a shared name, and what to do; it follows "board NAME".</summary>
    public static string Clash =>
        "is the name of two boards, which throw each other off the broker; "
        + "unplug one, or give it a name of its own with 'entrain deploy --name'";

    public void Take(BoardStatus status, bool retained)
    {
        if (!status.Online)
        {
            hasLeft |= !retained;
            return;
        }

        // A broker that has restarted may hand out a status older than the last one heard.
        if (retained && last is not null)
        {
            return;
        }

        bool isNews = last is not null && last.Ticket != status.Ticket;
        if (isNews)
        {
            IsShared |= earlierTickets.Contains(status.Ticket);
            earlierTickets.Enqueue(last!.Ticket);
            if (earlierTickets.Count > TicketsKept)
            {
                earlierTickets.Dequeue();
            }
        }

        if (hasLeft || (isNews && !CanFollow(last!, status)))
        {
            // A board on a poor link must not stay in doubt for ever.
            doubtedUs = IsInDoubt ? doubtedUs : HostClock.NowUs;
        }

        openRun =
            status.State is NodeState.Configured or NodeState.Running ? status.Run
            : status.Run == openRun ? null
            : openRun;
        (last, hasLeft) = (status, false);
    }

    /// <summary>Whether one step of one board's life cycle leads from the first status to the second.</summary>
    private static bool CanFollow(BoardStatus before, BoardStatus after) =>
        before.Run == after.Run ? before.State != after.State : after.State == NodeState.Configured;
}
