using Entrain.Design.Checks;
using Entrain.Design.Synthesis;
using Entrain.Node;
using Entrain.Reporting.Recording;
using Entrain.Testbeds;

namespace Entrain.Reporting.Foresight;

/// <summary>
/// Tries changes to a testbed before <c>check</c> advises them, so that following the advice ends a finding and brings
/// no other.
/// </summary>
/// <param name="periodS">Of the leader's slowest tone.</param>
internal sealed class Trials(
    TestbedDesign design,
    IReadOnlyList<LeaderSpectrum> leaders,
    double periodS,
    CancellationToken cancellation
)
{
    /// <summary>As many as the terminal shows of one kind of finding.</summary>
    private const int MostAgents = 3;

    /// <summary>Enough to meet, four times in five, a fault that ends one run in twelve.</summary>
    private const int OtherSeeds = 20;

    private static readonly string[] Curable =
    [
        CheckNames.Actual,
        CheckNames.Margin,
        CheckNames.Settling,
        CheckNames.Run,
        CheckNames.Peak,
    ];

    private readonly Testbed testbed = design.Testbed;
    private double workLeft = Abridgement.Affordable(design.Testbed) / 2;
    private int advised;

    /// <summary>The same run for longer; null when that would take too long to simulate.</summary>
    public AgentRun[]? Prolonged(double durationS) => Simulate(testbed with { DurationS = durationS }, design.Agents);

    /// <summary>The run without its unplug-sensor events; null when it has none, or would take too long.</summary>
    public AgentRun[]? WithSensorsPlugged()
    {
        TestbedEvent[] others =
        [
            .. testbed.Events.Where(each => each is not FaultEvent { Kind: FaultKind.UnplugSensor }),
        ];
        return others.Length < testbed.Events.Count ? Simulate(testbed with { Events = others }, design.Agents) : null;
    }

    /// <summary>
    /// Easing takes silence for agreement, so a few unlucky losses can send an agent to a neighbour's unfinished
    /// estimate. One seed may miss that.
    /// </summary>
    /// <returns>A warning for each agent that passes its travel limit with other losses.</returns>
    public Finding[] WithOtherLosses()
    {
        if (
            testbed.Network.Simulated.Loss == 0
            || testbed.Agents.Count == 1
            || testbed.Agents.All(agent => agent.Limits.Y.Count == 0)
        )
        {
            return [];
        }

        List<(long Seed, AgentSpec Agent)> faults = [];
        int tried = 0;
        try
        {
            while (
                tried < OtherSeeds
                && Simulate(testbed with { Seed = testbed.Seed + tried + 1 }, design.Agents) is { } runs
            )
            {
                long seed = testbed.Seed + ++tried;
                faults.AddRange(
                    runs.Zip(testbed.Agents)
                        .Where(each => each.First.Summary.Node?.Cause == StopCause.TravelLimit)
                        .Select(each => (seed, each.Second))
                );
            }
        }
        catch (InputException)
        {
            // The link kept that run from starting, so nothing moved in it.
        }

        return
        [
            .. faults
                .GroupBy(fault => fault.Agent.Id)
                .Select(own =>
                    Finding.Warning(
                        CheckNames.Peak,
                        Place.Of(own.First().Agent),
                        $"With other lost messages it passes its travel limit in {own.Count()} of {tried} runs, "
                            + $"as with seed = {own.First().Seed}.",
                        "Give each agent the leader's S and w0 as its own S0 and w0, improve the link, "
                            + "or widen limits.y if the rig allows."
                    )
                ),
        ];
    }

    /// <summary>An agent's findings, each with a change that ends it as its remedy, where one is found.</summary>
    public List<Finding> Advise(int index, AgentSummary summary, List<Finding> findings)
    {
        HashSet<string> before = [.. findings.Select(finding => finding.Check)];
        HashSet<string> troubles = [.. before.Intersect(Curable)];
        if (
            troubles.Count == 0
            || findings.Any(finding => finding.Fails && !Curable.Contains(finding.Check))
            || Abridgement.Work(testbed) > workLeft
            || ++advised > MostAgents
        )
        {
            return findings;
        }

        // For each trouble, the first change that ends it along with the most others.
        Dictionary<string, (Change Change, int Ends)> cures = [];
        bool IsBetter(IEnumerable<string> left)
        {
            string[] ended = [.. troubles.Except(left)];
            return before.IsSupersetOf(left) && ended.Any(check => ended.Length > cures.GetValueOrDefault(check).Ends);
        }

        foreach (Change change in Change.Candidates(testbed, design.Agents[index], troubles, summary.Node?.Cause))
        {
            string[] ended = Try(index, change, IsBetter) is { } left ? [.. troubles.Except(left)] : [];
            foreach (string check in ended.Where(check => ended.Length > cures.GetValueOrDefault(check).Ends))
            {
                cures[check] = (change, ended.Length);
            }

            if (ended.Length == troubles.Count)
            {
                break;
            }
        }

        return
        [
            .. findings.Select(finding =>
                cures.TryGetValue(finding.Check, out var cure)
                    ? finding with
                    {
                        Remedy = $"{cure.Change.Words}. This was simulated, and it works.",
                    }
                    : finding
            ),
        ];
    }

    /// <returns>The checks that still find something; null unless that is better and the agent regulates.</returns>
    private string[]? Try(int index, Change change, Func<IEnumerable<string>, bool> isBetter)
    {
        cancellation.ThrowIfCancellationRequested();
        Testbed changed = testbed with
        {
            DurationS = change.DurationS ?? testbed.DurationS,
            Agents = [.. testbed.Agents.Select((agent, i) => i == index ? change.Agent : agent)],
        };
        if (Abridgement.Work(changed) > workLeft || Redesign(changed, index) is not { } agent)
        {
            return null;
        }

        (AgentFigures figures, Finding[] analysed) = new AgentChecks(changed, leaders).Of(agent);
        if (
            analysed.Any(finding => finding.Fails)
            || !isBetter(analysed.Select(finding => finding.Check).Except([CheckNames.Settling]))
            || Simulate(changed, [.. design.Agents.Select((other, i) => i == index ? agent : other)]) is not { } runs
            || !runs[index].IsRegulated
        )
        {
            return null;
        }

        var checks = new RunChecks(new Abridgement(changed, [], ReachesEnd: true), change.Agent, figures, runs[index]);
        string[] left = [.. checks.With(analysed).Select(finding => finding.Check)];
        return isBetter(left) ? left : null;
    }

    private AgentDesign? Redesign(Testbed changed, int index)
    {
        try
        {
            AgentSpec agent = changed.Agents[index];
            return ReferenceEquals(agent, testbed.Agents[index])
                ? design.Agents[index]
                : Designer.DesignAgent(changed, agent);
        }
        catch (InputException)
        {
            return null;
        }
    }

    private AgentRun[]? Simulate(Testbed changed, IReadOnlyList<AgentDesign> designs)
    {
        double work = Abridgement.Work(changed);
        if (work > workLeft)
        {
            return null;
        }

        workLeft -= work;
        return DryRun.Of(changed, designs, periodS, progress: null, cancellation);
    }
}
