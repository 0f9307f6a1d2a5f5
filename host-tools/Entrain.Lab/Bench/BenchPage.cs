using Entrain.Reporting.Drawing;
using Entrain.Reporting.Recording;
using OxyPlot;
using static Entrain.Lab.Bench.BenchText;

namespace Entrain.Lab.Bench;

/// <summary>A benchmark's plots and tables: one page, without scripts, that needs nothing else.</summary>
internal static class BenchPage
{
    public const string FileName = "bench.html";

    private const string HowToRead =
        "A dot is the median of the rounds, and its line runs from their 10th to their 90th percentile.";

    /// <summary>The shortest time that the logarithmic axis shows.</summary>
    private const double FloorUs = 1e-3;

    public static string Render(BenchResult result) =>
        Page(
            result.Name,
            [
                new PageSection(
                    "Summary",
                    $"{Summary(result).Title}. The speed-up is the textbook kernel's time over ours. "
                        + string.Join(' ', FirmwareText.Absences(result).Prepend(Caveats(result))),
                    Table(Summary(result))
                ),
                .. FirmwareText
                    .Tables(result)
                    .Select(table => new PageSection(
                        "Whole firmware",
                        $"{table.Title}. Waiting is left out.",
                        Table(table)
                    )),
                .. result.Agents[0].Sweep.Count > 0 ? new[] { SweepSection(result) } : [],
                .. Shown(result)
                    .Select(agent => new PageSection(
                        $"Agent {agent.Id}",
                        $"{Title(agent)}. {HowToRead}",
                        PageSection.Grid(
                            Plot(Html.Text("Time of one call"), [.. agent.TimesUs.Keys], agent),
                            Table(Times(agent))
                        )
                    )),
            ]
        );

    private static Html BeforeAndAfter =>
        Html.Of($"{Palette.Dot(Palette.Agents[0])}before &nbsp; {Palette.Dot(Palette.Agents[1])}after");

    public static string Render(BenchComparison comparison) =>
        Page(
            "Two results",
            [
                .. Caveats(comparison).Any()
                    ? new[] { new PageSection("Note", string.Join(' ', Caveats(comparison)), Html.Text("")) }
                    : [],
                .. Shown(comparison)
                    .Select(agent => new PageSection(
                        $"Agent {agent.Id}",
                        $"{Comparison(agent).Title}. {HowToRead}",
                        PageSection.Grid(
                            Plot(BeforeAndAfter, [.. agent.Ratios.Keys], agent.Before, agent.After),
                            Table(Comparison(agent))
                        )
                    )),
            ]
        );

    private static string Page(string title, IEnumerable<PageSection> sections) =>
        Html.Of(
                $"""
                <!doctype html>
                <html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
                <title>{title} - Entrain benchmark</title><link rel="icon" href="data:,">
                <style>{Html.Asset("page.css")}{Html.Asset("report.css")}</style></head>
                <body><header><div><span class="brand">Entrain benchmark</span><h1>{title}</h1></div></header>
                <main>{sections.Select(section => section.Markup)}</main></body></html>

                """
            )
            .ToString();

    private static Html Table(BenchTable table) =>
        PageSection.Card(Html.Table("", table.Headings, table.Rows.Select(row => row.Select(Html.Text))));

    private static Html Plot(Html caption, string[] keys, params AgentBench[] results)
    {
        static double Log(double us) => Math.Log10(Math.Max(us, FloorUs));
        var chart = new Chart(
            new Scale("microseconds") { Decades = power => RunText.Number(Math.Pow(10, power)) },
            new Scale("", 0.5 - keys.Length, 0.5)
            {
                Decades = row => keys.ElementAtOrDefault((int)Math.Round(-row)) ?? "",
            }
        );
        foreach ((int index, AgentBench agent) in results.Index())
        {
            OxyColor colour = Palette.Agents[index];
            double offset = 0.3 * (((results.Length - 1) / 2.0) - index);
            (Timing Time, double Y)[] rows = [.. keys.Select((key, row) => (agent.TimesUs[key], offset - row))];
            chart.Line(
                rows.SelectMany(row =>
                    new DataPoint[]
                    {
                        new(Log(row.Time.P10), row.Y),
                        new(Log(row.Time.P90), row.Y),
                        DataPoint.Undefined,
                    }
                ),
                colour,
                2.5
            );
            chart.Marks(
                rows.Select(row => new DataPoint(Log(row.Time.Median), row.Y)),
                MarkerType.Circle,
                3.5,
                colour,
                colour
            );
        }

        return PageSection.Figure("", caption, chart.ToSvg(520, 40 * Math.Max(keys.Length, 3)));
    }

    private static PageSection SweepSection(BenchResult result)
    {
        var chart = new Chart(new Scale("rate (Hz)", 0), new Scale("late steps (%)", 0));
        chart.ShadeY(0, 100 * SweepPoint.MostLate);
        var legend = new List<Html>();
        foreach ((AgentBench agent, OxyColor colour) in Shown(result).Zip(Palette.Agents))
        {
            DataPoint[] points = [.. agent.Sweep.Select(point => new DataPoint(point.RateHz, 100 * point.LateShare))];
            chart.Line(points, colour);
            chart.Marks(points, MarkerType.Circle, 3, colour, colour);
            legend.Add(Html.Of($"{Palette.Dot(colour)}agent {agent.Id} &nbsp; "));
        }

        return new PageSection(
            "Rate sweep",
            $"{Sweep(result).Title}. A rate holds when under 1 % of its steps are a whole period late.",
            PageSection.Grid(PageSection.Half(Html.Join(legend), chart), Table(Sweep(result)))
        );
    }
}
