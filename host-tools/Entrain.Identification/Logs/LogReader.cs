using static Entrain.Testbeds.Text.Phrases;

namespace Entrain.Identification.Logs;

/// <summary>From a CSV file to a log in SI units.</summary>
internal static class LogReader
{
    /// <summary>More than a bench motor's supply, and less than a duty in per cent or in 8 bits.</summary>
    private const double PlausibleV = 60;

    /// <summary>Rows this far apart are hardly in seconds.</summary>
    private const double SlowestS = 0.5;

    /// <exception cref="InputException">The file cannot be read for certain.</exception>
    public static MotorLog Read(string path, LogOptions options)
    {
        var table = new LogTable(
            path,
            options.Input is null ? [options.Time, options.Output] : [options.Time, options.Output, options.Input],
            options.DecimalMark
        );
        double[] t = Take(table.Columns[0]);
        double[] y = Take(table.Columns[1]);
        double[] u = options.Input is null ? [.. Enumerable.Repeat(options.StepV, t.Length)] : Take(table.Columns[2]);
        var log = new MotorLog(t, u, y, options.IsSpeed) { File = path, Warnings = table.Warnings };
        if (log.Count < MotorLog.FewestRows)
        {
            return log;
        }

        log = LogRepair.Order(log, table.Lines);
        string? timeUnit = table.Columns[0].IsClock ? "s" : options.TimeUnit ?? Units.Time.NamedIn(table.Headings[0]);

        // Nobody logs a motor's steps seconds apart, and most loggers count milliseconds.
        double spacing = log.SpacingS();
        string assumed = spacing is >= SlowestS and <= 50 ? "ms" : "s";
        Scale(log.T, Units.Time.SizeOf(timeUnit ?? assumed)!.Value);
        if (timeUnit is null && spacing >= SlowestS)
        {
            log = log with { UnitsInDoubt = true };
            log = log.Warn(
                $"time has no unit and was read as {assumed}, which puts the rows {Number(spacing)} {assumed} apart; "
                    + "if that is wrong, so is tau_s: give --time-unit"
            );
        }

        if (options.Input is not null)
        {
            string? inputUnit = Units.Input.NamedIn(table.Headings[2]);
            Scale(log.U, options.VoltsPerUnit ?? Units.Input.SizeOf(inputUnit ?? "V")!.Value);
            if (options.VoltsPerUnit is null && inputUnit is null && log.U.Max(Math.Abs) is > PlausibleV and var most)
            {
                log = log with { UnitsInDoubt = true };
                log = log.Warn(
                    $"the input was read as volts, and reaches {Number(most)}; if it is a duty, give --volts-per-unit"
                );
            }
        }

        (log, double size) = OutputUnit(log, options, table.Headings[1]);
        if (!log.IsSpeed)
        {
            LogRepair.Unwrap(log.Y, [Math.Tau / size, 1 << 16, 1L << 32]);
        }

        Scale(log.Y, size);
        return LogRepair.DropSpikes(log);
    }

    private static (MotorLog Log, double Size) OutputUnit(MotorLog log, LogOptions options, string heading)
    {
        Units units = options.IsSpeed ? Units.Speed : Units.Position;
        string counts = options.IsSpeed ? "counts/s" : "counts";
        string? named = units.NamedIn(heading);
        string unit = options.OutputUnit
            ?? (
                options.CountsPerRev is not null && (!options.IsSpeed || named is null)
                    ? counts
                    : named ?? (options.IsSpeed ? "rad/s" : counts)
            );
        double size = units.SizeOf(unit, options.CountsPerRev)
            ?? throw log.Refusal($"a column in {counts} needs --counts-per-rev");
        return (
            named is null || named == unit
                ? log
                : log.Warn($"the header says {named}, but the column was read as {unit}, as the options ask"),
            size
        );
    }

    private static double[] Take(NumberColumn column)
    {
        double[] values = [.. column.Values];
        column.Values.Clear();
        column.Values.TrimExcess();
        return values;
    }

    private static void Scale(double[] values, double by)
    {
        foreach (ref double value in values.AsSpan())
        {
            value *= by;
        }
    }
}
