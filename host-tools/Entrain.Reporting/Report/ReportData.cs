using Entrain.Design.Synthesis;
using Entrain.Reporting.Drawing;
using Entrain.Reporting.Recording;
using Entrain.Testbeds;
using OxyPlot;

namespace Entrain.Reporting.Report;

/// <summary>An agent that the report draws one by one.</summary>
internal sealed record Featured(AgentDigest Digest, OxyColor Colour)
{
    public AgentSpec Agent => Digest.Agent;

    public Html Label => Html.Of($"{Palette.Dot(Colour)}Agent {Agent.Id}");
}

/// <summary>What a report is made from, and which agents it shows in full.</summary>
internal sealed class ReportData
{
    private const int FeaturedOfMany = 4;
    private const int MaxTableRows = 24;
    private const int RowsOfMany = 12;
    private const int MaxMarks = 20;

    private readonly Dictionary<int, OxyColor> colours;

    public ReportData(RunDigest run, RunSummary summary, Overlay? overlay = null)
    {
        (Run, Summary, Overlay) = (run, summary, overlay);
        Leader = new LeaderHistory(Testbed, summary.Log);
        Listed = summary.Agents.Count <= MaxTableRows ? summary.Agents : [.. summary.WorstFirst().Take(RowsOfMany)];
        IEnumerable<AgentSummary> featured =
            summary.Agents.Count <= Palette.Agents.Count ? summary.Agents : summary.WorstFirst().Take(FeaturedOfMany);
        colours = featured.Zip(Palette.Agents).ToDictionary(pair => pair.First.Id, pair => pair.Second);
        Featured =
        [
            .. colours.Select(colour => new Featured(
                run.Agents.First(agent => agent.Agent.Id == colour.Key),
                colour.Value
            )),
        ];
        List<double> marks =
        [
            .. summary
                .Log.Select(note => note.AtS)
                .Concat(Testbed.Events.Select(change => change.AtS))
                .Where(atS => 0 < atS && atS < 0.995 * run.EndS)
                .Distinct(),
        ];
        Marks = marks.Count <= MaxMarks ? marks : [];
    }

    public RunDigest Run { get; }

    public RunSummary Summary { get; }

    public Overlay? Overlay { get; }

    /// <summary>What was missing or damaged in the run's folder.</summary>
    public IReadOnlyList<string> Warnings { get; init; } = [];

    /// <summary>The designs that ran, where they are at hand.</summary>
    public TestbedDesign? Design { get; init; }

    public Testbed Testbed => Run.Testbed;

    public LeaderHistory Leader { get; }

    /// <summary>Every agent of a small run, and the worst few of a large one.</summary>
    public IReadOnlyList<Featured> Featured { get; }

    /// <summary>The agents that have a row in the tables.</summary>
    public IReadOnlyList<AgentSummary> Listed { get; }

    /// <summary>When something happened in mid-run.</summary>
    public IReadOnlyList<double> Marks { get; }

    public OxyColor? ColourOf(int agentId) => colours.TryGetValue(agentId, out OxyColor colour) ? colour : null;

    public Html Label(int agentId) => Html.Of($"{Palette.Dot(ColourOf(agentId) ?? Palette.Envelope)}<b>{agentId}</b>");

    /// <summary>The charts of one stretch of the run, from the trace that has the most detail there.</summary>
    public SignalCharts Charts(Func<AgentDigest, Trace> traceOf, double fromS, double toS) =>
        new(
            Testbed,
            Leader,
            [
                .. Run.Agents.Select(
                    (agent, i) =>
                        new AgentSeries(agent.Agent, agent.Columns, traceOf(agent), ColourOf(agent.Agent.Id))
                        {
                            Simulated = Overlay is null ? null : traceOf(Overlay.Run.Agents[i]),
                        }
                ),
            ],
            fromS,
            toS
        )
        {
            Marks = Marks,
            Measured = Summary.Kind == RunKind.Live && Run.Shaft is not null ? traceOf(Run.Shaft) : null,
        };
}
