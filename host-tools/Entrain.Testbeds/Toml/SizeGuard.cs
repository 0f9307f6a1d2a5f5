using Entrain.Testbeds.Text;

namespace Entrain.Testbeds.Toml;

/// <summary>Refuses input that is far too large or too deep, before time or stack is spent on it.</summary>
internal static class SizeGuard
{
    /// <summary>Sixteen times a 12 x 12 matrix at full precision.</summary>
    public const int LongestValue = 1 << 16;

    private const int DeepestNesting = 16;
    private const int MostKeys = 1000;
    private const int MostHeaders = 20 * TestbedLimits.Agents;

    /// <summary>
    /// A smaller file is read in a moment, so an oversize matrix is left to be reported with the other errors.
    /// </summary>
    private const int LargeFile = 1 << 18;

    /// <summary>Twice an <c>actual</c> with every matrix at its largest.</summary>
    private const int MostNumbers = 1000;

    private static readonly string[] MatrixKeys = ["a", "b", "c", "d", "p", "q", "s", "s0"];

    // Only these grow with the number of agents.
    private static readonly string[] LongKeys = ["graphs", "network", "network.graphs", "agent", "agents", "event"];

    public static List<Statement> Statements(string text, FileProblems findings)
    {
        if (text.Length > TestbedLimits.FileBytes)
        {
            throw findings.Stop("", 0, $"the file is larger than the limit of {TestbedLimits.FileBytes >> 20} MB");
        }

        var statements = new List<Statement>();
        var scanner = new StatementScanner(text);
        int agents = 0,
            events = 0,
            headers = 0,
            keys = 0;
        while (scanner.Next() is { } statement)
        {
            CheckDepth(statement.Depth, statement.Line, findings);
            keys = statement.IsHeader ? 0 : keys + 1;
            headers += statement.IsHeader ? 1 : 0;
            agents += TablesIn(statement, "agent", TestbedLimits.Agents);
            events += TablesIn(statement, "event", TestbedLimits.Events);
            if (keys > MostKeys)
            {
                throw TooManyKeys(statement.Line, findings);
            }

            if (agents > TestbedLimits.Agents)
            {
                throw findings.Stop(
                    "agent",
                    statement.Line,
                    $"there are more agents than the limit of {TestbedLimits.Agents}"
                );
            }

            if (events > TestbedLimits.Events)
            {
                throw findings.Stop(
                    "event",
                    statement.Line,
                    $"there are more events than the limit of {TestbedLimits.Events}"
                );
            }

            if (headers > MostHeaders)
            {
                throw findings.Stop(
                    "",
                    statement.Line,
                    $"there are more headers than the limit of {MostHeaders}; is this a testbed file?"
                );
            }

            if (statement is { Text.Length: > 2 * TestbedLimits.States * TestbedLimits.States, Unclosed: '\0' })
            {
                CheckLength(statement, text.Length > LargeFile, findings);
            }

            CheckDepth(KeyOf(statement).Count('.'), statement.Line, findings);
            statements.Add(statement.Unclosed == 0 ? statement : Shorten(statement));
        }

        return statements;
    }

    /// <summary>As much of a statement as is worth searching for a slip.</summary>
    public static Statement Shorten(Statement statement) =>
        statement with
        {
            Text = statement.Text[..Math.Min(statement.Text.Length, 4096)],
        };

    public static void CheckDepth(int depth, int line, FileProblems findings)
    {
        if (depth > DeepestNesting)
        {
            throw findings.Stop(
                "",
                line,
                $"lists or tables are nested too deeply; the limit is {DeepestNesting} levels"
            );
        }
    }

    public static void CheckKeys(TomlTable table, int line, FileProblems findings)
    {
        if (table.Entries.Count > MostKeys)
        {
            throw TooManyKeys(line, findings);
        }
    }

    private static InputException TooManyKeys(int line, FileProblems findings) =>
        findings.Stop("", line, $"one table has more than {MostKeys} lines or keys; is this a testbed file?");

    private static void CheckLength(Statement statement, bool inLargeFile, FileProblems findings)
    {
        string key = Spelling.Fold(KeyOf(statement));
        if (
            key is "graphs" or "network" or "network.graphs"
            && statement.Text.AsSpan().Count(',') is > TestbedLimits.Edges and int commas
            && commas - (2 * statement.Text.AsSpan().Count('{')) > TestbedLimits.Edges
        )
        {
            throw findings.Stop(
                "network.graphs",
                statement.Line,
                $"there are more edges than the limit of {TestbedLimits.Edges}"
            );
        }

        int mostNumbers = MatrixKeys.Contains(key.Split('.')[^1])
            ? TestbedLimits.States * TestbedLimits.States
            : MostNumbers;
        string? size =
            LongKeys.Contains(key) ? null
            : statement.Text.Length > LongestValue ? $"is {statement.Text.Length} characters long"
            : inLargeFile && NumbersIn(statement.Text) is var numbers && numbers > mostNumbers
                ? $"has {numbers} numbers"
            : null;
        if (size is not null)
        {
            throw findings.Stop(
                Field.Printable(KeyOf(statement)),
                statement.Line,
                $"{size}; the limits are "
                    + $"{TestbedLimits.States} states, {TestbedLimits.Inputs} inputs, {TestbedLimits.Outputs} outputs, "
                    + $"{TestbedLimits.Tones} tones and {TestbedLimits.ExosystemStates} exosystem states"
            );
        }
    }

    /// <summary>At most the entries of a matrix, however it is written: "2 * 3" is one.</summary>
    private static int NumbersIn(string text)
    {
        int count = 0;
        bool awaited = false,
            joined = false;
        foreach (char c in text)
        {
            bool digit = char.IsAsciiDigit(c);
            count += digit && awaited && !joined ? 1 : 0;
            awaited = c is ' ' or ',' or ';' or '[' or '\t' or '\n' || (awaited && !digit);
            joined = c is '*' or '/' || (joined && !char.IsAsciiLetterOrDigit(c));
        }

        return count;
    }

    /// <summary>One for a header of this name, and the items of an inline list that is past the limit.</summary>
    private static int TablesIn(Statement statement, string name, int limit) =>
        statement.IsHeader
            ? (statement.Text.AsSpan().Trim("[] \t").Equals(name, StringComparison.OrdinalIgnoreCase) ? 1 : 0)
        : statement.Commas > limit && Spelling.Fold(KeyOf(statement)) == name ? statement.Commas
        : 0;

    private static string KeyOf(Statement statement)
    {
        ReadOnlySpan<char> start = statement.Text.AsSpan(0, Math.Min(statement.Text.Length, 256));
        return start.IndexOf('=') is >= 0 and var end ? start[..end].Trim().ToString()
            : statement.IsHeader || statement.Text.Contains('=', StringComparison.Ordinal) ? start.ToString()
            : "";
    }
}
