using System.Numerics;
using System.Text.Json.Nodes;
using Entrain.Testbeds;

namespace Entrain.Design.Checks;

/// <summary>
/// The document of <c>check --json</c>, as docs/check.md describes it. What has no limit or no value is null.
/// </summary>
internal static class CheckJson
{
    public static JsonObject Of(CheckResult result) =>
        new()
        {
            ["failed"] = List(result.Failed, name => name),
            ["errors"] = List(result.Findings.Where(finding => finding.Fails), Of),
            ["warnings"] = List(result.Findings.Where(finding => !finding.Fails), Of),
            ["leaders"] = List(result.Leaders, leader => new JsonObject
            {
                ["at_s"] = leader.FromS,
                ["beta"] = leader.Betas is null ? null : List(leader.Betas, Number),
            }),
            ["agents"] = List(result.Agents, Of),
        };

    private static JsonObject Of(Finding finding) =>
        new()
        {
            ["check"] = finding.Check,
            ["agent"] = finding.Place.AgentId,
            ["line"] = finding.Place.Line,
            ["key"] = finding.Place.Key,
            ["cause"] = finding.Cause,
            ["remedy"] = finding.Remedy,
        };

    private static JsonObject Of(AgentResult agent)
    {
        var json = new JsonObject
        {
            ["id"] = agent.Id,
            ["zeros"] = List(agent.Zeros, Pair),
            ["sampled_zeros"] = List(agent.SampledZeros, Pair),
        };
        if (agent.Figures is not (LoopAnalysis loop, Settling settling))
        {
            return json;
        }

        json["margins"] = Of(loop.OverBands);
        json["margins_at_tones"] = Of(loop.AtTones);
        json["parameters"] = List(loop.Parameters, parameter => new JsonObject
        {
            ["name"] = parameter.Name,
            ["value"] = parameter.Value,
            ["factor_low"] = Number(parameter.Down),
            ["factor_high"] = Number(parameter.Up),
        });
        json["actual_stable"] = loop.ActualIsStable;
        json["steady_u"] = agent.Figures.SteadyU is { } steady ? List(steady, Pair) : null;
        json["settling"] = new JsonObject
        {
            ["consensus_s"] = Number(settling.ConsensusS),
            ["loop_s"] = Number(settling.LoopS),
            ["total_s"] = Number(settling.TotalS),
        };
        return json;
    }

    private static JsonObject Of(Margins margins) =>
        new()
        {
            ["gain_low"] = Number(margins.GainDown),
            ["gain_high"] = Number(margins.GainUp),
            ["phase_deg"] = Number(margins.PhaseDeg),
            ["delay_s"] = Number(margins.DelayS),
        };

    public static JsonArray List<T>(IEnumerable<T> items, Func<T, JsonNode?> convert) =>
        new([.. items.Select(convert)]);

    private static JsonArray Pair(Complex value) => new(Number(value.Real), Number(value.Imaginary));

    public static JsonArray Pair(Interval range) => new(Number(range.Low), Number(range.High));

    // Adding zero turns -0 into 0.
    public static JsonValue? Number(double value) => double.IsFinite(value) ? JsonValue.Create(value + 0.0) : null;
}
