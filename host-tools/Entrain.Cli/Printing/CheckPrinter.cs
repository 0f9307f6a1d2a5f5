using Entrain.Design.Checks;
using Entrain.Design.Costs;
using Entrain.Reporting.Foresight;
using Entrain.Reporting.Recording;
using Entrain.Testbeds;
using Spectre.Console;
using static Entrain.Testbeds.Text.Phrases;

namespace Entrain.Cli.Printing;

/// <summary>
/// What <c>check</c> shows: the assumptions, the agents' figures, the findings and a verdict, on about a screen for any
/// number of agents.
/// </summary>
internal static class CheckPrinter
{
    private const int MostAgents = 8;
    private const int MostOfAKind = 3;

    /// <summary>The width of output that goes to a file or a pipe.</summary>
    private const int PipeWidth = 140;

    private static readonly (string Name, string Meaning)[] Assumptions =
    [
        (CheckNames.Stabilisable, "each plant is stabilisable"),
        (CheckNames.Detectable, "each plant is detectable"),
        (CheckNames.NeutralLeader, "the eigenvalues of S are on the imaginary axis"),
        (CheckNames.Reachable, "node 0 reaches every agent"),
        (CheckNames.NoZeroAtRoot, "no plant has a zero at an eigenvalue of S"),
    ];

    public static void PrintFigures(Testbed testbed, Forecast forecast)
    {
        CheckResult result = forecast.Result;
        IAnsiConsole console = Open(Console.Out);
        string tones = result.Leaders[0].Tones is [_, ..] known
            ? $", tones at {List([.. known.Select(tone => Number(tone.Beta))])} rad/s"
            : "";
        console.WriteLine(
            Plain($"{testbed.Name}: {Count(testbed.Agents.Count, "agent")} at {Number(testbed.RateHz)} Hz{tones}")
        );
        console.WriteLine();
        IReadOnlyList<string> failed = result.Failed;
        foreach ((string name, string meaning) in Assumptions)
        {
            console.MarkupLine($"  {name}  {(failed.Contains(name) ? "[red]FAILS[/]" : "[green]holds[/]")}  {meaning}");
        }

        AgentResult[] shown = Shown(result);
        console.WriteLine();
        if (shown[0].Figures is null)
        {
            PrintTable(console, shown, ("zeros", Zeros));
        }
        else
        {
            PrintLoops(console, shown);
        }

        if (forecast.Part is { } part)
        {
            PrintRuns(console, forecast, part, shown);
        }

        if (forecast.Boards is { } boards)
        {
            PrintBoards(console, testbed, boards, shown);
        }

        if (shown.Length < result.Agents.Count)
        {
            console.WriteLine(
                $"These are the {shown.Length} weakest of {result.Agents.Count} agents; --json has them all."
            );
            console.WriteLine();
        }
    }

    /// <summary>
    /// On standard error and one to a line, as compilers print them, so that an editor can jump to the place.
    /// </summary>
    public static void PrintFindings(Testbed testbed, CheckResult result)
    {
        HashSet<(int?, string)> advised = [];
        foreach (Finding whole in Finding.Abridge(result.Findings, MostOfAKind))
        {
            bool repeats =
                whole is { Place.AgentId: not null, Remedy: not "" }
                && !advised.Add((whole.Place.AgentId, whole.Remedy));
            Finding finding = repeats ? whole with { Remedy = "The remedy is as above." } : whole;
            string name = CheckNames.IsAssumption(finding.Check) ? "" : $" [{finding.Check}]";
            Console.Error.WriteLine(
                Plain($"{(finding.Fails ? "error" : "warning")}: {finding.ToProblem().Describe(testbed.File)}{name}")
            );
        }
    }

    public static void PrintVerdict(Testbed testbed, Forecast forecast, TextWriter writer)
    {
        int warnings = forecast.Result.Findings.Count(finding => !finding.Fails);
        string with = warnings > 0 ? $", with {Count(warnings, "warning")}" : "";
        Open(writer)
            .MarkupLine(
                forecast.Result.Failed is [_, ..] failed ? $"[red]Failed: {string.Join(", ", failed)}.[/]"
                : forecast.Unregulated is [_, ..] ids ? $"[red]Not ready: {Agents(ids)} would not be regulated.[/]"
                : forecast.Overloaded is [_, ..] busy
                    ? $"[yellow]Not ready: {Agents(busy)} would overload an ESP32, by the figures above.[/]"
                : forecast.IsReady ? $"[{(warnings > 0 ? "yellow" : "green")}]Ready to run{with}.[/]"
                : $"[yellow]No check failed{with}, but only {Number(forecast.Part!.Testbed.DurationS)} of "
                    + $"{Number(testbed.DurationS, 6)} s were simulated. 'entrain sim' runs them all.[/]"
            );
    }

