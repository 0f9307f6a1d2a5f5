using System.Globalization;
using Entrain.Leader.Outcomes;
using Entrain.Reporting.Recording;
using Entrain.Testbeds;
using OxyPlot;

namespace Entrain.Reporting.Drawing;

/// <summary>One agent's trace as it is to be drawn.</summary>
/// <param name="Colour">Null when it is only part of the envelope.</param>
internal sealed record AgentSeries(AgentSpec Agent, Columns Columns, Trace Trace, OxyColor? Colour)
{
    /// <summary>The same agent in a simulation that is laid over the run.</summary>
    public Trace? Simulated { get; init; }
}

/// <summary>
/// The agents' signals against time, between two instants. The report and the dashboard draw the same charts.
/// </summary>
internal sealed class SignalCharts(
    Testbed testbed,
    LeaderHistory leader,
    IReadOnlyList<AgentSeries> strands,
    double fromS,
    double toS
)
{
    /// <summary>Beyond this many periods in one chart, the leader's line would only hide the agents'.</summary>
    private const int MaxLeaderPeriods = 100;

    private static readonly double[] LeaderDashes = [4, 3];
    private static readonly double[] SimulatedDashes = [1, 2];

    /// <summary>Instants to mark on every chart.</summary>
    public IReadOnlyList<double> Marks { get; init; } = [];

    private IEnumerable<Era> Eras =>
        leader.Eras.SkipWhile(era => !ReferenceEquals(era, leader.At(fromS))).TakeWhile(era => era.FromS <= toS);

    /// <summary>A real shaft's rows, which are then all that is known of the leader.</summary>
    public Trace? Measured { get; init; }

    private List<(double T, double[] W)> LeaderStates =>
        field ??= Measured is null ? SampleLeader() : ShaftCharts.States(testbed, Measured);

    /// <summary>The outputs of the agents that have colours, by the row of Q that gives their reference.</summary>
    public IEnumerable<(double[] Q, string Names)> References() =>
        strands
            .Where(strand => strand.Colour is not null)
            .SelectMany(strand =>
                strand
                    .Agent.Q.ToRowArrays()
                    .Select(
                        (q, output) =>
                            (
                                Q: q,
                                Name: strand.Columns.Outputs > 1
                                    ? $"{strand.Agent.Id} (y{output + 1})"
                                    : $"{strand.Agent.Id}"
                            )
                    )
            )
            .GroupBy(output => string.Join(' ', output.Q.Select(entry => BitConverter.DoubleToInt64Bits(entry + 0.0))))
            .Select(group =>
                (
                    group.First().Q,
                    (group.Count() > 1 ? "Agents " : "Agent ") + string.Join(", ", group.Select(output => output.Name))
                )
            );

    /// <summary>The references -q w of the given rows of Q, and every output that follows one of them.</summary>
    public Chart Outputs(params double[][] rows)
    {
        List<DataPoint>[] references =
        [
            .. rows.Select(q =>
                LeaderStates.ConvertAll(state => new DataPoint(state.T, ReferenceShape.ValueOf(q, state.W)))
            ),
        ];
        double peak = references
            .SelectMany(points => points)
            .Select(point => Math.Abs(point.Y))
            .Where(double.IsFinite)
            .DefaultIfEmpty()
            .Max();
        Chart chart = NewChart(peak > 0 ? new Scale("y") { Reach = 10 * peak } : new Scale("y"));
        Draw(chart, (strand, trace) =>
            Enumerable
                .Range(0, strand.Columns.Outputs)
                .Where(output => rows.Any(strand.Agent.Q.Row(output).SequenceEqual))
                .Select(output => trace.Read(strand.Columns.Y + output))
        );
        Array.ForEach(references, reference => chart.Line(reference, Palette.Leader, 1.2, LeaderDashes));
        return chart;
    }

    /// <summary>One row of <c>measured</c>, of each agent that has it.</summary>
    public Chart FurtherSensor(int row)
    {
        Chart chart = NewChart(new Scale($"m{row + 1}"));
        Draw(chart, (strand, trace) => row < strand.Columns.Measured ? [trace.Read(strand.Columns.M + row)] : []);
        return chart;
    }

    /// <summary>The largest |z| of each agent's outputs, on a log scale.</summary>
    public Chart Errors()
    {
        Chart chart = NewChart(new Scale("|z|") { Decades = PowerOfTen, Reach = 10 });
        Draw(chart, (strand, trace) =>
            [
                Curves.LogPeaks(
                    Curves.Union(
                        Enumerable.Range(strand.Columns.Z, strand.Columns.Outputs).Select(trace.Read),
                        trace.WidthS
                    )
                ),
            ]
        );
        if (testbed.Run.Tolerance is double tolerance)
        {
            chart.Line(
                [new DataPoint(fromS, Math.Log10(tolerance)), new DataPoint(toS, Math.Log10(tolerance))],
                Palette.Leader,
                1.2,
                LeaderDashes
            );
        }

        return chart;
    }

    public Chart Inputs()
    {
        Chart chart = NewChart(new Scale("u"));
        Draw(chart, (strand, trace) => Enumerable.Range(Columns.U, strand.Columns.Inputs).Select(trace.Read));
        foreach (
            double limit in strands.Where(strand => strand.Colour is not null).SelectMany(LimitsInSight).Distinct()
        )
        {
            chart.Line([new DataPoint(fromS, limit), new DataPoint(toS, limit)], Palette.Muted, 1, LeaderDashes);
        }

        return chart;
    }

    /// <summary>One component of every agent's w, and of the leader's.</summary>
    public Chart Generator(int component)
    {
        Chart chart = NewChart(new Scale($"w{component + 1}"));
        Draw(chart, (strand, trace) => [trace.Read(strand.Columns.W + component)]);
        chart.Line(
            LeaderStates.Select(state => new DataPoint(state.T, state.W[component])),
            Palette.Leader,
            1.2,
            LeaderDashes
        );
        return chart;
    }

    /// <summary>|beta| of every tone, with the bands and the leader's frequencies.</summary>
    public Chart Frequencies()
    {
        Chart chart = NewChart(new Scale("|β| (rad/s)"));
        for (int tone = 0; tone < testbed.Bands.Count; tone++)
        {
            chart.ShadeY(testbed.Bands[tone].Low, testbed.Bands[tone].High);
            Draw(chart, (strand, trace) => [Curves.Magnitudes(trace.Read(strand.Columns.Beta + tone))]);

            if (Measured is not null)
            {
                chart.Line(
                    Curves.Line(Measured.Read(ShaftRow.W + testbed.W0.Count + tone)),
                    Palette.Leader,
                    1.2,
                    LeaderDashes
                );
                continue;
            }

            var steps = new List<DataPoint>();
            foreach (Era era in Eras)
            {
                double t = Math.Max(era.FromS, fromS);
                steps.AddRange(steps.Count > 0 ? [new DataPoint(t, steps[^1].Y)] : []);
                steps.Add(new DataPoint(t, era.Betas[tone]));
            }

            chart.Line([.. steps, new DataPoint(toS, steps[^1].Y)], Palette.Leader, 1.2, LeaderDashes);
        }

        return chart;
    }

    public static string PowerOfTen(double exponent) =>
        Math.Round(exponent) switch
        {
            >= -2 and <= 3 and double e => Math.Pow(10, e).ToString("0.##", CultureInfo.InvariantCulture),
            double e => string.Create(CultureInfo.InvariantCulture, $"1e{e}"),
        };

    /// <summary>A limit far beyond the input would only flatten its line.</summary>
    private static IEnumerable<double> LimitsInSight(AgentSeries strand) =>
        strand.Agent.Limits.U.SelectMany(
            (range, input) =>
            {
                double peak = strand.Trace.Read(Columns.U + input).Select(extent => extent.Peak).DefaultIfEmpty().Max();
                return new[] { range.Low, range.High }.Where(limit => Math.Abs(limit) < 2 * peak);
            }
        );

    public Chart NewChart(Scale y)
    {
        var chart = new Chart(new Scale("t (s)", fromS, toS), y);
        foreach (double mark in Marks.Where(mark => fromS < mark && mark < toS))
        {
            chart.Rule(mark);
        }

        return chart;
    }

    private void Draw(Chart chart, Func<AgentSeries, Trace, IEnumerable<List<Extent>>> read)
    {
        if (strands.Any(strand => strand.Colour is null))
        {
            List<Extent> all = Curves.Union(
                strands.SelectMany(strand => read(strand, strand.Trace)),
                strands.Max(strand => strand.Trace.WidthS)
            );
            chart.Area(
                all.Select(extent => new DataPoint((extent.FromS + extent.ToS) / 2, extent.Min)),
                all.Select(extent => new DataPoint((extent.FromS + extent.ToS) / 2, extent.Max)),
                Palette.Envelope
            );
        }

        foreach (AgentSeries strand in strands)
        {
            if (strand.Colour is not OxyColor colour)
            {
                continue;
            }

            foreach (List<Extent> signal in read(strand, strand.Trace))
            {
                chart.Line(Curves.Line(signal), colour);
            }

            foreach (List<Extent> signal in strand.Simulated is null ? [] : read(strand, strand.Simulated))
            {
                chart.Line(
                    Curves.Line(signal),
                    OxyColor.Interpolate(colour, Palette.Leader, 0.35),
                    1.4,
                    SimulatedDashes
                );
            }
        }
    }

    private List<(double T, double[] W)> SampleLeader()
    {
        double fastest = Eras.SelectMany(era => era.Frequencies).DefaultIfEmpty().Max();
        double periods = fastest * (toS - fromS) / Math.Tau;
        return periods > MaxLeaderPeriods ? [] : leader.Sample(fromS, toS, Math.Clamp((int)(32 * periods), 200, 2000));
    }
}
