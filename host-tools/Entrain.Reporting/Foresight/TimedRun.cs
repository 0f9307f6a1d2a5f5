using Entrain.Design.Costs;
using Entrain.Design.Synthesis;
using Entrain.Leader.Outcomes;
using Entrain.Node;
using Entrain.Simulation;
using Entrain.Testbeds;

namespace Entrain.Reporting.Foresight;

/// <summary>How one wired board fared in a simulation in which its work took time.</summary>
/// <param name="Missed">The share of the steps that were due and not taken, or begun a whole period late.</param>
/// <param name="Fault">Why it stopped before the end, if it did.</param>
internal sealed record TimedRun(double Missed, StopCause? Fault)
{
    /// <summary>The start is the busiest part of a run, so a longer one misses no larger a share.</summary>
    private const double LongestS = 120;

    /// <summary>In a larger testbed, only the busiest boards are timed.</summary>
    private const int MostBoards = 12;

    /// <summary>
    /// Whether the fault goes away on a link that loses nothing. Timing changes which messages are lost, so a plain
    /// simulation with the same seed need not have it.
    /// </summary>
    public bool FaultNeedsLoss { get; private init; }

    /// <summary>The simulated link loses neither steps nor leases.</summary>
    private bool MayBeLoss => Fault is not (null or StopCause.Overrun or StopCause.LeaseExpired);

    /// <returns>By agent id.</returns>
    public static Dictionary<int, TimedRun> Of(TestbedDesign design, BoardTiming timing, CancellationToken cancellation)
    {
        Testbed whole = design.Testbed;
        HashSet<int> timed =
        [
            .. design
                .Agents.Where(agent => agent.Spec.CanBeReal)
                .OrderByDescending(agent => Traffic.Learning(whole, agent.Node).LoadAt(timing.CostsOf(agent.Node)))
                .Take(MostBoards)
                .Select(agent => agent.Spec.Id),
        ];

        // Fault events never reach a real board.
        Testbed part = whole with
        {
            DurationS = Math.Min(
                LongestS,
                whole.DurationS * Math.Min(1, Abridgement.Affordable(whole) / Abridgement.Work(whole))
            ),
            Events = [.. whole.Events.Where(each => each is not FaultEvent)],
            Agents = [.. whole.Agents.Select(agent => agent with { Virtual = !timed.Contains(agent.Id) })],
        };
        Dictionary<int, TimedRun> runs = Simulate(part, design, timed, timing, cancellation);
        NetworkSpec network = part.Network;
        if (network.Simulated.Loss == 0 || !runs.Values.Any(run => run.MayBeLoss))
        {
            return runs;
        }

        Testbed lossless = part with { Network = network with { Simulated = network.Simulated with { Loss = 0 } } };
        Dictionary<int, TimedRun> without = Simulate(lossless, design, timed, timing, cancellation);
        return runs.ToDictionary(
            run => run.Key,
            run => run.Value with { FaultNeedsLoss = run.Value.MayBeLoss && without[run.Key].Fault is null }
        );
    }

    private static Dictionary<int, TimedRun> Simulate(
        Testbed part,
        TestbedDesign design,
        HashSet<int> timed,
        BoardTiming timing,
        CancellationToken cancellation
    )
    {
        try
        {
            RunOutcome outcome = new Simulator(part, design, new NoRows(), timing: timing).Finish(null, cancellation);
            cancellation.ThrowIfCancellationRequested();
            return outcome
                .Agents.Where(agent => timed.Contains(agent.Id))
                .ToDictionary(agent => agent.Id, agent => Of(agent, part));
        }
        catch (InputException)
        {
            // A board is too slow even to be started.
            return timed.ToDictionary(id => id, _ => new TimedRun(1, null));
        }
    }

    private static TimedRun Of(AgentOutcome agent, Testbed testbed)
    {
        double due = Math.Max(1, Math.Round((agent.StoppedAtS ?? testbed.DurationS) * testbed.RateHz));
        return new TimedRun(
            Math.Clamp(Math.Max(agent.Overruns, due - agent.Steps) / due, 0, 1),
            agent.State == NodeState.Fault ? agent.Cause : null
        );
    }

    private sealed class NoRows : ISampleSink
    {
        public void Add(int agentIndex, ReadOnlySpan<double> row) { }
    }
}
