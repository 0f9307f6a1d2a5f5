using Entrain.Leader.Outcomes;
using Entrain.Node;
using Entrain.Reporting.Drawing;
using Entrain.Reporting.Recording;
using Entrain.Testbeds;
using OxyPlot;
using static Entrain.Reporting.Recording.RunText;

namespace Entrain.Lab.Dashboard;

/// <summary>
/// All that the page shows at one instant. Only the charts are markup; the page treats the rest as text.
/// </summary>
internal sealed record DashboardFrame(
    LivePhase Phase,
    double TimeS,
    IReadOnlyList<double> Tones,
    double AmplitudeScale,
    IReadOnlyList<string> LinksOn,
    IReadOnlyList<string> LinksCut,
    IReadOnlyDictionary<string, string> Charts,
    IReadOnlyList<BoardRow> Boards,
    IReadOnlyList<string[]> Log
)
{
    private const int ChartWidth = 520;
    private const int ChartHeight = 260;
    private const int LogLines = 30;
    private const int FirstOfMany = 4;

    /// <param name="focus">The id of an agent to draw alone, with the others as an envelope.</param>
    public static DashboardFrame Of(Testbed testbed, LiveStatus status, RecentSamples samples, int? focus)
    {
        double now = Trace.Within(status.TimeS, testbed.DurationS);
        double toS = Math.Max(now, samples.WindowS);
        Dictionary<int, AgentOutcome> nodes = status.Outcome.Agents.ToDictionary(node => node.Id);
        var strands = new List<AgentSeries>();
        var boards = new List<BoardRow>();
        foreach ((int index, AgentSpec agent) in testbed.Agents.Index())
        {
            (Trace trace, double[]? latest) = samples.Snapshot(index);
            OxyColor? usual = ColourOf(testbed, index);
            OxyColor? colour =
                focus is null ? usual
                : focus == agent.Id ? usual ?? Palette.Agents[^1]
                : null;
            strands.Add(new AgentSeries(agent, Columns.Of(testbed, agent), trace, colour));
            boards.Add(BoardRow.Of(strands[^1], latest, nodes.GetValueOrDefault(agent.Id), now));
        }

        (Trace? shaft, double[]? newest) = testbed.MeasuresShaft
            ? samples.Snapshot(testbed.Agents.Count)
            : (null, null);
        if (testbed.Leader is AgentSpec leader)
        {
            Columns columns = Columns.Of(testbed, leader);
            var own = new AgentSeries(leader, columns, shaft ?? new Trace(columns.Count, 1, 1), Palette.Leader);
            boards.Insert(0, BoardRow.Of(own, newest, status.Outcome.Leader, now));
        }

        var charts = new SignalCharts(
            testbed,
            new LeaderHistory(testbed, status.Outcome.Log),
            strands,
            toS - samples.WindowS,
            toS
        )
        {
            Marks = [.. status.Outcome.Log.TakeLast(LogLines).Select(note => note.AtS)],
            Measured = shaft,
        };
        IReadOnlyList<Edge> graph = testbed.Network.Graphs[testbed.Network.GraphAt(now)];
        List<(double[] Q, string Names)> references = [.. charts.References()];
        var drawn = new Dictionary<string, Chart>
        {
            ["outputs"] = charts.Outputs([.. references.Select(reference => reference.Q)]),
            ["errors"] = charts.Errors(),
            ["frequencies"] = charts.Frequencies(),
            ["inputs"] = charts.Inputs(),
        };
        if (shaft is not null)
        {
            drawn["shaft"] = ShaftCharts.Position(charts, testbed, shaft);
            drawn["misfit"] = ShaftCharts.Misfit(charts, shaft);
        }

        return new DashboardFrame(
            status.Phase,
            now,
            status.Tones,
            status.AmplitudeScale,
            [.. graph.Select(edge => $"{edge.From}-{edge.To}")],
            [.. status.CutLinks.Select(link => $"{link.From}-{link.To}")],
            drawn.ToDictionary(chart => chart.Key, chart => chart.Value.ToSvg(ChartWidth, ChartHeight).ToString()),
            boards,
            [
                .. status
                    .Outcome.Log.TakeLast(LogLines)
                    .Reverse()
                    .Select(note => new[] { Time(note.AtS), note.Kind, note.Text }),
            ]
        );
    }

    /// <summary>Of a large fleet, only the first few have lines of their own.</summary>
    public static OxyColor? ColourOf(Testbed testbed, int agentIndex) =>
        agentIndex < (testbed.Agents.Count <= Palette.Agents.Count ? Palette.Agents.Count : FirstOfMany)
            ? Palette.Agents[agentIndex]
            : null;
}

/// <summary>One line of the page's table of boards.</summary>
/// <param name="Health">"good", "bad" or "idle".</param>
/// <param name="Cells">Under <see cref="Headings"/>, from the third on.</param>
internal sealed record BoardRow(int Id, string Colour, string State, string Health, IReadOnlyList<string> Cells)
{
    public static IReadOnlyList<string> Headings { get; } =
    [
        "Agent",
        "State",
        "Board",
        "Runs on",
        "|z|, last 2 s",
        "β (rad/s)",
        "Overruns",
        "States lost",
        "Step time",
        "Lateness",
        "Message age",
        "Clock error",
        "Clock bound",
    ];

    public static BoardRow Of(AgentSeries strand, double[]? latest, AgentOutcome? node, double now)
    {
        Columns columns = strand.Columns;
        double? error = Enumerable
            .Range(columns.Z, columns.Outputs)
            .SelectMany(strand.Trace.Read)
            .Where(extent => extent.ToS >= now - 2)
            .Max(extent => (double?)extent.Peak);
        (string state, string health) = node switch
        {
            null => ("waiting", "idle"),
            { NameClash: true } => ("two boards have its name", "bad"),
            { State: NodeState.Fault } => ($"fault: {RunText.FaultName(node)}", "bad"),
            { Online: false } => ("offline", "bad"),
            _ => (Names.Of(node.State), node.State == NodeState.Running ? "good" : "idle"),
        };
        return new BoardRow(
            strand.Agent.Id,
            Palette.Css(strand.Colour ?? Palette.Envelope),
            state,
            health,
            [
                node?.Board ?? None,
                RunText.Of(node?.Platform),
                Number(error),
                Frequencies(latest?[columns.Beta..columns.Alpha] ?? [])
                    + (node?.OutOfBand == true ? " out of band" : ""),
                node is null ? None : Count(node.Overruns),
                node is null ? None : Loss(node),
                Spread(node?.StepTime),
                Spread(node?.Lateness),
                Spread(node?.MessageAge),
                Duration(node?.ClockErrorS),
                Duration(node?.ClockBoundS),
            ]
        );
    }
}
