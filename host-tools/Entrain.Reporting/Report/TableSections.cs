using Entrain.Leader.Outcomes;
using Entrain.Node;
using Entrain.Reporting.Drawing;
using Entrain.Reporting.Recording;
using static Entrain.Reporting.Drawing.PageSection;
using static Entrain.Reporting.Recording.RunText;

namespace Entrain.Reporting.Report;

/// <summary>The sections that are tables.</summary>
internal static class TableSections
{
    private const int LogHead = 100;
    private const int LogTail = 50;

    public static PageSection Verdicts(ReportData data)
    {
        Dictionary<int, AgentSummary>? simulated = data.Overlay?.Summary.Agents.ToDictionary(agent => agent.Id);
        string rule = data.Summary.Tolerance is double tolerance
            ? $"An agent is regulated when its final error is within the file's tolerance of {Number(tolerance)}."
            : $"An agent is regulated when that is within {Number(100 * OutputTolerance.IdealShare)} % of the part of "
                + "its reference that moves; a rig with friction or quantisation, "
                + $"when its RMS error is within {Number(100 * OutputTolerance.RigRmsShare)} % and what its sensor "
                + "resolves.";
        Html table = Html.Table(
            "verdicts",
            [
                "Agent",
                "Verdict",
                "Final |z|",
                .. simulated is null ? [] : (string[])["Simulated"],
                "RMS z",
                "Amplitude",
                "Peak |z|",
                "Peak |u|",
                "Settled after",
                "Coverage",
                "β (rad/s)",
                "Why",
            ],
            data.Listed.Select(agent =>
                (Html[])
                    [
                        data.Label(agent.Id),
                        Html.Of(
                            $"""<span class="pill {(agent.Failed ? "bad" : agent.Verdict == Verdict.Regulated ? "good" : "warn")}">{Of(agent.Verdict)}</span>"""
                        ),
                        Html.Of($"<b>{Number(agent.FinalError)}</b>"),
                        .. simulated is null ? [] : Texts(Number(simulated[agent.Id].FinalError)),
                        .. Texts(
                            Number(agent.RmsError),
                            Number(agent.Amplitude),
                            Number(agent.PeakError),
                            Number(agent.PeakU),
                            Time(agent.SettlingS),
                            Covered(agent.Coverage),
                            Frequencies(agent.Beta),
                            Why(agent)
                        ),
                    ]
            )
        );
        return new PageSection(
            "Verdicts",
            "The final error is the largest |z| in the last tenth of the run; the peaks are of all of it. "
                + $"{rule}{Overview(data)}",
            Card(table)
        );
    }

    public static PageSection Timing(ReportData data)
    {
        List<AgentOutcome> all = [.. data.Summary.Agents.Select(agent => agent.Node).OfType<AgentOutcome>()];
        if (all.Count == 0)
        {
            return new PageSection("Timing", "The folder has no word from the boards.", Html.Empty);
        }

        bool isLive = data.Summary.Kind == RunKind.Live;
        List<(Html Label, AgentOutcome Node, double? Hidden)> rows =
        [
            .. data
                .Listed.Where(agent => agent.Node is not null)
                .Select(agent => (data.Label(agent.Id), agent.Node!, agent.HiddenError)),
        ];
        if (data.Summary.Leader is AgentOutcome leader)
        {
            rows.Insert(0, (Html.Of($"{Palette.Dot(Palette.Leader)}<b>leader</b>"), leader, null));
        }

        bool isTimed = all.Any(node => node.Timing is not null);
        string source = isTimed ? "Taken from" : "Measured on";
        Html worst =
            data.Listed.Count == data.Summary.Agents.Count
                ? Html.Empty
                : Card(
                    Html.Table(
                        "",
                        ["The worst of all", source, "Step time", "Lateness", "Message age", "Clock error", "Overruns"],
                        all.GroupBy(TimedOn)
                            .Select(nodes =>
                                Texts(
                                    Count(nodes.Count(), "agent"),
                                    nodes.Key,
                                    Spread(Worst(nodes, node => node.StepTime)),
                                    Spread(Worst(nodes, node => node.Lateness)),
                                    Spread(Worst(nodes, node => node.MessageAge)),
                                    Duration(
                                        nodes.Max(node =>
                                            node.ClockErrorS is double error ? Math.Abs(error) : (double?)null
                                        )
                                    ),
                                    Count(nodes.Max(node => node.Overruns))
                                )
                            )
                    )
                );
        Html times = Html.Table(
            "",
            [
                "Agent",
                source,
                "Step time",
                "Lateness",
                "Message age",
                "Clock error",
                "Clock bound",
                .. isLive ? ["Could hide |z| of"] : Array.Empty<string>(),
                "Overruns",
                .. isTimed ? ["Processor"] : Array.Empty<string>(),
            ],
            rows.Select(row =>
                Texts([
                        TimedOn(row.Node),
                        Spread(row.Node.StepTime),
                        Spread(row.Node.Lateness),
                        Spread(row.Node.MessageAge),
                        Duration(row.Node.ClockErrorS),
                        Duration(row.Node.ClockBoundS),
                        .. isLive ? [Number(row.Hidden)] : Array.Empty<string>(),
                        Count(row.Node.Overruns),
                        .. isTimed
                            ? [row.Node.Timing is { } timing ? Percent(Math.Round(timing.Load, 2)) : "-"]
                            : Array.Empty<string>(),
                    ])
                    .Prepend(row.Label)
            )
        );
        Html counts = Html.Table(
            "",
            [
                "Agent",
                "Board",
                "Last state",
                "Steps",
                "Steps at an input limit",
                "States heard",
                "States lost",
                "Bad messages",
                "Rejected readings",
                "Telemetry gaps",
            ],
            rows.Select(row =>
                Texts(
                        row.Node.Board,
                        LastState(row.Node),
                        Count(row.Node.Steps),
                        Count(row.Node.LimitedSteps),
                        Count(row.Node.StatesHeard),
                        Loss(row.Node),
                        Count(row.Node.BadMessages),
                        Count(row.Node.RejectedReadings),
                        Count(row.Node.Gaps)
                    )
                    .Prepend(row.Label)
            )
        );
        return new PageSection(
            "Timing",
            "Times are p50 / p99 / max. "
                + $"{string.Join(' ', all.OrderBy(node => node.Platform).Select(Provenance).Distinct())} "
                + "The clock bound is the most that an uneven link can add to the clock error unseen.",
            Html.Join([worst, Card(times), Card(counts)])
        );
    }

