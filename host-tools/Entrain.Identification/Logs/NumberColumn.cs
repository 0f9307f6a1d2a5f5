using System.Globalization;
using System.Text.RegularExpressions;
using Entrain.Testbeds;
using Entrain.Testbeds.Text;
using Entrain.Testbeds.Toml;

namespace Entrain.Identification.Logs;

/// <summary>
/// The numbers of one column, whichever country wrote them. A cell such as "1,250" or "1.250" may be a fraction or
/// thousands: it is kept as a fraction until the rest of the column, or of the file, has shown which mark is the
/// decimal one.
/// </summary>
internal sealed partial class NumberColumn(string name, bool isTime)
{
    private readonly Dictionary<char, Doubt> doubts = [];
    private (char Mark, string? Text) doubt;
    private DateTimeOffset? firstInstant;

    public string Name => name;

    public List<double> Values { get; } = [];

    /// <summary>The decimal mark that a cell has proved; 0 while none has.</summary>
    public char DecimalMark { get; private set; }

    /// <summary>Whether the cells are clock times, and so in seconds.</summary>
    public bool IsClock { get; private set; }

    /// <summary>Whether a cell says that it has no value.</summary>
    public static bool IsBlank(ReadOnlySpan<char> cell) =>
        cell.Length < 9
        && TextDecoder.Plain(cell.ToString()).Trim(' ', '"', '\t').ToLowerInvariant()
            is ""
                or "nan"
                or "-nan"
                or "na"
                or "n/a"
                or "#n/a"
                or "null"
                or "none"
                or "-";

    public bool TryParse(ReadOnlySpan<char> cell, out double value)
    {
        doubt = default;
        if (!double.TryParse(cell, NumberStyles.Float, CultureInfo.InvariantCulture, out value))
        {
            return TryParseLocal(TextDecoder.Plain(cell.ToString()).Trim(' ', '"', '\'', '\t'), out value)
                && Math.Abs(value) < Bounds.Largest;
        }

        if (DecimalMark != '.' && cell.Contains('.'))
        {
            Weigh(cell.Trim(), '.');
        }

        return Math.Abs(value) < Bounds.Largest;
    }

    /// <summary>Keeps the value last parsed.</summary>
    public void Add(double value, int line)
    {
        if (doubt.Text is not null)
        {
            doubts.TryAdd(doubt.Mark, new Doubt(line, doubt.Text, []));
            doubts[doubt.Mark].Rows.Add(Values.Count);
        }

        Values.Add(value);
    }

    /// <summary>Decides the doubtful cells.</summary>
    /// <param name="fileMark">The decimal mark to go by if this column has shown none; 0 when nothing tells.</param>
    /// <returns>Why they cannot be decided, or null.</returns>
    public Problem? Settle(char fileMark)
    {
        char mark = DecimalMark != 0 ? DecimalMark : fileMark;
        foreach ((char seen, Doubt cells) in doubts.Where(each => each.Key != mark))
        {
            if (mark == 0)
            {
                return new Problem(
                    name,
                    cells.Line,
                    $"in {Field.Quote(cells.Text)}, '{seen}' may mark decimals or thousands; "
                        + "say which with --decimal point or --decimal comma"
                );
            }

            cells.Rows.ForEach(row => Values[row] = Math.Round(1000 * Values[row]));
        }

        return null;
    }

    private void Weigh(ReadOnlySpan<char> cell, char mark)
    {
        if (cell.Length > 4 && cell[^4] == mark && OneGroup().IsMatch(cell))
        {
            doubt = (mark, doubts.TryGetValue(mark, out Doubt? known) ? known.Text : cell.ToString());
        }
        else
        {
            DecimalMark = mark;
        }
    }

    private bool TryParseLocal(string cell, out double value)
    {
        if (isTime && cell.Contains(':', StringComparison.Ordinal))
        {
            return TryParseClock(cell.Replace(',', '.'), out value);
        }

        if (
            cell.AsSpan().ContainsAny(" ',.")
            && !OneGroup().IsMatch(cell)
            && Grouped().Match(cell) is { Success: true } grouped
        )
        {
            string separator = grouped.Groups["group"].Value;
            DecimalMark = separator switch
            {
                "," => '.',
                "." => ',',
                _ => DecimalMark,
            };
            cell = cell.Replace(separator, "", StringComparison.Ordinal);
        }

        bool parsed = double.TryParse(
            cell.Replace(',', '.'),
            NumberStyles.Float,
            CultureInfo.InvariantCulture,
            out value
        );
        if (parsed && cell.AsSpan().IndexOfAny('.', ',') is >= 0 and int at)
        {
            Weigh(cell, cell[at]);
        }

        return parsed;
    }

    private bool TryParseClock(string cell, out double seconds)
    {
        // Without a year, such as 12:00:01.250, the date is the same for every row.
        bool parsed = DateTimeOffset.TryParse(
            cell.IndexOf(':', StringComparison.Ordinal) > 2
                ? cell
                : $"2000-01-01 {(cell.Count(c => c == ':') == 1 ? "0:" : "")}{cell}",
            CultureInfo.InvariantCulture,
            DateTimeStyles.AssumeUniversal,
            out DateTimeOffset instant
        );
        firstInstant ??= parsed ? instant : null;
        IsClock |= parsed;
        seconds = parsed ? (instant - firstInstant!.Value).TotalSeconds : 0;
        return parsed;
    }

    [GeneratedRegex(@"^[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}$")]
    private static partial Regex OneGroup();

    [GeneratedRegex(@"^[-+]?[1-9][0-9]{0,2}(?<group>[ ',.])[0-9]{3}(\k<group>[0-9]{3})*((?!\k<group>)[.,][0-9]+)?$")]
    private static partial Regex Grouped();

    /// <summary>The first doubtful cell, and the rows of all.</summary>
    private sealed record Doubt(int Line, string Text, List<int> Rows);
}
