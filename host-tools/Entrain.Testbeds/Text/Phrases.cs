using System.Globalization;
using System.Numerics;

namespace Entrain.Testbeds.Text;

/// <summary>Numbers and lists as findings write them, in every locale.</summary>
internal static class Phrases
{
    private const int LongestList = 8;

    public static string Number(double value, int digits = 4) =>
        value switch
        {
            0 => "0",
            double.PositiveInfinity => "inf",
            double.NegativeInfinity => "-inf",
            _ => double.Parse(value.ToString($"G{digits}", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture)
                .ToString(
                    Math.Abs(value) is >= 1e-4 and < 1e6 ? "0.##########" : "0.#####e0",
                    CultureInfo.InvariantCulture
                ),
        };

    /// <summary>A real number, or a conjugate pair such as <c>-1 +- 2i</c>.</summary>
    public static string Pair(Complex value)
    {
        double noise = 1e-9 * Math.Max(value.Magnitude, 1e-3);
        string real = Math.Abs(value.Real) > noise ? Number(value.Real) : "0";
        string imaginary = Number(Math.Abs(value.Imaginary)) + "i";
        return Math.Abs(value.Imaginary) <= noise ? real
            : real == "0" ? "+-" + imaginary
            : $"{real} +- {imaginary}";
    }

    /// <summary>The eigenvalues or zeros of a real system, each conjugate pair once.</summary>
    public static string Pairs(IEnumerable<Complex> values) =>
        List([.. values.Where(value => value.Imaginary >= 0).Select(Pair)]);

    public static string Range(double low, double high) => $"[{Number(low)}, {Number(high)}]";

    public static string Count(int count, string noun) => $"{count} {noun}{(count == 1 ? "" : "s")}";

    public static string Agents(IReadOnlyList<int> ids) =>
        (ids.Count == 1 ? "agent " : "agents ")
        + List([.. ids.Select(id => id.ToString(CultureInfo.InvariantCulture))]);

    public static string List(IReadOnlyList<string> items) =>
        items.Count <= LongestList
            ? string.Join(", ", items)
            : $"{string.Join(", ", items.Take(LongestList))} and {items.Count - LongestList} more";
}
