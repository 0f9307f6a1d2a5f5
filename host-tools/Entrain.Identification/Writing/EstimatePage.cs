using Entrain.Identification.Fitting;
using Entrain.Reporting.Drawing;
using OxyPlot;

namespace Entrain.Identification.Writing;

/// <summary>An estimate with its fit plotted: one page, without scripts, that needs nothing else.</summary>
internal static class EstimatePage
{
    private const int MaxPoints = 4000;

    /// <param name="source">Where the data came from.</param>
    public static string Render(MotorEstimate estimate, string title, string source)
    {
        IReadOnlyList<SpeedPoint> all = estimate.Fit.Points;
        string health =
            estimate.PoorFit ? "bad"
            : estimate.IsUsable ? "good"
            : "warn";
        PageSection[] sections =
        [
            new(
                "Result",
                "The model is tau_s w' = gain (u - friction_v sign w) - w. Each figure has its standard error.",
                PageSection.Card(
                    Html.Table(
                        "log",
                        ["Figure", "Value"],
                        EstimateText
                            .Lines(estimate)
                            .Select(line => new[] { Html.Text(line.Name), Html.Text(line.Text) })
                    )
                )
            ),
            new(
                "Fit",
                "The model is given the input alone, and is never corrected by the measurement.",
                PageSection.Grid(
                    Figure("Speed", Speeds(all), 260),
                    PageSection.Wide("Input", Single(all, "u (V)", point => point.Volts), 150),
                    PageSection.Wide(
                        "Measured minus model: noise, if the model is right",
                        Single(all, "rad/s", point => point.Measured - point.Modelled),
                        200
                    )
                )
            ),
            .. estimate.HeldOut is { Points.Count: > 1 } heldOut
                ?
                [
                    new PageSection(
                        "Validation",
                        "A model fitted to the first two thirds predicts the last.",
                        PageSection.Grid(Figure("Speed in data that was not fitted", Speeds(heldOut.Points), 260))
                    ),
                ]
                : Array.Empty<PageSection>(),
        ];
        return Html.Of(
                $"""
                <!doctype html>
                <html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
                <title>{title} - Entrain identification</title><link rel="icon" href="data:,">
                <style>{Html.Asset("page.css")}{Html.Asset("report.css")}</style></head>
                <body><header><div><span class="brand">Entrain identification</span><h1>{title}</h1><p class="lead">{source}</p></div>
                <p class="banner {health}">{EstimateText.Headline(estimate)}</p>
                {estimate.Warnings.Select(warning =>
                    Html.Of($"<p class=\"notice\">{warning.Describe(warning.Line > 0 ? "line" : "")}</p>")
                )}</header>
                <main>{sections.Select(section => section.Markup)}</main></body></html>

                """
            )
            .ToString();
    }

    private static Html Figure(string caption, Chart chart, int height) =>
        PageSection.Figure(
            " wide",
            Html.Of(
                $"{caption}<small>{Palette.Dot(Palette.Agents[0])}measured</small><small>{Palette.Dot(Palette.Agents[1])}model</small>"
            ),
            chart.ToSvg(1080, height)
        );

    private static Chart Speeds(IReadOnlyList<SpeedPoint> points)
    {
        Chart chart = Single(points, "rad/s", point => point.Measured, thickness: 2.6);
        chart.Line(Curve(points, point => point.Modelled), Palette.Agents[1], 1.2);
        return chart;
    }

    private static Chart Single(
        IReadOnlyList<SpeedPoint> points,
        string unit,
        Func<SpeedPoint, double> value,
        double thickness = 1.2
    )
    {
        var chart = new Chart(new Scale("t (s)"), new Scale(unit));
        chart.Line(Curve(points, value), Palette.Agents[0], thickness);
        return chart;
    }

    private static IEnumerable<DataPoint> Curve(IReadOnlyList<SpeedPoint> points, Func<SpeedPoint, double> value)
    {
        foreach (SpeedPoint[] group in points.Chunk((points.Count / MaxPoints) + 1))
        {
            if (group.Any(point => point.AfterGap))
            {
                yield return DataPoint.Undefined;
            }

            yield return new DataPoint(group[^1].TimeS, value(group[^1]));
        }
    }
}
