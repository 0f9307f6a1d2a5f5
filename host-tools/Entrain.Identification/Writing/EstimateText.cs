using Entrain.Testbeds.Text;

namespace Entrain.Identification.Writing;

/// <summary>How an estimate reads, the same in the terminal and on its page.</summary>
internal static class EstimateText
{
    private static readonly string[] FigureUnits = ["rad/s per V", "s", "V"];

    public static string Headline(MotorEstimate estimate) =>
        estimate.PoorFit ? "Poor linear fit"
        : !estimate.IsUsable ? "The model fits, but the data leave part of it open"
        : estimate.Rough.Any() ? "The model fits, but the data give it only roughly"
        : "The model fits";

    public static IEnumerable<(string Name, string Text)> Lines(MotorEstimate estimate)
    {
        foreach (((string key, FittedValue figure), string unit) in estimate.Figures.Zip(FigureUnits))
        {
            yield return (
                key,
                figure switch
                {
                    { Value: { } value, StandardError: { } error } =>
                        $"{Phrases.Number(value)} +- {Phrases.Number(error, 2)} {unit}",
                    { Value: { } value } => $"{Phrases.Number(value)} {unit}, as given",
                    _ => "not determined",
                }
            );
        }

        if (estimate.SpeedPerVolt is { } ratio)
        {
            yield return (
                "speed per volt",
                $"{Phrases.Number(ratio)} rad/s per V, which is the gain only if there is no friction"
            );
        }

        yield return (
            "direction",
            estimate.Reversed ? "reversed: a positive input lowers the output" : "a positive input raises the output"
        );
        if (estimate.StepAtS is { } atS)
        {
            yield return ("step began", $"at {Phrases.Number(Math.Round(atS, 4), 15)} s");
        }

        if (estimate.DelayS != 0)
        {
            yield return ("delay", $"{Phrases.Number(estimate.DelayS, 3)} s from the logged input to its effect");
        }

        string rows =
            estimate.RowsFitted < estimate.Rows
                ? $"{estimate.RowsFitted} of {estimate.Rows} rows"
                : $"{estimate.Rows} rows";
        yield return ("speed error", $"{Percent(estimate.Fit.Error)}, over {rows}");
        yield return (
            "held out",
            estimate.HeldOut is { } heldOut
                ? $"{Percent(heldOut.Error)}, in the last third and for a model fitted without it"
                : "nothing, since the fit needs all of the data"
        );
    }

    private static string Percent(double share) =>
        share < 0.0005 ? "only the sensor's noise" : $"{Phrases.Number(Math.Round(100 * share, 1))} %";
}
