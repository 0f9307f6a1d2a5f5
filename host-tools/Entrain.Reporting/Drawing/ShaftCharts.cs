using Entrain.Leader.Outcomes;
using Entrain.Reporting.Recording;
using Entrain.Testbeds;
using OxyPlot;

namespace Entrain.Reporting.Drawing;

/// <summary>A measured shaft beside its leader's estimate, on the time axis of the agents' charts.</summary>
internal static class ShaftCharts
{
    private static readonly OxyColor Reading = OxyColor.Parse("#a8b4c4");
    private static readonly double[] Dashes = [4, 3];

    public static Chart Position(SignalCharts charts, Testbed testbed, Trace shaft)
    {
        Chart chart = charts.NewChart(new Scale("position"));
        chart.Line(Curves.Line(shaft.Read(ShaftRow.Shaft)), Reading, 3);
        chart.Line(
            Middles(shaft, ShaftRow.W, testbed.W0.Count)
                .Select(sent => new DataPoint(sent.T, ShaftRow.Estimate(sent.Row))),
            Palette.Leader,
            1.2,
            Dashes
        );
        return chart;
    }

    public static Chart Misfit(SignalCharts charts, Trace shaft)
    {
        Chart chart = charts.NewChart(new Scale("|misfit|") { Decades = SignalCharts.PowerOfTen, Reach = 10 });
        chart.Line(Curves.Line(Curves.LogPeaks(shaft.Read(ShaftRow.Misfit))), Palette.Muted);
        return chart;
    }

    /// <summary>The w that errors are measured against, once for each of the trace's spans of time.</summary>
    public static List<(double T, double[] W)> States(Testbed testbed, Trace shaft) =>
        [
            .. Middles(shaft, 0, ShaftRow.W + testbed.W0.Count)
                .Select(span => (span.T, ShaftRow.Measured(span.Row, testbed.W0.Count))),
        ];

    private static IEnumerable<(double T, double[] Row)> Middles(Trace shaft, int first, int count)
    {
        List<Extent>[] columns = [.. Enumerable.Range(first, count).Select(shaft.Read)];
        return Enumerable
            .Range(0, columns.Min(column => column.Count))
            .Select(span =>
                (
                    (columns[0][span].FromS + columns[0][span].ToS) / 2,
                    columns.Select(column => (column[span].Min + column[span].Max) / 2).ToArray()
                )
            );
    }
}
