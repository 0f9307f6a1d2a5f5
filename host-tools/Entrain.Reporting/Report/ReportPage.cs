using Entrain.Reporting.Drawing;
using Entrain.Reporting.Recording;
using static Entrain.Reporting.Recording.RunText;

namespace Entrain.Reporting.Report;

/// <summary>A run's report: one page, without scripts, that needs nothing else.</summary>
internal static class ReportPage
{
    private const int MaxTestbedChars = 40_000;

    public static string Render(ReportData data)
    {
        var designs = new DesignSections(data);
        SignalSections? signals = data.Run.HasSamples ? new SignalSections(data) : null;
        bool learns = data.Run.HasSamples && data.Testbed.Bands.Count > 0;
        PageSection[] sections =
        [
            .. new[]
            {
                TableSections.Verdicts(data),
                signals?.Shaft(),
                signals?.Outputs(),
                signals?.FurtherSensors(),
                signals?.Errors(),
                learns ? signals?.Frequencies() : null,
                learns ? designs.Roots() : null,
                signals?.Generators(),
                signals?.Inputs(),
                NetworkSection.Of(data),
                TableSections.Timing(data),
                TableSections.Log(data),
                designs.Schedules(),
            }.OfType<PageSection>(),
        ];

        return Html.Of(
                $"""
                <!doctype html>
                <html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
                <title>{data.Summary.Name} - Entrain report</title><link rel="icon" href="data:,">
                <style>{Html.Asset("page.css")}{Html.Asset("report.css")}</style></head>
                <body>{Header(data)}
                <nav><div class="links">{sections.Select(section => section.Link)}</div><div class="legend">{Legend(
                    data
                )}</div></nav>
                <main>{sections.Select(section => section.Markup)}{TestbedFile(data)}</main></body></html>

                """
            )
            .ToString();
    }

    private static Html Header(ReportData data)
    {
        RunSummary summary = data.Summary;
        bool allWell =
            summary.Ending != RunEnding.Partial && summary.Agents.All(agent => agent.Verdict == Verdict.Regulated);
        string health =
            summary.Failed ? "bad"
            : allWell ? "good"
            : "warn";
        string where =
            summary.Kind == RunKind.Simulation
                ? $"Simulation with seed {data.Testbed.Seed}"
                : "Live run: "
                    + string.Join(
                        ", ",
                        summary
                            .Agents.CountBy(agent => Of(agent.Node?.Platform))
                            .Select(group => $"{Count(group.Value)} {group.Key}")
                    );
        string polynomial = data.Testbed.Degree switch
        {
            0 => "a constant",
            1 => "a ramp",
            _ => "a parabola",
        };
        string[] facts =
        [
            where,
            $"{Time(summary.DurationS)} at {Number(summary.RateHz)} Hz",
            data.Testbed.Bands.Count == 0
                ? polynomial
                : Count(data.Testbed.Bands.Count, "tone") + (data.Testbed.Constant ? $" and {polynomial}" : ""),
        ];
        string overlay = data.Overlay is null
            ? ""
            : "Dotted lines are the simulation of the same file. It has the file's events, "
                + "and not what was done from the dashboard.";
        string[] notices =
        [
            Ending(summary),
            Remarked(summary),
            string.Join(' ', data.Warnings),
            overlay,
            TimingNotice(summary),
        ];
        return Html.Of(
            $"""
            <header><div><span class="brand">Entrain report</span><h1>{summary.Name}</h1><p class="lead">{string.Join(
                " · ",
                facts
            )}</p></div>
            <p class="banner {health}">{(summary.Failed ? "Failed. " : "")}{Headline(summary)}</p>
            {notices.Where(text => text.Length > 0).Select(text => Html.Of($"<p class=\"notice\">{text}</p>"))}</header>
            """
        );
    }

    private static IEnumerable<Html> Legend(ReportData data)
    {
        foreach (Featured agent in data.Featured)
        {
            yield return Html.Of($"<span>{agent.Label}</span>");
        }

        if (data.Featured.Count < data.Summary.Agents.Count)
        {
            string count = Count(data.Summary.Agents.Count);
            yield return Html.Of(
                $"<span>{Palette.Dot(Palette.Envelope)}the range of all {count}; the worst are in colour</span>"
            );
        }

        yield return Html.Of($"""<span><i class="dashed"></i>leader</span>""");
        if (data.Overlay is not null)
        {
            yield return Html.Of($"""<span><i class="dotted"></i>simulated</span>""");
        }

        if (data.Marks.Count > 0)
        {
            yield return Html.Of($"""<span><i class="rule"></i>an entry in the log</span>""");
        }
    }

    private static Html TestbedFile(ReportData data) =>
        data.Testbed.Text.Length is > 0 and <= MaxTestbedChars
            ? Html.Of(
                $"""<details class="card"><summary>The testbed file</summary><pre>{data.Testbed.Text}</pre></details>"""
            )
            : Html.Empty;
}
