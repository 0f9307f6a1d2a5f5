using System.Text;
using OxyPlot;

namespace Entrain.Reporting.Drawing;

/// <summary>
/// What OxyPlot draws on. Its own SVG export gives every chart the same clip ids, so that two cannot share a page, and
/// its fixed size and long numbers do not suit a page of fifty charts.
/// </summary>
internal sealed class SvgCanvas : ClippingRenderContext
{
    private readonly List<Html> shapes = [];

    public Html ToSvg(int width, int height, string label) =>
        Html.Of(
            $"""<svg class="chart" viewBox="0 0 {width} {height}" role="img" aria-label="{label}">{shapes}</svg>"""
        );

    public override void DrawLine(
        IList<ScreenPoint> points,
        OxyColor stroke,
        double thickness,
        EdgeRenderingMode edgeRenderingMode,
        double[]? dashArray,
        LineJoin lineJoin
    )
    {
        if (points.Count > 1 && stroke.IsVisible())
        {
            shapes.Add(Html.Of($"""<path d="{Steps(points)}" fill="none"{Stroke(stroke, thickness, dashArray)}/>"""));
        }
    }

    public override void DrawPolygon(
        IList<ScreenPoint> points,
        OxyColor fill,
        OxyColor stroke,
        double thickness,
        EdgeRenderingMode edgeRenderingMode,
        double[]? dashArray,
        LineJoin lineJoin
    ) =>
        shapes.Add(
            Html.Of(
                $"""<path d="{Steps(points)}z" fill="{Palette.Css(fill)}"{Stroke(stroke, thickness, dashArray)}/>"""
            )
        );

    public override void DrawEllipse(
        OxyRect rect,
        OxyColor fill,
        OxyColor stroke,
        double thickness,
        EdgeRenderingMode edgeRenderingMode
    ) =>
        shapes.Add(
            Html.Of(
                $"""<circle cx="{rect.Center.X:0.#}" cy="{rect.Center.Y:0.#}" r="{rect.Width / 2:0.#}" fill="{Palette.Css(fill)}"{Stroke(stroke, thickness, null)}/>"""
            )
        );

    public override void DrawText(
        ScreenPoint p,
        string text,
        OxyColor fill,
        string fontFamily,
        double fontSize,
        double fontWeight,
        double rotate,
        HorizontalAlignment halign,
        VerticalAlignment valign,
        OxySize? maxSize
    )
    {
        string anchor = halign switch
        {
            HorizontalAlignment.Left => "start",
            HorizontalAlignment.Center => "middle",
            _ => "end",
        };
        double baseline =
            fontSize
            * valign switch
            {
                VerticalAlignment.Top => 0.85,
                VerticalAlignment.Middle => 0.35,
                _ => -0.2,
            };
        shapes.Add(
            Html.Of(
                $"""<text transform="translate({p.X:0.#} {p.Y:0.#}) rotate({rotate:0})" y="{baseline:0.#}" text-anchor="{anchor}">{text}</text>"""
            )
        );
    }

    /// <summary>
    /// An estimate, since the font is the reader's. The charts have fixed margins, so it only spaces labels.
    /// </summary>
    public override OxySize MeasureText(string text, string fontFamily, double fontSize, double fontWeight) =>
        string.IsNullOrEmpty(text) ? OxySize.Empty : new OxySize(0.6 * fontSize * text.Length, 1.2 * fontSize);

    // An inner svg element clips what it holds, and needs no id.
    protected override void SetClip(OxyRect clippingRectangle)
    {
        (double x, double y, double width, double height) = (
            clippingRectangle.Left,
            clippingRectangle.Top,
            clippingRectangle.Width,
            clippingRectangle.Height
        );
        shapes.Add(
            Html.Of(
                $"""<svg x="{x:0}" y="{y:0}" width="{width:0}" height="{height:0}" viewBox="{x:0} {y:0} {width:0} {height:0}">"""
            )
        );
    }

    protected override void ResetClip() => shapes.Add(Html.Of($"</svg>"));

    private static Html Stroke(OxyColor colour, double thickness, double[]? dashes) =>
        !colour.IsVisible() || thickness <= 0
            ? Html.Empty
            : Html.Of(
                $" stroke=\"{Palette.Css(colour)}\" stroke-width=\"{thickness:0.#}\"{(dashes is [double on, double off, ..]
            ? Html.Of($" stroke-dasharray=\"{on * thickness:0.#} {off * thickness:0.#}\"")
            : Html.Empty)}"
            );

    /// <summary>
    /// Each point as a step from the one before, in whole tenths of a pixel: far less text, and no error builds up.
    /// </summary>
    private static string Steps(IList<ScreenPoint> points)
    {
        StringBuilder text = new StringBuilder(8 * points.Count).Append('m');
        (long x, long y) = (0, 0);
        foreach (ScreenPoint point in points)
        {
            (long nextX, long nextY) = ((long)Math.Round(10 * point.X), (long)Math.Round(10 * point.Y));
            AppendTenths(text, nextX - x);
            AppendTenths(text, nextY - y);
            (x, y) = (nextX, nextY);
        }

        return text.ToString();
    }

    private static void AppendTenths(StringBuilder text, long value)
    {
        (long whole, long tenths) = Math.DivRem(Math.Abs(value), 10);
        text.Append(value < 0 ? '-' : ' ');
        if (whole > 0 || tenths == 0)
        {
            text.Append(whole);
        }

        if (tenths > 0)
        {
            text.Append('.').Append(tenths);
        }
    }
}
