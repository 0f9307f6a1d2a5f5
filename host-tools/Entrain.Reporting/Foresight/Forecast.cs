using Entrain.Design.Checks;
using Entrain.Design.Synthesis;
using Entrain.Reporting.Recording;
using Entrain.Testbeds;

namespace Entrain.Reporting.Foresight;

/// <summary>All that <c>check</c> says: the analysis, corrected and completed by a simulation of the run.</summary>
/// <param name="Part">What was simulated; null when nothing could be.</param>
/// <param name="Runs">In the file's order; empty when nothing was simulated.</param>
internal sealed record Forecast(CheckResult Result, Abridgement? Part, IReadOnlyList<AgentRun> Runs)
{
    /// <summary>The share of the time that the analysis takes, for the progress.</summary>
    private const double AnalysisShare = 0.5;

    /// <summary>With other clocks, losses and noise, a run may take this many times as long to settle.</summary>
    private const double SettlingDoubt = 1.2;

    /// <summary>Null until <see cref="LoadForecast.AddTo"/>, and when there is no design.</summary>
    public LoadForecast? Boards { get; init; }

    /// <summary>The agents that would not be regulated, as far as the simulation shows.</summary>
    public IReadOnlyList<int> Unregulated =>
        [
            .. Runs.Where(run => VerdictOf(run) is not (null or Verdict.Regulated))
                .Select(run => run.Summary.Id)
                .Union(Boards?.StoppedByLoss ?? []),
        ];

    /// <inheritdoc cref="LoadForecast.Overloaded"/>
    public IReadOnlyList<int> Overloaded => Boards?.Overloaded ?? [];

    /// <summary>
    /// Whether nothing failed, the whole run was simulated and regulated, and the boards can carry it.
    /// </summary>
    public bool IsReady =>
        Part is { IsWhole: true } && Result.Failed.Count == 0 && Unregulated.Count == 0 && Overloaded.Count == 0;

    /// <param name="progress">Told the share that is done, from any thread.</param>
    public static Forecast Of(
        Testbed testbed,
        Action<double>? progress = null,
        CancellationToken cancellation = default
    )
    {
        CheckResult analysis = CheckResult.Of(testbed, share => progress?.Invoke(AnalysisShare * share), cancellation);
        if (analysis.Design is not { } design)
        {
            return new Forecast(analysis, null, []);
        }

        double periodS = analysis
            .Leaders.SelectMany(leader => leader.Tones)
            .Where(tone => tone.Beta > 0)
            .Select(tone => Math.Tau / tone.Beta)
            .DefaultIfEmpty()
            .Max();
        double settlingS = analysis
            .Agents.Select(agent => agent.Figures!.Settling.TotalS)
            .Where(double.IsFinite)
            .DefaultIfEmpty()
            .Max();
        var part = Abridgement.Of(testbed, settlingS, periodS);
        AgentRun[] runs;
        try
        {
            runs = DryRun.Of(
                part.Testbed,
                design.Agents,
                periodS,
                share => progress?.Invoke(double.Lerp(AnalysisShare, 1, share)),
                cancellation
            );
        }
        catch (InputException refusal)
        {
            IEnumerable<Finding> failures = refusal.Problems.Select(problem =>
                Finding.From(CheckNames.Run, fails: true, problem)
            );
            return new Forecast(analysis with { Findings = [.. analysis.Findings, .. failures] }, null, []);
        }

        var trials = new Trials(design, analysis.Leaders, periodS, cancellation);
        ILookup<int?, Finding> analysed = analysis.Findings.ToLookup(finding => finding.Place.AgentId);
        AgentRun[]? plugged = runs.All(run => run.IsRegulated) ? null : trials.WithSensorsPlugged();
        double[] settled = SettlingTimes(part, runs, settlingS, trials);
        List<Finding> findings = [.. analysed[null]];
        List<AgentResult> agents = [];
        foreach ((int index, AgentResult agent) in analysis.Agents.Index())
        {
            AgentFigures figures = agent.Figures!;
            var checks = new RunChecks(part, testbed.Agents[index], figures, runs[index]) { Plugged = plugged?[index] };
            List<Finding> own = checks.With([.. analysed[agent.Id]]);
            findings.AddRange(
                checks.IsStaged || checks.Unplugging is not null ? own : trials.Advise(index, runs[index].Summary, own)
            );
            agents.Add(agent with { Figures = Corrected(figures, runs[index], settled[index]) });
        }

        if (runs.All(run => run.RanThrough))
        {
            findings.AddRange(trials.WithOtherLosses());
        }

        return new Forecast(analysis with { Findings = findings, Agents = agents }, part, runs);
    }

    /// <summary>Null when the simulation ends too early to say how the agent tracks.</summary>
    public Verdict? VerdictOf(AgentRun run) => Part!.ShowsEnding(run) ? run.Summary.Verdict : null;

    /// <summary>When an agent has not settled by the end, a longer run may show how long it needs.</summary>
    private static double[] SettlingTimes(Abridgement part, AgentRun[] runs, double estimateS, Trials trials)
    {
        double[] changes = [.. Abridgement.Changes(part.Testbed)];
        double[] times = [.. runs.Select(run => run.SettlingS(changes))];
        return
            part.IsWhole
            && runs.Any(run => run.RanThrough && !run.IsRegulated)
            && trials.Prolonged(Math.Max(4 * part.Testbed.DurationS, changes[^1] + (3 * estimateS))) is { } longer
            ? [.. times.Zip(longer, (timeS, run) => double.IsFinite(timeS) ? timeS : run.SettlingS(changes))]
            : times;
    }

    /// <summary>
    /// The analysis leaves out the loads that are hidden in the actual plant, so the run gives their input.
    /// </summary>
    private static AgentFigures Corrected(AgentFigures figures, AgentRun run, double settlingS) =>
        figures with
        {
            Settling = figures.Settling.AtLeast(SettlingDoubt * settlingS),
            SteadyU = figures.SteadyU ?? (figures.Loop.ActualIsStable && run.IsRegulated ? run.LateU : null),
        };
}
