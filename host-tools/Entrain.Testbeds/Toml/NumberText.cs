using System.Globalization;
using System.Numerics;
using System.Text.RegularExpressions;
using Entrain.Testbeds.Text;

namespace Entrain.Testbeds.Toml;

/// <summary>Numbers inside strings, as MATLAB users type them.</summary>
internal static partial class NumberText
{
    /// <summary>
    /// Reads a number, or a product or quotient of numbers and pi, such as <c>-2*pi/5</c>. A lone comma marks decimals.
    /// </summary>
    public static bool TryParse(string text, out double value)
    {
        text = TextDecoder.Plain(text);
        bool decimalComma = LoneComma().IsMatch(text) && !HasAmbiguousComma(text);
        ReadOnlySpan<char> rest = decimalComma ? text.Replace(',', '.') : text;
        value = 1;
        bool divide = false;
        while (true)
        {
            int end = rest.IndexOfAny('*', '/');
            if (Factor((end < 0 ? rest : rest[..end]).Trim()) is not { } factor)
            {
                return false;
            }

            value = divide ? value / factor : value * factor;
            if (end < 0)
            {
                return true;
            }

            divide = rest[end] == '/';
            rest = rest[(end + 1)..];
        }
    }

    /// <summary>True for "1,000", which is one in Germany and a thousand in Britain.</summary>
    public static bool HasAmbiguousComma(string text) => Thousands().IsMatch(text);

    /// <summary>True for "0,5" and "[0 1,6]", where a list and a decimal comma are both plausible.</summary>
    public static bool HasDoubtfulCommas(string text) =>
        LoneComma().IsMatch(TextDecoder.Plain(text)) || MixedSeparators().IsMatch(TextDecoder.Plain(text));

    /// <summary>Reads <c>-1</c>, <c>2i</c> or <c>-1 + 2j</c>.</summary>
    public static Complex? ParseComplex(string text)
    {
        if (TryParse(text, out double real))
        {
            return real;
        }

        Match parts = Imaginary().Match(TextDecoder.Plain(text).Replace(" ", "", StringComparison.Ordinal));
        string re = parts.Groups["re"].Value;
        string im = parts.Groups["im"].Value;
        return
            parts.Success
            && TryParse(re.Length > 0 ? re : "0", out real)
            && TryParse(im is "" or "+" or "-" ? im + "1" : im, out double imaginary)
            ? new Complex(real, imaginary)
            : null;
    }

    /// <summary>Splits <c>[0 1; -1 0]</c> into rows of cells. A closing <c>'</c> transposes.</summary>
    public static string[][] Cells(string text)
    {
        string body = Continuation().Replace(TextDecoder.Plain(text), " ").Trim().TrimEnd(';', ' ');
        bool transposed = body.EndsWith("]'", StringComparison.Ordinal);
        body = Joined().Replace(transposed ? body[..^1] : body, "$1$2");
        string[][] rows =
        [
            .. body.Split([';', '\n', ']'])
                .Select(row => row.Split([' ', '\t', '\r', ',', '['], StringSplitOptions.RemoveEmptyEntries))
                .Where(row => row.Length > 0),
        ];
        return transposed && rows.Length > 0 && rows.All(row => row.Length == rows[0].Length)
            ? [.. rows[0].Select((_, j) => rows.Select(row => row[j]).ToArray())]
            : rows;
    }

    private static double? Factor(ReadOnlySpan<char> text)
    {
        ReadOnlySpan<char> word = text is ['-' or '+', .. var unsigned] ? unsigned : text;
        double sign = text is ['-', ..] ? -1 : 1;
        return word is "pi" or "\u03C0" ? sign * Math.PI
            : word is "inf" or "Inf" ? sign * double.PositiveInfinity
            : double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double number) ? number
            : null;
    }

    [GeneratedRegex(
        @"^(?:(?<re>.*[^eE])(?<im>[+-][^+-]*(?:[eE][+-]\d+)?)|(?<im>.*?))\*?[ij]$",
        RegexOptions.NonBacktracking
    )]
    private static partial Regex Imaginary();

    [GeneratedRegex(@"^\s*[+-]?[0-9]+,[0-9]+(?:[eE][+-]?[0-9]+)?\s*$")]
    private static partial Regex LoneComma();

    [GeneratedRegex(@"^\s*[+-]?[1-9][0-9]{0,2},[0-9]{3}\s*$")]
    private static partial Regex Thousands();

    [GeneratedRegex(@"[0-9],0[0-9]|[0-9],[0-9]+[ \t]+[+-]?[0-9]|[0-9][ \t]+[+-]?[0-9]+,[0-9]")]
    private static partial Regex MixedSeparators();

    // MATLAB's "..." carries a row on to the next line.
    [GeneratedRegex(@"\.\.\.[ \t]*\r?\n")]
    private static partial Regex Continuation();

    // As in MATLAB, "1 - 2" is one entry and "1 -2" is two.
    [GeneratedRegex(@" ?([*/]) ?|(?<=[\w.]) ([+-]) ")]
    private static partial Regex Joined();
}
