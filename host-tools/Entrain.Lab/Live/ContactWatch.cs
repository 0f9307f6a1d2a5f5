using Entrain.Lab.Broker;
using Entrain.Leader;
using Entrain.Testbeds.Kinds;

namespace Entrain.Lab.Live;

/// <summary>Logs the host's losses of the broker, and sees when there is nothing left to wait for.</summary>
internal sealed class ContactWatch(RunContext context, Conductor conductor, PauseWatch pauses, BrokerAddress broker)
{
    /// <summary>How long the broker may be gone before the start, when there is no lease to go by.</summary>
    private const double PatienceS = 10;

    /// <summary>More than the time between two statuses of a running board.</summary>
    private const double MarginS = 6;

    /// <summary>
    /// A broker drops a client that was paused, and this is time enough to find that out and to be back.
    /// </summary>
    private const double RecoveryS = 5;

    private readonly bool mayRejoin = context.Testbed.Agents.Any(context.Testbed.MayRejoin);
    private long? lostUs;

    /// <returns>Why the run cannot go on, or null.</returns>
    public string? Look(bool connected)
    {
        long nowUs = context.Link.NowUs;
        if (nowUs - pauses.ResumedUs < Microseconds.Of(RecoveryS))
        {
            return null;
        }

        if (connected == lostUs.HasValue)
        {
            lostUs = connected ? null : nowUs;
            context.Note("broker", connected ? "the host is back on the broker" : "the host has lost the broker");
        }

        if (conductor.Phase == RunPhase.Preparing)
        {
            return nowUs - lostUs > Microseconds.Of(PatienceS)
                ? $"the broker at {broker} has been gone for {PatienceS} s"
                : null;
        }

        // A board that may rejoin is worth waiting for, as long as there is a broker for it to come back to.
        if (conductor.Phase != RunPhase.Running || (connected && mayRejoin))
        {
            return null;
        }

        double limitS = context.Testbed.Run.LeaseS + MarginS;
        long? heardUs = conductor
            .Boards.Where(board => board.Stage != BoardStage.Ended)
            .Max(board => (long?)board.HeardUs);
        string cause =
            !connected ? $"; the broker at {broker} is gone"
            : pauses.ResumedUs > heardUs ? $"; {pauses.Text}"
            : "";
        return nowUs - heardUs > Microseconds.Of(limitS)
            ? $"no running board has been heard for {limitS:0.#} s, which is longer than the lease{cause}"
            : null;
    }
}
