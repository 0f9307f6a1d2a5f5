using System.Globalization;
using Entrain.Leader.Outcomes;
using Entrain.Node;

namespace Entrain.Reporting.Recording;

/// <summary>
/// How figures and verdicts read, the same in the terminal, the report and the dashboard, and in every locale.
/// </summary>
internal static class RunText
{
    public const string None = "-";

    /// <summary>Three significant digits.</summary>
    public static string Number(double? value) =>
        value switch
        {
            null => None,
            0 => "0",
            double x when Math.Abs(x) is >= 0.01 and < 999.5 => x.ToString("G3", CultureInfo.InvariantCulture),
            double x when Math.Abs(x) is >= 999.5 and < 1e6 => x.ToString("0", CultureInfo.InvariantCulture),
            double x => x.ToString("0.#e0", CultureInfo.InvariantCulture),
        };

    public static string Count(long count) => count.ToString("N0", CultureInfo.InvariantCulture);

    public static string Count(long count, string noun) => $"{Count(count)} {noun}{(count == 1 ? "" : "s")}";

    /// <summary>A coverage, rounded down so that only the whole is 100 %.</summary>
    public static string Covered(double? share) =>
        share is double known
            ? (Math.Floor((1000 * known) + 1e-9) / 10).ToString("0.#", CultureInfo.InvariantCulture) + " %"
            : None;

    /// <summary>An instant of the run.</summary>
    public static string Time(double? seconds) =>
        seconds is double s ? s.ToString("0.##", CultureInfo.InvariantCulture) + " s" : None;

    /// <summary>A short time, in the unit that suits it.</summary>
    public static string Duration(double? seconds) =>
        seconds switch
        {
            null => None,
            0 => "0",
            double s when Math.Abs(s) < 0.9995e-3 => Number(s * 1e6) + " µs",
            double s when Math.Abs(s) < 0.9995 => Number(s * 1e3) + " ms",
            double s => Number(s) + " s",
        };

    /// <summary>p50 / p99 / max, in one unit.</summary>
    public static string Spread(Percentiles? times)
    {
        if (times is null)
        {
            return None;
        }

        (double perSecond, string unit) = times.P99 < 1e-4 ? (1e6, "µs") : (1e3, "ms");
        return $"{Number(times.P50 * perSecond)} / {Number(times.P99 * perSecond)} / {Number(times.Max * perSecond)} "
            + $"{unit}";
    }

    /// <summary>The share of its neighbours' states that an agent never heard.</summary>
    public static string Loss(AgentOutcome node) =>
        node.StatesHeard + node.StatesMissed is > 0 and long sent
            ? (100.0 * node.StatesMissed / sent).ToString("0.#", CultureInfo.InvariantCulture) + " %"
            : None;

    public static string OverrunShare(AgentOutcome node) => Percent((double)node.Overruns / Math.Max(1, node.Steps));

    public static string Percent(double share) => (100 * share).ToString("0.##", CultureInfo.InvariantCulture) + " %";

    public static string Of(TimingSource source) => Source(source == TimingSource.Measured);

    public static string Source(bool measured) => measured ? "measured" : "estimated";

    /// <summary>Where the timing of a simulation came from; empty when its work took no time.</summary>
    public static string TimingNotice(RunSummary summary) =>
        string.Join(
            ' ',
            summary
                .Agents.Select(agent => agent.Node?.Timing)
                .OfType<SimulatedTiming>()
                .GroupBy(timing => timing.Source)
                .Select(alike =>
                    alike.Key == TimingSource.Estimated
                        ? "Estimated timing is a model of an ESP32, good to a factor of two, and not a measurement."
                        : "Measured timing is the step on "
                            + $"{string.Join("; ", alike.Select(timing => timing.On).Distinct().Take(4))}; "
                            + "messages keep their estimated ratio to it."
                )
        );

    /// <summary>What an agent's timing figures were taken from.</summary>
    public static string TimedOn(AgentOutcome node) =>
        node.Timing is { } timing ? $"simulated, {Of(timing.Source)} timing" : Of(node.Platform);

    public static string Frequencies(IEnumerable<double> betas) =>
        string.Join(
            ", ",
            betas
                .Select(beta => beta.ToString(Math.Abs(beta) < 1e6 ? "0.0000" : "0.#e0", CultureInfo.InvariantCulture))
                .DefaultIfEmpty(None)
        );

    /// <summary>Later firmware may name a fault that this release does not know; the log has its own word.</summary>
    public static string FaultName(AgentOutcome node) =>
        node.Cause == StopCause.None ? "unknown cause" : Names.Of(node.Cause);

    public static string Of(Verdict verdict) =>
        verdict switch
        {
            Verdict.Regulated => "regulated",
            Verdict.NotRegulated => "not regulated",
            Verdict.Unconfirmed => "unconfirmed",
            Verdict.Unfinished => "unfinished",
            Verdict.Diverged => "diverged",
            Verdict.Fault => "fault",
            Verdict.Lost => "lost",
            _ => "no data",
        };

    public static string Of(Platform? platform) =>
        platform switch
        {
            Platform.Simulated => "simulated",
            Platform.Virtual => "virtual (PC)",
            Platform.Board => "board",
            _ => "unknown",
        };

    /// <summary>Such as "All 4 agents regulated" or "2 regulated, 1 fault".</summary>
    public static string Headline(RunSummary summary)
    {
        int agents = summary.Agents.Count;
        if (summary.Agents.All(agent => agent.Verdict == Verdict.Regulated))
        {
            return agents == 1 ? "The agent is regulated" : $"All {Count(agents)} agents regulated";
        }

        return $"{Count(agents, "agent")}: "
            + string.Join(
                ", ",
                summary
                    .Agents.CountBy(agent => agent.Verdict)
                    .OrderBy(group => group.Key)
                    .Select(group => $"{Count(group.Value)} {Of(group.Key)}")
            );
    }

    /// <summary>So that a good headline does not stand alone; empty when no regulated agent has a remark.</summary>
    public static string Remarked(RunSummary summary)
    {
        AgentSummary[] remarked =
        [
            .. summary.Agents.Where(agent => agent.Verdict == Verdict.Regulated && agent.Remarks.Count > 0),
        ];
        string more = remarked.Length > 1 ? $" There are remarks on {Count(remarked.Length - 1)} more." : "";
        return remarked.Length == 0 ? "" : $"Agent {remarked[0].Id}: {string.Join("; ", remarked[0].Remarks)}.{more}";
    }

    /// <summary>What the reader must know of a run that was cut short; empty for a complete one.</summary>
    public static string Ending(RunSummary summary)
    {
        string span = $"{Time(summary.RecordedS)} of {Time(summary.DurationS)}";
        const string Window = "Errors are those in the last tenth of what each agent recorded.";
        return summary.Ending switch
        {
            RunEnding.Early => $"The run ended early, at {span}. {Window}",
            RunEnding.Partial => $"The folder holds only part of the run, up to {span}. {Window}",
            _ => "",
        };
    }
}
