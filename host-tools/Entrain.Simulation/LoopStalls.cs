using Entrain.Leader;
using Entrain.Testbeds;

namespace Entrain.Simulation;

/// <summary>
/// When one board's loop stands still, by the file's <c>loop-stall</c> events. Times are microseconds since the start.
/// </summary>
internal sealed class LoopStalls
{
    private readonly FaultEvent[] faults;
    private readonly double[] nextS;
    private readonly Random random;
    private long stalledUntilUs = long.MinValue;

    public LoopStalls(Testbed testbed, int agentId)
    {
        faults =
        [
            .. testbed
                .Events.OfType<FaultEvent>()
                .Where(fault => fault.Kind == FaultKind.LoopStall && fault.Hits(agentId)),
        ];
        random = Seeds.For(testbed.Seed, RandomStream.Stall, agentId);
        nextS = [.. faults.Select(fault => fault.EveryS is null ? fault.AtS : After(fault, fault.AtS))];
    }

    /// <summary>
    /// The end of the stall that is under way at <paramref name="timeUs"/>, or that time itself. Ask in order of time.
    /// </summary>
    public long Resume(long timeUs)
    {
        for (int i = 0; i < faults.Length; i++)
        {
            while (Microseconds.Of(nextS[i]) <= timeUs)
            {
                double endS = nextS[i] + faults[i].LengthS;
                stalledUntilUs = Math.Max(stalledUntilUs, Microseconds.Of(endS));
                nextS[i] = After(faults[i], endS);
            }
        }

        return Math.Max(timeUs, stalledUntilUs);
    }

    // Random stalls are between a half and one and a half times the mean apart, so two never run together.
    private double After(FaultEvent fault, double timeS)
    {
        double atS = timeS + ((fault.EveryS ?? double.PositiveInfinity) * (0.5 + random.NextDouble()));
        return fault.Covers(atS) ? atS : double.PositiveInfinity;
    }
}
