using System.Globalization;

namespace Entrain.Testbeds.Toml;

/// <summary>The values that a number may have.</summary>
internal readonly record struct Bounds(double Low, double High, bool LowIncluded = true)
{
    /// <summary>Boards compute in float32, which ends at 3e38.</summary>
    public const double Largest = 1e30;

    public static Bounds Any { get; } = new(-Largest, Largest);

    public static Bounds Positive { get; } = Above(0, Largest);

    public static Bounds NotNegative { get; } = new(0, Largest);

    public static Bounds Above(double low, double high) => new(low, high, LowIncluded: false);

    public static string Show(double value) =>
        value.ToString("0.######", CultureInfo.InvariantCulture) is { Length: <= 12 } plain
        && (value == 0 || Math.Abs(value) >= 1e-3)
        && double.IsFinite(value)
            ? plain
            : value.ToString("g6", CultureInfo.InvariantCulture);

    /// <summary>Why <paramref name="value"/> is refused, or null when it is not.</summary>
    public string? Refuse(double value) =>
        (LowIncluded ? value >= Low : value > Low) && value <= High ? null
        : !double.IsFinite(value) ? $"must be a finite number, not {Show(value)}"
        : Math.Abs(value) > Largest ? $"{Show(value)} is too large for the float32 that boards compute in"
        : $"must be {(LowIncluded ? "at least" : "above")} "
            + $"{Show(Low)}{(High < Largest ? $" and at most {Show(High)}" : "")}, not {Show(value)}";
}
