using OxyPlot;

namespace Entrain.Reporting.Drawing;

/// <summary>The colours of the report and the dashboard.</summary>
internal static class Palette
{
    /// <summary>As many agents as are drawn one by one; the rest of a run is an envelope.</summary>
    public static IReadOnlyList<OxyColor> Agents { get; } =
    [.. "#2563eb #ea580c #059669 #c026d3 #ca8a04 #0891b2 #7c3aed #be123c".Split(' ').Select(OxyColor.Parse)];

    public static OxyColor Leader { get; } = OxyColor.Parse("#0f172a");

    public static OxyColor Muted { get; } = OxyColor.Parse("#64748b");

    public static OxyColor Grid { get; } = OxyColor.Parse("#e8edf3");

    public static OxyColor Envelope { get; } = OxyColor.Parse("#6694a3b8");

    public static OxyColor Shade { get; } = OxyColor.Parse("#142563eb");

    public static string Css(OxyColor colour) =>
        !colour.IsVisible()
            ? "none"
            : $"#{colour.R:x2}{colour.G:x2}{colour.B:x2}{(colour.A < 255 ? $"{colour.A:x2}" : "")}";

    /// <summary>A colour's dot, for a legend or a table.</summary>
    public static Html Dot(OxyColor colour) =>
        Html.Of($"""<svg class="dot" viewBox="0 0 2 2"><circle cx="1" cy="1" r="1" fill="{Css(colour)}"/></svg>""");
}
