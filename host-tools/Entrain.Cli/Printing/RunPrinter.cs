using Entrain.Leader.Outcomes;
using Entrain.Reporting.Recording;
using static Entrain.Reporting.Recording.RunText;

namespace Entrain.Cli.Printing;

/// <summary>How <c>sim</c>, <c>run</c> and <c>report</c> end: the verdicts, and where the report is.</summary>
internal static class RunPrinter
{
    private const int MaxRows = 12;

    public static void Print(RunSummary summary, bool json)
    {
        if (json)
        {
            Console.Out.Write(RunJson.Write(summary));
        }

        TextWriter text = json ? Console.Error : Console.Out;
        if (!json)
        {
            PrintTable(text, summary);
        }

        PrintTiming(text, summary);
        text.WriteLine($"{Headline(summary)}. {Ending(summary)}".TrimEnd());
        text.WriteLine($"Report: {summary.ReportPath}");
        foreach (
            AgentSummary agent in (summary.Agents.Count <= MaxRows ? summary.Agents : summary.WorstFirst())
                .Where(agent =>
                    agent.Failed
                    || agent.Verdict is Verdict.NotRegulated or Verdict.Unconfirmed
                    || agent.Remarks.Count > 0
                )
                .Take(MaxRows)
        )
        {
            Console.Error.WriteLine($"agent {agent.Id}: {Of(agent.Verdict)}: {agent.Reason}");
        }
    }

    /// <summary>For a simulation in which work took time: every board, or those with the most overruns.</summary>
    private static void PrintTiming(TextWriter text, RunSummary summary)
    {
        AgentOutcome[] timed =
        [
            .. summary.Agents.Select(agent => agent.Node).OfType<AgentOutcome>().Where(node => node.Timing is not null),
        ];
        if (timed.Length == 0)
        {
            return;
        }

        PrintRows(
            text,
            [
                ["agent", "step p50 / p99 / max", "processor", "overruns", "timing"],
                .. (
                    timed.Length <= MaxRows ? timed : timed.OrderByDescending(node => node.Overruns).Take(MaxRows)
                ).Select(node =>
                    new[]
                    {
                        $"{node.Id}",
                        Spread(node.StepTime),
                        Percent(Math.Round(node.Timing!.Load, 2)),
                        OverrunShare(node),
                        Of(node.Timing.Source),
                    }
                ),
            ]
        );
        text.WriteLine(TimingNotice(summary) + Environment.NewLine);
    }

    private static void PrintRows(TextWriter text, List<string[]> rows)
    {
        int[] widths = [.. rows[0].Select((_, column) => rows.Max(row => row[column].Length))];
        foreach (string[] row in rows)
        {
            text.WriteLine(string.Join("  ", row.Select((cell, column) => cell.PadRight(widths[column]))).TrimEnd());
        }
    }

    private static void PrintTable(TextWriter text, RunSummary summary)
    {
        bool all = summary.Agents.Count <= MaxRows;
        List<string[]> rows =
        [
            ["agent", "verdict", "final |z|", "RMS z", "peak |z|", "peak |u|", "settled", "beta (rad/s)", "ran on"],
            .. (all ? summary.Agents : summary.WorstFirst().Take(MaxRows)).Select(agent =>
                new[]
                {
                    $"{agent.Id}",
                    Of(agent.Verdict),
                    Number(agent.FinalError),
                    Number(agent.RmsError),
                    Number(agent.PeakError),
                    Number(agent.PeakU),
                    Time(agent.SettlingS),
                    Frequencies(agent.Beta),
                    Of(summary.Kind == RunKind.Simulation ? Platform.Simulated : agent.Node?.Platform),
                }
            ),
        ];

        PrintRows(text, rows);
        text.WriteLine(
            all
                ? ""
                : $"(the worst {MaxRows} of {Count(summary.Agents.Count)}; "
                    + $"summary.json has them all){Environment.NewLine}"
        );
    }
}
