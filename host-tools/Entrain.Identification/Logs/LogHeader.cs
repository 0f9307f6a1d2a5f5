using System.Globalization;
using System.Text.RegularExpressions;
using Entrain.Testbeds;
using Entrain.Testbeds.Text;
using Entrain.Testbeds.Toml;

namespace Entrain.Identification.Logs;

/// <summary>The line of a log that names its columns, or the first row of a log that has none.</summary>
/// <param name="Line">From 1.</param>
/// <param name="Cells">Every heading; empty ones for a log without a header.</param>
/// <param name="Columns">Where each of the wanted columns is, from 0.</param>
internal sealed partial record LogHeader(int Line, char Separator, string[] Cells, int[] Columns)
{
    private const int LinesSearched = 500;
    private const int CharsSearched = 1 << 20;

    // A file with tabs or semicolons may have decimal commas, and any file may have spaces.
    private static readonly char[] Separators = ['\t', ';', ',', '|', ' '];

    /// <summary>Whether the line is itself a row of data.</summary>
    public bool IsData => Array.TrueForAll(Cells, cell => cell.Length == 0);

    /// <exception cref="InputException">No line near the top has all of these columns.</exception>
    public static LogHeader Find(string path, TextReader reader, string[] wanted)
    {
        char[] head = new char[CharsSearched];
        string[] lines =
        [
            .. new string(head, 0, reader.ReadBlock(head))
                .Split(["\r\n", "\r", "\n"], StringSplitOptions.None)
                .Take(LinesSearched),
        ];
        (int Line, char Separator, string[] Cells)[] splits =
        [
            .. lines
                .SelectMany(
                    (line, index) => Separators.Select(separator => (index + 1, separator, Split(line, separator)))
                )
                .Where(split => split.Item3.Length > 1),
        ];

        foreach ((int line, char separator, string[] cells) in splits.Where(split => !IsNumeric(split.Cells)))
        {
            int[][] matches = [.. wanted.Select(name => Matches(name, cells))];

            // A title may mention every column, but the rows below it are not laid out as it is.
            bool sentence =
                separator == ' '
                && splits.Any(split =>
                    split.Line > line
                    && split.Separator != ' '
                    && IsNumeric(split.Cells)
                    && split.Cells.All(cell => !cell.Contains(' '))
                );
            if (!sentence && matches.All(match => match.Length > 0))
            {
                return Array.FindIndex(matches, match => match.Length > 1) is >= 0 and int twice
                    ? throw new InputException(
                        path,
                        [
                            new Problem(
                                "",
                                line,
                                $"more than one column is called {Field.Quote(wanted[twice])}; rename one, "
                                    + "or give every column by its number"
                            ),
                        ]
                    )
                    : new LogHeader(line, separator, cells, [.. matches.Select(match => match[0])]);
            }
        }

        var firstRow = splits.FirstOrDefault(split => IsNumeric(split.Cells));
        int[] numbers =
        [
            .. wanted.Select(name =>
                int.TryParse(name, CultureInfo.InvariantCulture, out int number) ? number - 1 : -1
            ),
        ];
        var above = splits
            .Where(split =>
                split.Line < firstRow.Line
                && split.Separator == firstRow.Separator
                && split.Cells.Length >= firstRow.Cells.Length - 1
            )
            .ToArray();
        if (firstRow.Cells is not null && numbers.All(number => number >= 0 && number < firstRow.Cells.Length))
        {
            return above is [.., var last] && last.Cells.Length >= firstRow.Cells.Length
                ? new LogHeader(last.Line, last.Separator, last.Cells, numbers)
                : new LogHeader(firstRow.Line, firstRow.Separator, [.. firstRow.Cells.Select(_ => "")], numbers);
        }

        if (above.Length == 0)
        {
            throw new InputException(
                path,
                [
                    new Problem(
                        "",
                        firstRow.Line,
                        firstRow.Cells is null
                            ? "there are no rows of numbers; a log is a header and rows, with commas, semicolons, "
                                + "tabs or spaces between the columns"
                            : "there is no header above this row; give the columns by number, "
                                + $"from 1 to {firstRow.Cells.Length}"
                    ),
                ]
            );
        }

        (int headerLine, _, string[] names) = above.MaxBy(split =>
            wanted.Count(name => Matches(name, split.Cells).Length > 0)
        );
        throw new InputException(
            path,
            [
                .. wanted
                    .Where(name => Matches(name, names).Length == 0)
                    .DefaultIfEmpty(wanted[0])
                    .Select(name => new Problem(
                        "",
                        headerLine,
                        $"there is no column {Field.Quote(name)}; "
                            + (
                                Spelling.Nearest(name, names.Where(each => each.Length is > 0 and < 64)) is { } nearest
                                    ? $"did you mean {Field.Quote(nearest)}?"
                                    : $"the columns are {Phrases.List([.. names.Select(Field.Quote)])}"
                            )
                    )),
            ]
        );
    }

    private static bool IsNumeric(string[] cells) =>
        cells.Count(cell => NumberLike().IsMatch(cell)) is >= 2 and var count
        && 2 * count >= cells.Count(cell => cell.Length > 0);

    /// <summary>
    /// The columns with exactly this name; else in any letter case; else apart from a unit in brackets.
    /// </summary>
    private static int[] Matches(string name, string[] cells)
    {
        Func<string, string>[] views = [text => text.Trim(), Folded, text => Folded(Bracketed().Replace(text, ""))];
        return views
            .Select(view =>
                Enumerable
                    .Range(0, cells.Length)
                    .Where(i => cells[i].Length > 0 && view(cells[i]) == view(name))
                    .ToArray()
            )
            .FirstOrDefault(found => found.Length > 0, []);

        static string Folded(string text) => Spelling.Fold(text.Normalize()).Replace("_", "", StringComparison.Ordinal);
    }

    private static string[] Split(string line, char separator)
    {
        // NumPy and MATLAB write the header as a comment.
        line = TextDecoder.Plain(line).TrimStart(' ').TrimStart('#', '%');
        var cells = new List<string>();
        bool quoted = false;
        for (int start = 0, at = 0; at <= line.Length; at++)
        {
            quoted ^= at < line.Length && line[at] == '"';
            if (at == line.Length || (!quoted && line[at] == separator))
            {
                cells.Add(line[start..at].Trim().Trim('"', '\'').Trim());
                start = at + 1;
            }
        }

        return [.. cells.Where(cell => separator != ' ' || cell.Length > 0)];
    }

    [GeneratedRegex(@"^[-+]?[.,]?[0-9][-+0-9.,:eETZ ']*$")]
    private static partial Regex NumberLike();

    [GeneratedRegex(@"\s*[(\[][^(\[]*[)\]]\s*$")]
    private static partial Regex Bracketed();
}
