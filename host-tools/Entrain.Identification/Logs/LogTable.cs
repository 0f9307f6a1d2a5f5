using Entrain.Testbeds;
using Entrain.Testbeds.Text;
using Entrain.Testbeds.Toml;
using nietras.SeparatedValues;

namespace Entrain.Identification.Logs;

/// <summary>The wanted columns of a log as numbers, read in one pass. The first of them is the time.</summary>
internal sealed class LogTable
{
    private const int MaxLinesInCell = 5;

    private readonly string path;
    private readonly LogHeader header;
    private readonly double[] parsed;
    private readonly List<int> places = [];
    private readonly List<Problem> warnings = [];

    /// <summary>
    /// What is wrong with the row before. It is an error unless that row turns out to be the last, torn one.
    /// </summary>
    private Problem? pending;

    private int skipped;
    private int firstSkippedLine;

    /// <exception cref="InputException">A column is missing, or a value cannot be read for certain.</exception>
    public LogTable(string path, string[] wanted, char? decimalMark)
    {
        this.path = path;
        using StreamReader text = TextDecoder.Open(path, LogOptions.MaxBytes);
        header = LogHeader.Find(path, text, wanted);
        Headings = [.. header.Columns.Select(column => header.Cells[column])];
        Columns =
        [
            .. wanted.Select((name, index) => new NumberColumn($"column {Field.Quote(name)}", isTime: index == 0)),
        ];
        parsed = new double[wanted.Length];
        ReadRows(text);

        // Spreadsheets write semicolons where the comma is the decimal mark, and then "1.250" may well be thousands.
        char fileMark = decimalMark
            ?? Columns
                .Select(column => column.DecimalMark)
                .FirstOrDefault(mark => mark != 0, header.Separator == ',' ? '.' : '\0');
        if (Columns.Select(column => column.Settle(fileMark)).OfType<Problem>().FirstOrDefault() is { } doubt)
        {
            throw new InputException(path, [doubt]);
        }

        if (skipped > 0)
        {
            warnings.Add(
                new Problem(
                    "",
                    firstSkippedLine,
                    $"left out {Phrases.Count(skipped, "row")} with text or a missing value, from this one on"
                )
            );
        }

        if (pending is not null)
        {
            warnings.Add(new Problem("", pending.Line, "the last row is incomplete, and was left out"));
        }
    }

    /// <summary>Per column, its heading and whatever a row of units adds.</summary>
    public string[] Headings { get; }

    public NumberColumn[] Columns { get; }

    /// <summary>The line of each row.</summary>
    public List<int> Lines { get; } = [];

    public IReadOnlyList<Problem> Warnings => warnings;

    private static void Rewind(StreamReader text)
    {
        text.BaseStream.Position = 0;
        text.DiscardBufferedData();
    }

    // Lists that grow by doubling would take several times the memory.
    private void MakeRoom(StreamReader text)
    {
        Rewind(text);
        char[] block = new char[1 << 16];
        int lines = 1;
        int count;
        while ((count = text.Read(block)) > 0)
        {
            lines += block.AsSpan(0, count).Count('\n');
        }

        Lines.Capacity = (int)Math.Min(lines, text.BaseStream.Length / (2 * Columns.Length));
        Array.ForEach(Columns, column => column.Values.Capacity = Lines.Capacity);
    }

    private void ReadRows(StreamReader text)
    {
        MakeRoom(text);
        Rewind(text);
        int line = 0;
        for (; line < header.Line - (header.IsData ? 1 : 0); line++)
        {
            text.ReadLine();
        }

        try
        {
            var options = new SepReaderOptions(new Sep(header.Separator))
            {
                HasHeader = false,
                DisableColCountCheck = true,
            };
            using SepReader reader = options.From(text);
            foreach (SepReader.Row row in reader)
            {
                // A quoted cell may hold line ends.
                int further = row.Span.Count('\n');
                if (further > 0 && (row.Span.Count('"') % 2 == 1 || further > MaxLinesInCell))
                {
                    throw new InputException(
                        path,
                        [new Problem("", line + 1, "a quote opens here and is never closed; delete it")]
                    );
                }

                Take(row, line + 1);
                line += 1 + further;
            }
        }
        catch (Exception error) when (error is NotSupportedException or InvalidDataException)
        {
            throw new InputException(
                path,
                [new Problem("", line + 1, "this row never ends; look for a quote that is not closed")]
            );
        }
    }

    private void Take(SepReader.Row row, int line)
    {
        // Between spaces, an empty cell is only padding.
        places.Clear();
        int filled = 0;
        for (int i = 0; i < row.ColCount; i++)
        {
            bool empty = row[i].Span.Trim(" \t\"\0\u001A").IsEmpty;
            if (!empty || header.Separator != ' ')
            {
                places.Add(i);
                filled = empty ? filled : places.Count;
            }
        }

        if (filled == 0 || row.Span.TrimStart() is ['#' or '%', ..])
        {
            return;
        }

        int numbers = 0;
        int unreadable = -1;
        for (int k = 0; k < Columns.Length; k++)
        {
            ReadOnlySpan<char> cell = Cell(row, k);
            bool number = Columns[k].TryParse(cell, out parsed[k]);
            numbers += number ? 1 : 0;
            unreadable = number || NumberColumn.IsBlank(cell) ? unreadable : k;
        }

        if (numbers == 0 && Lines.Count == 0)
        {
            for (int k = 0; k < Columns.Length; k++)
            {
                Headings[k] += $" {Cell(row, k)}";
            }
        }
        else if (numbers == 0 || (unreadable >= 0 && !Cell(row, 0).ContainsAnyInRange('0', '9')))
        {
            Skip(line);
        }
        else
        {
            Keep(row, line, filled, numbers, unreadable);
        }
    }

    private void Keep(SepReader.Row row, int line, int filled, int numbers, int unreadable)
    {
        if (pending is not null)
        {
            throw new InputException(path, [pending]);
        }

        if (filled > header.Cells.Length)
        {
            pending = new Problem(
                "",
                line,
                $"this row has {filled} values but there are {header.Cells.Length} columns; "
                    + "if its numbers have decimal commas, save the file with semicolons between the columns"
            );
        }
        else if (unreadable >= 0)
        {
            pending = new Problem(
                Columns[unreadable].Name,
                line,
                $"{Field.Quote(Cell(row, unreadable).Trim().ToString())} is not a number; correct it or delete the row"
            );
        }
        else if (numbers < Columns.Length)
        {
            Skip(line);
        }
        else
        {
            Lines.Add(line);
            for (int k = 0; k < Columns.Length; k++)
            {
                Columns[k].Add(parsed[k], line);
            }
        }
    }

    private ReadOnlySpan<char> Cell(SepReader.Row row, int wanted) =>
        header.Columns[wanted] < places.Count ? row[places[header.Columns[wanted]]].Span.Trim("\0\u001A") : [];

    private void Skip(int line) => firstSkippedLine = skipped++ == 0 ? line : firstSkippedLine;
}
