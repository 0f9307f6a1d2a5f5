using System.Text.RegularExpressions;
using Entrain.Testbeds.Text;

namespace Entrain.Identification.Logs;

/// <summary>
/// The units that a column may have, each with its size in SI and the other ways in which headers spell it.
/// </summary>
internal sealed partial class Units(params (string Name, double Size, string Aliases)[] units)
{
    /// <summary>The size of a unit that depends on the encoder.</summary>
    private const double Counts = 0;

    public static Units Time { get; } =
        new(
            ("s", 1, "sec secs second seconds"),
            ("ms", 1e-3, "msec millis milliseconds"),
            ("us", 1e-6, "µs μs usec micros microseconds"),
            ("ns", 1e-9, "nanos nanoseconds")
        );

    public static Units Input { get; } = new(("V", 1, "v volt volts"), ("mV", 1e-3, "mv millivolts"));

    public static Units Position { get; } =
        new(
            ("counts", Counts, "count ticks pulses"),
            ("rad", 1, "radians"),
            ("deg", Math.PI / 180, "° degrees"),
            ("rev", Math.Tau, "revs turns revolutions")
        );

    public static Units Speed { get; } =
        new(
            ("rad/s", 1, "rads radps rad/sec"),
            ("rpm", Math.Tau / 60, "rev/min r/min 1/min u/min"),
            ("rev/s", Math.Tau, "rps"),
            ("deg/s", Math.PI / 180, "°/s dps"),
            ("counts/s", Counts, "cps ticks/s")
        );

    public string[] Names => [.. units.Select(unit => unit.Name)];

    /// <summary>Null for counts, when there is no number of them per turn.</summary>
    public double? SizeOf(string name, double? countsPerRev = null) =>
        Array.Find(units, unit => unit.Name == name).Size is var size and not Counts ? size : Math.Tau / countsPerRev;

    /// <summary>
    /// The unit that a heading ends with, as in "t [ms]", "time_ms", "leftSpeedRpm" or "speed_deg_per_s"; null for
    /// none.
    /// </summary>
    public string? NamedIn(string heading)
    {
        string[] words =
        [
            .. Word()
                .Matches(TextDecoder.Plain(heading))
                .Select(word => word.Value.ToLowerInvariant())
                .Where(word => word != "per"),
        ];
        string[] endings = [string.Join('/', words.TakeLast(2)), words.LastOrDefault("")];
        return endings
            .Select(ending =>
                Array.Find(units, unit => unit.Name == ending || unit.Aliases.Split(' ').Contains(ending)).Name
            )
            .FirstOrDefault(name => name is not null);
    }

    [GeneratedRegex(@"(?<!\p{L})mV|\p{Lu}?\p{Ll}+|\p{Lu}+(?!\p{Ll})|°|\d+")]
    private static partial Regex Word();
}
