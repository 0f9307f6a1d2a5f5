namespace Entrain.Reporting.Drawing;

/// <summary>One part of the report.</summary>
/// <param name="Lead">What it shows and how to read it.</param>
internal sealed record PageSection(string Title, string Lead, Html Body)
{
    private string Anchor => Title.ToLowerInvariant().Replace(' ', '-');

    public Html Link => Html.Of($"""<a href="#{Anchor}">{Title}</a>""");

    public Html Markup =>
        Html.Of($"""<section id="{Anchor}"><h2>{Title}</h2><p class="lead">{Lead}</p>{Body}</section>""");

    public static Html Card(Html body) => Html.Of($"""<div class="card">{body}</div>""");

    /// <summary>Figures in two columns; an odd one out stays half wide.</summary>
    public static Html Grid(params IEnumerable<Html> figures) => Html.Of($"""<div class="grid">{figures}</div>""");

    public static Html Half(Html caption, Chart chart) => Figure("", caption, chart.ToSvg(520, 220));

    public static Html Half(string caption, Chart chart) => Half(Html.Text(caption), chart);

    public static Html Wide(string caption, Chart chart, int height = 240) =>
        Figure(" wide", Html.Text(caption), chart.ToSvg(1080, height));

    public static Html Figure(string style, Html caption, Html picture) =>
        Html.Of($"""<figure class="card{style}"><figcaption>{caption}</figcaption>{picture}</figure>{"\n"}""");
}
