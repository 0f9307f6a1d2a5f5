using System.Globalization;
using System.Text.Json.Nodes;

namespace Entrain.Identification.Writing;

/// <summary>What <c>identify --json</c> prints, and its folder keeps.</summary>
internal static class EstimateJson
{
    public static JsonObject Of(MotorEstimate estimate)
    {
        JsonObject document = Table(estimate.Figures.Select(each => (each.Key, Number(each.Figure.Value))));
        document["standard_error"] = Table(
            estimate.Figures.Select(each => (each.Key, Number(each.Figure.StandardError)))
        );
        document["undetermined"] = Table(
            estimate
                .Figures.Where(each => each.Figure.Value is null)
                .Select(each => (each.Key, (JsonNode?)each.Figure.Reason))
        );
        document["rough"] = new JsonArray([.. estimate.Rough.Select(each => (JsonNode)each.Key)]);
        document["speed_per_volt"] = Number(estimate.SpeedPerVolt);
        document["reversed"] = estimate.Reversed;
        document["delay_s"] = Number(estimate.DelayS);
        document["step_at_s"] = estimate.StepAtS is { } atS ? Math.Round(atS, 6) : null;
        document["fit_error"] = Number(estimate.Fit.Error);
        document["held_out_error"] = Number(estimate.HeldOut?.Error);
        document["poor_fit"] = estimate.PoorFit;
        document["rows"] = estimate.Rows;
        document["warnings"] = new JsonArray([
            .. estimate.Warnings.Select(warning =>
                (JsonNode)(
                    (warning.Line > 0 ? $"line {warning.Line}: " : "") + (warning with { Line = 0 }).Describe("")
                )
            ),
        ]);
        return document;
    }

    private static JsonObject Table(IEnumerable<(string Key, JsonNode? Value)> entries) =>
        new(entries.Select(entry => KeyValuePair.Create(entry.Key, entry.Value)));

    // Further digits would be the optimiser's, not the motor's.
    private static JsonNode? Number(double? value) =>
        value is { } x && double.IsFinite(x)
            ? double.Parse(x.ToString("G5", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture)
            : null;
}
