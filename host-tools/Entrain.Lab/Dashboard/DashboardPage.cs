using Entrain.Reporting.Drawing;
using Entrain.Reporting.Recording;
using Entrain.Testbeds;

namespace Entrain.Lab.Dashboard;

/// <summary>The parts of the dashboard that stay the same throughout a run; dashboard.js fills in the rest.</summary>
internal static class DashboardPage
{
    public static string Render(Testbed testbed)
    {
        Dictionary<int, int> indices = testbed
            .Agents.Index()
            .ToDictionary(agent => agent.Item.Id, agent => agent.Index);
        return Html.Of(
                $"""
                <!doctype html>
                <html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
                <title>{testbed.Name} - Entrain live</title><link rel="icon" href="data:,">
                <link rel="stylesheet" href="page.css"><link rel="stylesheet" href="dashboard.css"><script src="dashboard.js" defer></script></head>
                <body><header>
                <div class="title"><span class="brand">Entrain</span><h1>{testbed.Name}</h1></div>
                <span id="phase" class="pill idle">connecting</span>
                <div class="clock"><span><b id="time">0.0</b> s of {RunText.Time(
                    testbed.DurationS
                )}</span><progress id="progress" max="{testbed.DurationS}" value="0"></progress></div>
                <button id="stop" title="Stop every motor">STOP</button>
                </header>
                <p id="message" role="alert" hidden></p>
                <main><div class="charts">{ShaftCards(testbed)}
                {ChartCard("outputs", "Outputs", "dashed: the reference")}
                {ChartCard("errors", "Error", testbed.Run.Tolerance is null ? "" : "dashed: the tolerance")}
                {ChartCard("frequencies", "Learned frequency", "dashed: the leader; shaded: the band")}
                {ChartCard("inputs", "Inputs", "")}
                </div><aside>
                <section class="card"{(testbed.CanChangeLeader ? Html.Empty : Html.Of($" hidden"))}><h2>{(testbed.MeasuresShaft ? "Virtual shaft" : "Leader")} <small>{(testbed.MeasuresShaft ? "no board is told" : "the agents are not told")}</small></h2>
                {testbed.Bands.Select((band, tone) => FrequencyForm(testbed, band, tone))}
                <form id="amplitude"><label for="scale">Amplitude<small>times the file's</small></label>
                <input id="scale" type="number" min="0" step="any" required><button>Set</button></form></section>
                <section class="card"><h2>Network <small>click a link to cut or restore it</small></h2>
                {new GraphPicture(testbed).ToSvg([], id => DashboardFrame.ColourOf(testbed, indices[id]))}</section>
                <section class="card log"><h2>Log</h2><div class="scroll"><table><tbody id="log"></tbody></table></div></section>
                </aside>
                <section class="card boards"><h2>Boards <small>times are p50 / p99 / max, measured where the agent runs; click a row to plot that agent alone</small></h2>
                {Html.Table("boards", BoardRow.Headings, [])}</section>
                </main></body></html>

                """
            )
            .ToString();
    }

    private static Html[] ShaftCards(Testbed testbed) =>
        testbed.MeasuresShaft
            ?
            [
                ChartCard("shaft", "Shaft", "grey: measured; dashed: the estimate that is sent"),
                ChartCard("misfit", "Misfit", "the reading less the estimate"),
            ]
            : [];

    private static Html ChartCard(string id, string title, string key) =>
        Html.Of(
            $"""<section class="card"><h2>{title} <small>{key}</small></h2><div id="{id}" class="plot"></div></section>"""
        );

    private static Html FrequencyForm(Testbed testbed, Band band, int tone) =>
        Html.Of(
            $"""
            <form class="frequency" data-tone="{tone}"><label for="tone-{tone}">{(
                testbed.Bands.Count > 1 ? $"Tone {tone + 1}" : "Frequency"
            )}<small>band {band.Low:G4} to {band.High:G4} rad/s</small></label>
            <input id="tone-{tone}" type="number" min="0" step="any" required><button>Set</button></form>
            """
        );
}