    public static PageSection Log(ReportData data)
    {
        IReadOnlyList<RunNote> log = data.Summary.Log;
        if (log.Count == 0)
        {
            return new PageSection("Log", "Nothing was logged.", Html.Empty);
        }

        bool whole = log.Count <= LogHead + LogTail;
        return new PageSection(
            "Log",
            "Events, the user's actions and the boards' changes of state."
                + (
                    whole
                        ? ""
                        : $" These are the first {LogHead} and last {LogTail} of {Count(log.Count)}; "
                            + "summary.json has them all."
                ),
            Card(
                Html.Table(
                    "log",
                    ["At", "Kind", "What"],
                    (whole ? log : log.Take(LogHead).Concat(log.TakeLast(LogTail))).Select(note =>
                        Texts(Time(note.AtS), note.Kind, note.Text)
                    )
                )
            )
        );
    }

    private static string Overview(ReportData data)
    {
        if (data.Listed.Count == data.Summary.Agents.Count)
        {
            return "";
        }

        double?[] errors =
        [
            .. data.Summary.Agents.Select(agent => agent.FinalError).Where(error => error >= 0).Order(),
        ];
        return $" These are the worst {data.Listed.Count} of {Count(data.Summary.Agents.Count)}; "
            + "summary.json has them all."
            + (
                errors.Length == 0
                    ? ""
                    : $" Final errors run from {Number(errors[0])} to {Number(errors[^1])}, "
                        + $"with a median of {Number(errors[errors.Length / 2])}."
            );
    }

    private static string Why(AgentSummary agent) =>
        agent.Reason + (agent.Node?.OutOfBand == true ? "; β is outside its band" : "");

    private static string LastState(AgentOutcome node) =>
        (node.Cause == StopCause.None ? Names.Of(node.State) : Names.Of(node.Cause)) + (node.Online ? "" : ", offline");

    private static string Provenance(AgentOutcome node) =>
        node.Platform switch
        {
            Platform.Simulated when node.Timing is not null =>
                "With timing, simulated steps, messages and collections occupy the board, "
                    + "and the clock error is the true one.",
            Platform.Simulated =>
                "Simulated figures follow from the file's link and events; a step takes no time there, "
                    + "and the clock error is the true one.",
            Platform.Virtual => "A virtual board's figures were measured on a PC and say nothing of an ESP32; "
                + "its clock error is the fit's own estimate.",
            _ => "A board's figures are those that it measured itself; its clock error is the fit's own estimate.",
        };

    private static Percentiles? Worst(IEnumerable<AgentOutcome> nodes, Func<AgentOutcome, Percentiles?> times) =>
        nodes.Select(times).OfType<Percentiles>().ToList() is { Count: > 0 } known
            ? new Percentiles(known.Max(each => each.P50), known.Max(each => each.P99), known.Max(each => each.Max))
            : null;

    private static IEnumerable<Html> Texts(params string[] texts) => texts.Select(Html.Text);
}
