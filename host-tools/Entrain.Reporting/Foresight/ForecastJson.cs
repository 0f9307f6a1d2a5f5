using System.Text.Json.Nodes;
using Entrain.Design.Checks;
using Entrain.Node;
using Entrain.Reporting.Recording;
using static Entrain.Design.Checks.CheckJson;

namespace Entrain.Reporting.Foresight;

/// <summary>Adds the simulated run to the document of <c>check --json</c>.</summary>
internal static class ForecastJson
{
    public static JsonObject Of(Forecast forecast)
    {
        JsonObject json = CheckJson.Of(forecast.Result);
        json["ready"] = forecast.IsReady;
        if (forecast.Part is not { } part)
        {
            return json;
        }

        json["simulated_s"] = part.Testbed.DurationS;
        json["not_simulated"] = List(part.LeftOut, Pair);
        foreach ((JsonNode? agent, AgentRun run) in json["agents"]!.AsArray().Zip(forecast.Runs))
        {
            AgentSummary summary = run.Summary;
            bool fault = summary.Verdict == Verdict.Fault;
            Verdict? verdict = forecast.VerdictOf(run);
            agent!["run"] = new JsonObject
            {
                ["verdict"] = verdict is { } known ? RunText.Of(known) : null,
                ["remarks"] = List(summary.Remarks, remark => remark),
                ["fault"] = fault ? Names.Of(summary.Node!.Cause) : null,
                ["fault_at_s"] = fault && summary.Node!.StoppedAtS is double atS ? part.RealTime(atS) : null,
                ["u"] = List(run.U, Pair),
                ["y"] = List(run.Y, Pair),
                ["limited_s"] = summary.Node?.LimitedSteps / part.Testbed.RateHz,
                ["peak_error"] = Number(run.PeakError),
                ["final_error"] = verdict is null ? null : Number(summary.FinalError ?? double.NaN),
            };
        }

        return json;
    }
}
