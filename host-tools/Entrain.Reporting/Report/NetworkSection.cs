using Entrain.Reporting.Drawing;
using Entrain.Reporting.Recording;
using Entrain.Testbeds;
using OxyPlot;
using static Entrain.Reporting.Drawing.PageSection;
using static Entrain.Reporting.Recording.RunText;

namespace Entrain.Reporting.Report;

/// <summary>The graphs; for a large run, how the results depend on the distance from the leader.</summary>
internal static class NetworkSection
{
    private const int MaxDrawnAgents = 100;
    private const int MaxDrawnLinks = 400;
    private const int MaxDrawnGraphs = 6;
    private const int MinAgentsByHops = 9;

    public static PageSection Of(ReportData data)
    {
        NetworkSpec network = data.Testbed.Network;
        int links = network.Graphs.SelectMany(graph => graph).DistinctBy(edge => (edge.From, edge.To)).Count();
        var figures = new List<Html>();
        if (data.Testbed.Agents.Count <= MaxDrawnAgents && links <= MaxDrawnLinks)
        {
            var picture = new GraphPicture(data.Testbed);
            figures.AddRange(
                network
                    .Graphs.Take(MaxDrawnGraphs)
                    .Select(
                        (graph, i) =>
                            Figure(
                                "",
                                Html.Text($"Graph {i + 1} of {network.Graphs.Count}"),
                                picture.ToSvg(graph, data.ColourOf)
                            )
                    )
            );
        }

        string pictures =
            figures.Count > 0
                ? "An arrow j → i means that i hears j, and node 0 is the leader."
                : "That is too many to draw.";
        if (data.Testbed.Agents.Count >= MinAgentsByHops)
        {
            Dictionary<int, int> hops = GraphPicture.Hops(data.Testbed);
            figures.Add(
                Half(
                    "Final error by distance from the leader",
                    ByHops(data, hops, new Scale("final |z|") { Decades = SignalCharts.PowerOfTen }, agent =>
                        agent.FinalError is double error ? Curves.Log(error) : null
                    )
                )
            );
            figures.Add(
                Half(
                    "Settling time by distance from the leader",
                    ByHops(data, hops, new Scale("settled after (s)", Min: 0), agent => agent.SettlingS)
                )
            );
        }

        string dwells = network.UnevenDwellsS is { } uneven
            ? string.Join(", ", uneven.Select(dwellS => Time(dwellS)))
            : $"{Time(network.DwellS)} each";
        string turns =
            network.Graphs.Count > 1
                ? $"{Count(network.Graphs.Count)} graphs, used in turn for {dwells},"
                : "One graph";
        return new PageSection(
            "Network",
            $"{turns} with {Count(links, "link")} in all. "
                + $"{pictures} States are sent at {Number(network.ExchangeHz)} Hz"
                + (network.SendsOnEvents ? " while they hold news," : "")
                + " and mixed with a gain of "
                + $"{Number(network.Gain)} /s, {(network.AgeCompensation ? "with" : "without")} compensation for their "
                + $"age.{Impairment(data)}",
            Grid(figures)
        );
    }

    private static string Impairment(ReportData data)
    {
        SimulatedLink link = data.Testbed.Network.Simulated;
        static string More(Interval delayS, string way) =>
            delayS.High > 0 ? $" and {Duration(delayS.Low)} to {Duration(delayS.High)} more {way}" : "";
        return link == new SimulatedLink()
            ? ""
            : $" Simulated and virtual boards have a delay of {Duration(link.DelayLowS)} to "
                + $"{Duration(link.DelayHighS)}{More(link.DownS, "towards them")}{More(link.UpS, "from them")}, "
                + $"{Number(100 * link.Loss)} % loss and clocks that drift by up to {Number(link.DriftPpm)} ppm.";
    }

    /// <summary>The median and the range of a figure among the agents at each distance.</summary>
    private static Chart ByHops(
        ReportData data,
        Dictionary<int, int> hops,
        Scale scale,
        Func<AgentSummary, double?> figure
    )
    {
        List<(int Hops, double[] Values)> rings =
        [
            .. data
                .Summary.Agents.Where(agent =>
                    hops.ContainsKey(agent.Id) && figure(agent) is double value && double.IsFinite(value)
                )
                .GroupBy(agent => hops[agent.Id], agent => figure(agent)!.Value)
                .OrderBy(ring => ring.Key)
                .Select(ring => (ring.Key, ring.Order().ToArray())),
        ];
        var chart = new Chart(new Scale("links from the leader (line: median; grey: range)", Min: 0), scale);
        chart.Area(
            rings.Select(ring => new DataPoint(ring.Hops, ring.Values[0])),
            rings.Select(ring => new DataPoint(ring.Hops, ring.Values[^1])),
            Palette.Envelope
        );
        List<DataPoint> medians = rings.ConvertAll(ring => new DataPoint(
            ring.Hops,
            ring.Values[ring.Values.Length / 2]
        ));
        chart.Line(medians, Palette.Leader);
        chart.Marks(medians.Count <= 40 ? medians : [], MarkerType.Circle, 2, Palette.Leader, Palette.Leader);
        return chart;
    }
}
