using System.Text.RegularExpressions;
using System.Xml.Linq;
using Entrain.Leader.Outcomes;
using Entrain.Node;
using Entrain.Reporting.Drawing;
using Entrain.Tests.Support;
using OxyPlot;
using static Entrain.Tests.Reporting.Recording.MadeRun;

namespace Entrain.Tests.Reporting.Report;

public sealed partial class ReportPageTests : IDisposable
{
    private const string FirstAgent = "stroke=\"#2563eb\"";

    private readonly TempFolder temp = new();

    private string Page => File.ReadAllText(temp.PathOf("report.html"));

    public void Dispose() => temp.Dispose();

    [Fact]
    public void Without_traces_it_still_has_every_plot_and_needs_no_other_file()
    {
        Record(temp.Root, Testbed(agents: 2), Decaying, trace: false);

        Assert.Empty(Directory.GetFiles(temp.Root, "*.csv"));
        string page = Page;
        Assert.All((string[])["outputs", "errors", "frequencies", "roots", "generators", "inputs"], id =>
            Assert.Contains(FirstAgent, Section(page, id))
        );
        Assert.Contains("data-link=\"1-2\"", Section(page, "network"));
        Assert.Contains("closed-loop poles", Section(page, "design"));
        Assert.DoesNotMatch("<script|https?:|src=|@import|url\\(", page);
        AssertChartsAreSound(page);
    }

    [Fact]
    public void Names_stay_text()
    {
        const string Name = "</title><script>x</script>{0}";
        var testbed = Testbed(name: Name);

        Record(
            temp.Root,
            testbed,
            Decaying,
            outcome: Outcome(testbed, node => node with { Board = Name }, new RunNote(1, Name, Name))
        );

        Assert.DoesNotContain("<script", Page);
        Assert.Contains("<h1>&lt;/title&gt;&lt;script&gt;x&lt;/script&gt;{0}</h1>", Page);
    }

    [Fact]
    public void Timing_says_where_it_was_measured()
    {
        var testbed = Testbed();

        Record(
            temp.Root,
            testbed,
            Decaying,
            outcome: Outcome(testbed, node =>
                node with
                {
                    StepTime = new Percentiles(2e-6, 11e-6, 340e-6),
                    ClockErrorS = 1.5e-3,
                }
            )
        );

        string timing = System.Net.WebUtility.HtmlDecode(Section(Page, "timing"));
        Assert.All((string[])["virtual (PC)", "say nothing of an ESP32", "2 / 11 / 340 µs", "1.5 ms"], text =>
            Assert.Contains(text, timing)
        );
    }

    [Fact]
    public void A_thousand_agents_make_a_small_page_that_starts_with_the_one_at_fault()
    {
        var testbed = Testbed(agents: 1000, durationS: 3);

        Record(
            temp.Root,
            testbed,
            _ => 0,
            trace: false,
            Outcome(testbed, node =>
                node.Id == 777 ? node with { State = NodeState.Fault, Cause = StopCause.Runaway } : node
            )
        );

        string page = Page;
        Assert.InRange(page.Length, 0, 1_000_000);
        Assert.Contains("999 regulated, 1 fault", page);
        Assert.Equal("777", Regex.Match(Section(page, "verdicts"), "<b>(.*?)</b>").Groups[1].Value);
        AssertChartsAreSound(page);
    }

    [Theory]
    [InlineData(0.01, 0)]
    [InlineData(0.5, 1e300)]
    [InlineData(20, 1e37)]
    [InlineData(20, 1e-40)]
    [InlineData(20, double.NaN)]
    [InlineData(20, double.NegativeInfinity)]
    public void Any_run_can_be_drawn(double durationS, double error)
    {
        Record(temp.Root, Testbed(durationS: durationS), t => t < durationS / 2 ? 0 : error * Math.Sin(9 * t));

        AssertChartsAreSound(Page);
    }

    [Fact]
    public void A_chart_puts_a_point_where_its_axes_say_and_breaks_a_line_at_a_gap()
    {
        var chart = new Chart(new Scale("t", 0, 10), new Scale("y", 0, 1));
        chart.Line([new(0, 0), new(5, 0.5), new(6, double.NaN), new(7, 1), new(10, 1)], OxyColors.Red);

        XElement svg = XElement.Parse(chart.ToSvg(278, 146).ToString());

        Assert.Equal(
            ["m 64 108 100-50", "m 204 8 60 0"],
            svg.Descendants("path")
                .Where(line => (string?)line.Attribute("stroke") == "#ff0000")
                .Select(line => (string?)line.Attribute("d"))
        );
    }

    /// <summary>OxyPlot draws an exception as text instead of throwing it.</summary>
    internal static void AssertChartsAreSound(string page)
    {
        MatchCollection charts = ChartPattern().Matches(page);
        Assert.NotEmpty(charts);
        Assert.All(charts, chart =>
        {
            Assert.DoesNotMatch("(?i)exception|NaN|Infinity|E\\+", chart.Value);
            Assert.InRange(XElement.Parse(chart.Value).Descendants("text").Count(), 4, 40);
        });
    }

    internal static string Section(string page, string id) =>
        Regex.Match(page, $"<section id=\"{id}\">.*?</section>", RegexOptions.Singleline).Value;

    [GeneratedRegex("<svg class=\"chart\".*?(?=</figure>)", RegexOptions.Singleline)]
    private static partial Regex ChartPattern();
}
