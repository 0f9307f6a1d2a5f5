namespace Entrain.Identification.Logs;

/// <summary>
/// Which columns of a log to read, by name or by number from 1. A unit that is null is taken from the header, or else
/// is SI.
/// </summary>
/// <param name="Input">Null for a step that was not logged.</param>
internal sealed record LogOptions(string Time, string? Input, string Output, bool IsSpeed)
{
    public const int MaxBytes = 200 << 20;

    /// <summary>The volts of the step, when there is no input column.</summary>
    public double StepV { get; init; }

    public string? TimeUnit { get; init; }

    public string? OutputUnit { get; init; }

    public double? VoltsPerUnit { get; init; }

    public double? CountsPerRev { get; init; }

    /// <summary>'.' or ',', for a file that does not show which it means.</summary>
    public char? DecimalMark { get; init; }
}
