using System.Text.Json.Nodes;
using Entrain.Design.Checks;
using Entrain.Node;
using Entrain.Reporting.Recording;
using static Entrain.Design.Checks.CheckJson;

namespace Entrain.Reporting.Foresight;

/// <summary>Adds the simulated run and the boards' loads to the document of <c>check --json</c>.</summary>
internal static class ForecastJson
{
    public static JsonObject Of(Forecast forecast)
    {
        JsonObject json = CheckJson.Of(forecast.Result);
        json["ready"] = forecast.IsReady;
        if (forecast.Boards is { } boards)
        {
            json["holds_at"] = boards.Holding is { } rates
                ? new JsonObject { ["rate_hz"] = rates.RateHz, ["exchange_hz"] = rates.ExchangeHz }
                : null;
            foreach ((JsonNode? agent, AgentResult result) in json["agents"]!.AsArray().Zip(forecast.Result.Agents))
            {
                agent!["board"] = Of(boards.Loads[result.Id], boards.Runs.GetValueOrDefault(result.Id));
            }
        }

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

    private static JsonObject Of(BoardLoad load, TimedRun? run) =>
        new()
        {
            ["design_bytes"] = load.DesignBytes,
            ["reckoned_heap_bytes"] = load.HeapBytes,
            ["sent_per_s"] = load.SentPerS,
            ["received_per_s"] = load.ReceivedPerS,
            ["learning_sent_per_s"] = load.Learning.Sent,
            ["learning_received_per_s"] = load.Learning.Received,
            ["settled_sent_per_s"] = load.Settled.Sent,
            ["settled_received_per_s"] = load.Settled.Received,
            ["processor"] = new JsonObject
            {
                ["source"] = RunText.Source(load.Costs.MeasuredOn is not null),
                ["measured_on"] = load.Costs.MeasuredOn,
                ["step_s"] = load.Costs.WholeStepUs / 1e6,
                ["learning"] = load.Learning.LoadAt(load.Costs),
                ["settled"] = load.Settled.LoadAt(load.Costs),
                ["missed"] = run?.Missed,
            },
            ["heap"] = new JsonObject
            {
                ["source"] = RunText.Source(load.MeasuredFreeBytes is not null),
                ["needed_bytes"] = load.NeededBytes,
                ["available_bytes"] = load.AvailableBytes,
            },
        };
}