    private static void PrintRuns(IAnsiConsole console, Forecast forecast, Abridgement part, AgentResult[] agents)
    {
        Dictionary<int, (AgentRun Run, AgentSpec Spec)> runs = forecast
            .Runs.Zip(part.Testbed.Agents)
            .ToDictionary(each => each.Second.Id);
        static string Against(Interval[] swept, IReadOnlyList<Interval> limits) =>
            string.Join(
                ", ",
                swept.Select((range, i) => Span(range) + (i < limits.Count ? $" ({Span(limits[i])})" : ""))
            );
        string Ending(AgentRun run) =>
            forecast.VerdictOf(run) switch
            {
                null => "-",
                Verdict.Fault => $"fault: {Node.Names.Of(run.Summary.Node!.Cause)}",
                Verdict verdict => RunText.Of(verdict),
            };

        console.WriteLine("The simulated run (and the limits)");
        PrintTable(
            console,
            agents,
            ("ends", agent => Ending(runs[agent.Id].Run)),
            ("peak u", agent => Against(runs[agent.Id].Run.U, runs[agent.Id].Spec.Limits.U)),
            ("at limit, s", agent =>
                Number((runs[agent.Id].Run.Summary.Node?.LimitedSteps ?? 0) / part.Testbed.RateHz, 3)
            ),
            ("peak y", agent => Against(runs[agent.Id].Run.Y, runs[agent.Id].Spec.Limits.Y)),
            ("peak |z|", agent => Number(runs[agent.Id].Run.PeakError, 3))
        );
        string[] remarks =
        [
            .. agents.SelectMany(agent =>
                runs[agent.Id].Run.Summary.Remarks.Select(remark => $"Agent {agent.Id}: {remark}.")
            ),
        ];
        if (remarks.Length > 0)
        {
            console.WriteLine(string.Join('\n', remarks.Take(MostOfAKind)));
            console.WriteLine();
        }

        if (!part.IsWhole)
        {
            string times = List([.. part.LeftOut.Select(cut => $"{Number(cut.Low, 6)} to {Number(cut.High, 6)} s")]);
            console.WriteLine(
                $"Not simulated: {times}{(part.ReachesEnd ? ", in which no event begins or ends" : "")}."
            );
            console.WriteLine();
        }
    }

    private static string Span(Interval range) =>
        range.Low > range.High ? "-" : $"{Number(range.Low, 3)} to {Number(range.High, 3)}";

    private static void PrintLoops(IAnsiConsole console, AgentResult[] agents)
    {
        static Func<AgentResult, string> Both(Func<Margins, string> show) =>
            agent => $"{show(agent.Figures!.Loop.OverBands)} ({show(agent.Figures.Loop.AtTones)})";

        console.WriteLine("Margins at their worst over the bands (and at the tones of S)");
        PrintTable(
            console,
            agents,
            ("gain, times", Both(margins => Factors(margins.GainDown, margins.GainUp))),
            ("phase, deg", Both(margins => Number(margins.PhaseDeg, 2))),
            ("delay, ms", Both(margins => Number(margins.DelayS * 1e3, 2))),
            ("tightest parameter", agent =>
                agent.Figures!.Loop.Parameters.MinBy(range => range.Room) is { } range
                    ? $"{range.Name} {Factors(range.Down, range.Up)}"
                    : ""
            )
        );
        PrintTable(
            console,
            agents,
            ("zeros", Zeros),
            ("actual", agent => agent.Figures!.Loop.ActualIsStable ? "stable" : "UNSTABLE"),
            ("steady u", agent => string.Join(", ", agent.Figures!.SteadyU?.Select(Span) ?? [])),
            ("settles, s", agent =>
                double.IsFinite(agent.Figures!.Settling.TotalS) ? Number(agent.Figures.Settling.TotalS, 2) : "-"
            )
        );
    }

