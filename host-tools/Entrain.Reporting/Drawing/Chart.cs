using System.Globalization;
using OxyPlot;
using OxyPlot.Annotations;
using OxyPlot.Axes;
using OxyPlot.Series;

namespace Entrain.Reporting.Drawing;

/// <summary>One axis of a <see cref="Chart"/>. An end that is not given follows the data.</summary>
internal sealed record Scale(string Title, double? Min = null, double? Max = null)
{
    /// <summary>
    /// For values that the caller has put on a logarithmic scale: ticks are at whole numbers, and this names them.
    /// </summary>
    public Func<double, string>? Decades { get; init; }

    /// <summary>
    /// How far from zero the data may stretch the axis, so that one diverging line does not flatten the others.
    /// </summary>
    public double Reach { get; init; } = 1e30;
}

/// <summary>
/// An x-y chart in the project's style, drawn by OxyPlot. Any double may be plotted: what is not finite is a gap.
/// </summary>
internal sealed class Chart(Scale x, Scale y)
{
    private readonly List<Series> series = [];
    private readonly List<Annotation> annotations = [];
    private readonly List<List<DataPoint>> curves = [];

    public void Line(IEnumerable<DataPoint> points, OxyColor colour, double thickness = 1.4, double[]? dashes = null)
    {
        var line = new LineSeries
        {
            Color = colour,
            StrokeThickness = thickness,
            Dashes = dashes,
            MinimumSegmentLength = 0.7,
        };
        Fill(line.Points, points);
        series.Add(line);
    }

    /// <summary>The area between two curves.</summary>
    public void Area(IEnumerable<DataPoint> low, IEnumerable<DataPoint> high, OxyColor colour)
    {
        var area = new AreaSeries
        {
            Fill = colour,
            Color = OxyColors.Transparent,
            Color2 = OxyColors.Transparent,
            StrokeThickness = 0,
        };
        Fill(area.Points, low);
        Fill(area.Points2, high);
        series.Add(area);
    }

    public void Marks(IEnumerable<DataPoint> points, MarkerType type, double size, OxyColor stroke, OxyColor fill)
    {
        var marks = new LineSeries
        {
            LineStyle = LineStyle.None,
            MarkerType = type,
            MarkerSize = size,
            MarkerStroke = stroke,
            MarkerStrokeThickness = 1.5,
            MarkerFill = fill,
        };
        Fill(marks.Points, points.Where(point => double.IsFinite(point.X + point.Y)));
        series.Add(marks);
    }

    public void ShadeX(double from, double to) =>
        annotations.Add(
            new RectangleAnnotation
            {
                MinimumX = from,
                MaximumX = to,
                Fill = Palette.Shade,
                Layer = AnnotationLayer.BelowAxes,
            }
        );

    public void ShadeY(double from, double to)
    {
        annotations.Add(
            new RectangleAnnotation
            {
                MinimumY = from,
                MaximumY = to,
                Fill = Palette.Shade,
                Layer = AnnotationLayer.BelowAxes,
            }
        );
        Fill([], [new DataPoint(x.Min ?? 0, from), new DataPoint(x.Min ?? 0, to)]);
    }

    /// <summary>A vertical line, such as the instant of an event.</summary>
    public void Rule(double at) =>
        annotations.Add(
            new LineAnnotation
            {
                Type = LineAnnotationType.Vertical,
                X = at,
                Color = Palette.Muted,
                LineStyle = LineStyle.Dot,
                Layer = AnnotationLayer.BelowSeries,
            }
        );

