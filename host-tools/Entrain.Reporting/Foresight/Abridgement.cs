using Entrain.Testbeds;

namespace Entrain.Reporting.Foresight;

/// <summary>
/// The part of a run that <c>check</c> simulates. A run that is too long loses the ends of its quiet stretches, so that
/// the start and each event are still seen. If that is not enough, it also loses its end.
/// </summary>
/// <param name="Testbed">What is simulated, with the events moved forward.</param>
/// <param name="LeftOut">The times of the real run that it lacks, in order.</param>
/// <param name="ReachesEnd">Whether it holds every event, with time to settle after each.</param>
internal sealed record Abridgement(Testbed Testbed, IReadOnlyList<Interval> LeftOut, bool ReachesEnd)
{
    // In steps and messages. An agent's share takes about as long as designing it, and holds a minute at 100 Hz.
    private const double BaseWork = 2e6;
    private const double WorkPerAgent = 1e4;
    private const double MostWork = 3e7;

    public bool IsWhole => LeftOut.Count == 0;

    /// <summary>The steps and the messages heard in a whole run.</summary>
    public static double Work(Testbed testbed) =>
        testbed.DurationS
        * (
            (testbed.Agents.Count * testbed.RateHz)
            + (testbed.Network.Graphs.Sum(graph => graph.Count) * testbed.Network.ExchangeHz)
        );

    public static double Affordable(Testbed testbed) =>
        Math.Min(MostWork, BaseWork + (WorkPerAgent * testbed.Agents.Count));

    /// <param name="settlingS">How long the agents need after a change.</param>
    /// <param name="periodS">
    /// Whole multiples of this are cut, so that an event meets the leader in the same phase.
    /// </param>
    public static Abridgement Of(Testbed testbed, double settlingS, double periodS)
    {
        double affordableS = testbed.DurationS * Affordable(testbed) / Work(testbed);
        if (affordableS >= testbed.DurationS)
        {
            return new Abridgement(testbed, [], ReachesEnd: true);
        }

        double[] changes = [.. Changes(testbed), testbed.DurationS];
        double neededS = Math.Max(3 * Math.Max(settlingS, periodS), 2 * testbed.Run.LeaseS);
        double keptS = Math.Max(neededS, affordableS / (4 * changes.Length));
        List<Interval> cuts = [];
        double Moved(double timeS) => timeS - cuts.Where(cut => cut.High <= timeS).Sum(cut => cut.High - cut.Low);
        foreach ((double fromS, double toS) in changes.Zip(changes.Skip(1)))
        {
            // The last tenth is judged, so it must begin after the agents have settled.
            double judgedS = toS < testbed.DurationS ? 0 : (Moved(fromS) + keptS) / 9;
            double spareS = toS - fromS - keptS - judgedS;
            spareS = periodS > 0 ? periodS * Math.Floor(spareS / periodS) : spareS;
            if (spareS > 0)
            {
                cuts.Add(new Interval(toS - spareS, toS));
            }
        }

        TestbedEvent MovedEvent(TestbedEvent real) =>
            real is FaultEvent fault
                ? fault with
                {
                    AtS = Moved(fault.AtS),
                    ForS = Moved(fault.AtS + fault.ForS) - Moved(fault.AtS),
                }
                : real with
                {
                    AtS = Moved(real.AtS),
                };

        Testbed shorter = testbed with
        {
            DurationS = Math.Min(affordableS, Moved(testbed.DurationS)),
            Events = [.. testbed.Events.Select(MovedEvent)],
        };
        var abridged = new Abridgement(shorter, cuts, Moved(testbed.DurationS) <= affordableS);
        double endS = abridged.RealTime(affordableS);
        return abridged.ReachesEnd
            ? abridged
            : abridged with
            {
                LeftOut = [.. cuts.Where(cut => cut.High < endS), new Interval(endS, testbed.DurationS)],
            };
    }

    /// <summary>The start, and each instant at which an event begins or ends, in order.</summary>
    public static IEnumerable<double> Changes(Testbed testbed) =>
        testbed
            .Events.SelectMany(each => new[] { each.AtS, each.AtS + ((each as FaultEvent)?.ForS ?? 0) })
            .Where(timeS => timeS < testbed.DurationS)
            .Append(0)
            .Distinct()
            .Order();

    /// <summary>
    /// Whether an agent ends as it would in the real run. One that is still converging might have got there.
    /// </summary>
    public bool ShowsEnding(AgentRun run) =>
        IsWhole || !run.RanThrough || (ReachesEnd && (run.IsRegulated || !run.IsConverging));

    /// <summary>The time in the real run that a simulated instant stands for.</summary>
    public double RealTime(double simulatedS) =>
        LeftOut.Aggregate(simulatedS, (timeS, cut) => timeS > cut.Low ? timeS + cut.High - cut.Low : timeS);
}
