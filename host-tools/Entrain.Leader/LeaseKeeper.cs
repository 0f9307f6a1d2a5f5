using Entrain.Protocol;

namespace Entrain.Leader;

/// <summary>Decides when a running board is sent a lease, which also lists the links that the user has cut.</summary>
internal sealed class LeaseKeeper(RunContext context, NodeDesign design, BoardFeed feed)
{
    private const long IntervalUs = Microseconds.Second;

    /// <summary>
    /// Clock messages renew the lease too, and a batch says that they have. On a sound link that word is never older
    /// than this, so leases are sent only when it is, or when the lease is too short to wait so long.
    /// </summary>
    private const long StaleRenewalUs = 1_800_000;

    private const long LookUs = Microseconds.Second / 4;

    private readonly long leaseUs = Microseconds.Of(context.Testbed.Run.LeaseS);
    private readonly SortedSet<int> cuts = [];
    private bool hasHadCuts;

    public IReadOnlyCollection<int> Cuts => cuts;

    /// <summary>Only a lease lists cuts, or says that they are mended.</summary>
    private bool ClockMessagesSuffice =>
        !hasHadCuts
        && context.Testbed.Network.ClockHz >= 2
        && context.Testbed.RateHz / design.BatchSteps >= 1.5
        && leaseUs > 2.5 * StaleRenewalUs;

    public void Cut(int from, bool cut)
    {
        _ = cut ? cuts.Add(from) : cuts.Remove(from);
        hasHadCuts = true;
    }

    /// <param name="reportsLease">Whether the board's batches say what is left of its lease.</param>
    /// <returns>The lease to send now, if any, and how long to wait before asking again.</returns>
    public (byte[]? Lease, long WaitUs) Next(long nowUs, long startedUs, bool reportsLease)
    {
        bool isSparing = reportsLease && ClockMessagesSuffice;
        bool isRenewed = isSparing && nowUs - Math.Max(startedUs, feed.LeaseEndUs - leaseUs) <= StaleRenewalUs;
        return (
            isRenewed ? null : Commands.Lease(context.Run, nowUs, [.. cuts]),
            isSparing ? LookUs : Math.Min(IntervalUs, leaseUs / 4)
        );
    }
}