    private static void PrintBoards(IAnsiConsole console, Testbed testbed, LoadForecast boards, AgentResult[] agents)
    {
        HashSet<int> wired = [.. testbed.Agents.Where(agent => agent.CanBeReal).Select(agent => agent.Id)];
        AgentResult[] shown = [.. agents.Where(agent => wired.Contains(agent.Id))];
        if (shown.Length == 0)
        {
            return;
        }

        Func<AgentResult, string> Cell(Func<BoardLoad, string> show) => agent => show(boards.Loads[agent.Id]);
        static string Both(BoardLoad load, Func<Traffic, double> figure) =>
            $"{Number(figure(load.Learning), 3)} ({Number(figure(load.Settled), 3)})";

        console.WriteLine("Each wired board, while learning (and when settled)");
        PrintTable(
            console,
            shown,
            ("out /s", Cell(load => Both(load, traffic => traffic.Sent))),
            ("in /s", Cell(load => Both(load, traffic => traffic.Received))),
            ("processor, %", Cell(load => Both(load, traffic => Math.Round(100 * traffic.LoadAt(load.Costs))))),
            ("missed, %", agent =>
                boards.Runs.TryGetValue(agent.Id, out TimedRun? run) ? Number(100 * run.Missed, 2) : "-"
            ),
            ("timing", Cell(load => RunText.Source(load.Costs.MeasuredOn is not null))),
            (
                "heap, kB",
                Cell(load =>
                    $"{load.NeededBytes / 1000} of {load.AvailableBytes / 1000}, "
                    + $"{RunText.Source(load.MeasuredFreeBytes is not null)}"
                )
            )
        );
        console.WriteLine(
            shown.Any(agent => boards.Loads[agent.Id].Costs.MeasuredOn is not null)
                ? "What was measured is the step and the free heap. Messages keep their estimated ratio to the step."
                : "These are estimates for an ESP32 without PSRAM; the times are good to a factor of two."
        );
        if (boards.LeaderLoad > 0)
        {
            console.WriteLine(
                $"The leader's board needs an estimated {100 * boards.LeaderLoad:F0} % of its processor."
            );
        }

        console.WriteLine();
    }

    private static void PrintTable(
        IAnsiConsole console,
        AgentResult[] agents,
        params (string Title, Func<AgentResult, string> Cell)[] columns
    )
    {
        Table table = new Table()
            .Border(TableBorder.None)
            .AddColumns([
                .. columns
                    .Select(column => column.Title)
                    .Prepend("agent")
                    .Select(title =>
                        new TableColumn(new Text(title, new Style(decoration: Decoration.Bold))).PadRight(2)
                    ),
            ]);
        foreach (AgentResult agent in agents)
        {
            table.AddRow(
                columns.Select(column => column.Cell(agent)).Prepend($"{agent.Id}").Select(cell => new Text(cell))
            );
        }

        console.Write(table);
        console.WriteLine();
    }

    /// <summary>
    /// Everyone, or those that fail, then those with a warning, then those with the least phase margin.
    /// </summary>
    private static AgentResult[] Shown(CheckResult result)
    {
        ILookup<int?, Finding> findings = result.Findings.ToLookup(finding => finding.Place.AgentId);
        return result.Agents.Count <= MostAgents
            ? [.. result.Agents]
            :
            [
                .. result
                    .Agents.OrderByDescending(agent =>
                        findings[agent.Id].Select(finding => finding.Fails ? 2 : 1).DefaultIfEmpty().Max()
                    )
                    .ThenBy(agent => agent.Figures?.Loop.OverBands.PhaseDeg)
                    .Take(MostAgents),
            ];
    }

    private static string Zeros(AgentResult agent) => agent.Zeros.Length == 0 ? "none" : Pairs(agent.Zeros);

    private static string Factors(double down, double up) =>
        $"{Number(down, down > 0.9 ? 3 : 2)}-{Number(up, up < 1.5 ? 3 : 2)}";

    /// <summary>A name from a file must not steer the terminal.</summary>
    private static string Plain(string text) =>
        string.Concat(text.Select(letter => char.IsControl(letter) ? '?' : letter));

    private static IAnsiConsole Open(TextWriter writer)
    {
        bool redirected = writer == Console.Out ? Console.IsOutputRedirected : Console.IsErrorRedirected;
        IAnsiConsole console = AnsiConsole.Create(
            new AnsiConsoleSettings
            {
                Out = new AnsiConsoleOutput(writer),
                Ansi = redirected ? AnsiSupport.No : AnsiSupport.Detect,
                Enrichment = new ProfileEnrichment { UseDefaultEnrichers = false },
            }
        );
        if (redirected || console.Profile.Width < 40)
        {
            console.Profile.Width = PipeWidth;
        }

        return console;
    }
}
