using Entrain.Identification.Fitting;
using Entrain.Testbeds;

namespace Entrain.Identification;

/// <summary>One of a motor's parameters: a value with its standard error, or why the data cannot give one.</summary>
internal sealed record FittedValue(double? Value, double? StandardError = null, string? Reason = null)
{
    public static FittedValue Undetermined(string reason) => new(null, null, reason);
}

/// <summary>What a log says about tau w' = gain (u - friction sign w) - w.</summary>
internal sealed record MotorEstimate
{
    /// <summary>The standard errors by which a figure may be off.</summary>
    public const double Coverage = 3;

    /// <summary>In rad/s per volt; above 0 whichever way the motor is wired.</summary>
    public required FittedValue Gain { get; init; }

    public required FittedValue TauS { get; init; }

    public required FittedValue FrictionV { get; init; }

    /// <summary>
    /// When gain and friction cannot be told apart: the steady speed over the volts, which the gain is at least.
    /// </summary>
    public double? SpeedPerVolt { get; init; }

    /// <summary>Whether a positive input makes the output fall.</summary>
    public bool Reversed { get; init; }

    /// <summary>How much later than logged the input acts; 0 unless the data clearly show it.</summary>
    public double DelayS { get; init; }

    /// <summary>When a step that was not logged began.</summary>
    public double? StepAtS { get; init; }

    /// <summary>The model beside all the data that it was fitted to.</summary>
    public required SpeedComparison Fit { get; init; }

    /// <summary>
    /// A model fitted without the last third, beside that third; null when the rest does not determine one.
    /// </summary>
    public SpeedComparison? HeldOut { get; init; }

    public bool PoorFit { get; init; }

    public int Rows { get; init; }

    public int RowsFitted { get; init; }

    public IReadOnlyList<Problem> Warnings { get; init; } = [];

    /// <summary>By their keys in a testbed file.</summary>
    public IReadOnlyList<(string Key, FittedValue Figure)> Figures =>
        [("gain", Gain), ("tau_s", TauS), ("friction_v", FrictionV)];

    /// <summary>The figures that may be off by more than 3 %, 5 % and 15 % (or 20 mV, for a friction near 0).</summary>
    public IEnumerable<(string Key, FittedValue Figure)> Rough =>
        Figures
            .Zip([0.03 * Gain.Value, 0.05 * TauS.Value, Math.Max(0.02, 0.15 * FrictionV.Value ?? 0)])
            .Where(each => Coverage * each.First.Figure.StandardError > each.Second)
            .Select(each => each.First);

    /// <summary>Whether a design can rest on it.</summary>
    public bool IsUsable => !PoorFit && Figures.All(each => each.Figure.Value is not null);
}