    public Html ToSvg(int width, int height)
    {
        LinearAxis across = Axis(
            x,
            AxisPosition.Bottom,
            curves.SelectMany(curve => curve).Select(point => point.X),
            width / 90
        );
        LinearAxis up = Axis(
            y,
            AxisPosition.Left,
            curves
                .SelectMany(curve => curve)
                .Where(point => across.Minimum <= point.X && point.X <= across.Maximum)
                .Select(point => point.Y),
            height / 40
        );
        KeepNear(up);

        var model = new PlotModel
        {
            Culture = CultureInfo.InvariantCulture,
            DefaultFontSize = 11,
            Padding = new OxyThickness(0),
            PlotMargins = new OxyThickness(64, 8, 14, 38),
            PlotAreaBorderThickness = new OxyThickness(0),
            Axes = { across, up },
        };
        annotations.ForEach(model.Annotations.Add);
        series.ForEach(model.Series.Add);

        var canvas = new SvgCanvas();
        ((IPlotModel)model).Update(true);
        ((IPlotModel)model).Render(canvas, new OxyRect(0, 0, width, height));
        return canvas.ToSvg(width, height, $"{y.Title} against {x.Title}");
    }

    private static LinearAxis Axis(Scale scale, AxisPosition position, IEnumerable<double> data, int ticks)
    {
        double low = double.PositiveInfinity,
            high = double.NegativeInfinity;
        foreach (double value in data.Where(double.IsFinite))
        {
            low = Math.Min(low, Math.Clamp(value, -scale.Reach, scale.Reach));
            high = Math.Max(high, Math.Clamp(value, -scale.Reach, scale.Reach));
        }

        (low, high) = low <= high ? (low, high) : (0, 1);
        if (scale.Decades is not null && Math.Floor(high) <= Math.Ceiling(low))
        {
            // One tick does not make a scale.
            (low, high) = (Math.Floor(low), Math.Max(Math.Ceiling(high), Math.Floor(low) + 1));
        }

        double margin = Math.Max(0.05 * (high - low), 1e-3 * Math.Max(Math.Abs(low), Math.Abs(high)));
        margin =
            scale.Decades is not null ? Math.Max(margin, 0.05)
            : margin > 0 ? margin
            : 1;
        double min = scale.Min ?? low - margin;
        double max = scale.Max ?? high + margin;
        max = max > min ? max : min + Math.Max(1, Math.Abs(min));

        double step = RoundUp((max - min) / Math.Max(ticks, 3));
        step = scale.Decades is null ? step : Math.Max(1, step);
        return new LinearAxis
        {
            Position = position,
            Title = scale.Title,
            Minimum = min,
            Maximum = max,
            MajorStep = step,
            MinorStep = step,
            LabelFormatter = scale.Decades ?? (value => Tick(value, step)),
            TickStyle = TickStyle.None,
            AxisTitleDistance = position == AxisPosition.Left ? 9 : 3,
            AxisTickToLabelDistance = 5,
            ClipTitle = false,
            MajorGridlineStyle = LineStyle.Solid,
            MajorGridlineColor = Palette.Grid,
        };
    }

    /// <summary>To 1, 2 or 5 times a power of ten.</summary>
    private static double RoundUp(double step)
    {
        double power = Math.Pow(10, Math.Floor(Math.Log10(step)));
        return power
            * (step / power) switch
            {
                <= 1.2 => 1,
                <= 2.5 => 2,
                <= 6 => 5,
                _ => 10,
            };
    }

    private static string Tick(double value, double step) =>
        Math.Abs(value) < step / 2
            ? "0"
            : value.ToString(
                Math.Abs(value) is >= 1e-3 and < 1e6 ? "0.######" : "0.###e0",
                CultureInfo.InvariantCulture
            );

    private void Fill(List<DataPoint> curve, IEnumerable<DataPoint> points)
    {
        curve.AddRange(points);
        curves.Add(curve);
    }

    /// <summary>Browsers draw nothing of a line with a point a billion pixels away.</summary>
    private void KeepNear(LinearAxis up)
    {
        double far = 100 * (up.Maximum - up.Minimum);
        foreach (List<DataPoint> curve in curves)
        {
            for (int i = 0; i < curve.Count; i++)
            {
                curve[i] = new DataPoint(curve[i].X, Math.Clamp(curve[i].Y, up.Minimum - far, up.Maximum + far));
            }
        }
    }
}
