using System.Text.RegularExpressions;

namespace Entrain.Testbeds.Toml;

/// <summary>What people type that is not TOML: mended where it has one meaning, and explained where not.</summary>
internal static partial class TypingMistakes
{
    public const string DecimalComma = "if a comma is meant as a decimal mark, write a point: 1.5, not 1,5";

    /// <summary>
    /// Rewrites a statement that did not parse. Numbers become strings, for <see cref="NumberText"/> to read.
    /// </summary>
    public static string Mend(Statement statement) =>
        Rewrite(statement, _ => "_", matrix => $"\"\"\"{matrix}\"\"\"", word => $"\"{word}\"");

    /// <summary>
    /// As <see cref="Mend"/>, but everything keeps its place and length, and the mended values are blank.
    /// </summary>
    public static string Mask(Statement statement)
    {
        static string Blank(string value) => value.Length == 1 ? "0" : $"\"{new string(' ', value.Length - 2)}\"";

        return Rewrite(statement, gap => new string('_', gap.Length), Blank, Blank);
    }

    /// <summary>Why a statement cannot be read, given what the parser said.</summary>
    public static string Explain(Statement statement, string parserMessage)
    {
        string bare = Strings().Replace(statement.Text, "\"\"");
        int equals = bare.IndexOf('=', StringComparison.Ordinal);
        string value = bare[(equals + 1)..].Trim();
        return statement.Unclosed is '"' or '\'' ? $"the {statement.Unclosed} that opens a text is never closed"
            : statement.IsHeader ? "a header stands alone on its line, as [network] or [[agent]]"
            : statement.Unclosed != 0 ? $"a {statement.Unclosed} is never closed"
            : equals < 0 || bare[0] is '%' or ';' or '/'
                ? "this line is not key = value; a title or a comment starts with #"
            : value.Length == 0 ? "has no value"
            : LeadingZero().IsMatch(ScalarWithComma().Replace(bare, ""))
                ? $"a number cannot start with a needless 0; {DecimalComma}"
            : value.Contains("//", StringComparison.Ordinal) || value.Contains('%', StringComparison.Ordinal)
                ? "a comment starts with #, and a share is a fraction: 0.2, not 20 %"
            : Unit().Match(value) is { Success: true } unit
                ? $"write the number without {Field.Quote(unit.Groups[1].Value)}; "
                    + "units are SI unless the key names another"
            : Word().Match(value) is { Success: true } word
                ? $"text needs quotes: {Field.Quote(word.Groups[1].Value.TrimEnd())}"
            : $"is not valid TOML: {parserMessage}";
    }

    /// <summary>True for numbers that have a comma between digits and no point anywhere.</summary>
    public static bool MayHaveDecimalComma(string value) =>
        !value.Contains('.', StringComparison.Ordinal) && CommaBetweenDigits().IsMatch(value);

    private static string Rewrite(
        Statement statement,
        Func<string, string> gapInKey,
        Func<string, string> matrix,
        Func<string, string> number
    )
    {
        int equals = statement.Text.IndexOf('=', StringComparison.Ordinal);
        if (equals < 0 || LeadingZero().IsMatch(Strings().Replace(ScalarWithComma().Replace(statement.Text, ""), "")))
        {
            return statement.Text;
        }

        string key = SpaceInKey().Replace(statement.Text[..equals], gap => gapInKey(gap.Value));
        string value = statement.Text[equals..].TrimEnd(';', ' ', '\t');
        if (BareMatrix().Match(value) is { Success: true } bare)
        {
            return key + value[..bare.Groups[1].Index] + matrix(bare.Groups[1].Value);
        }

        string Mended(Match atom)
        {
            string word = atom.Groups["word"].Value.TrimEnd();
            string blanks = new(' ', atom.Length - word.Length);
            return bool.TryParse(word, out bool flag) ? (flag ? "true" : "false") + blanks
                : NumberText.TryParse(word, out _) || ScalarWithComma().IsMatch("=" + word) ? number(word) + blanks
                : atom.Value;
        }

        return key + Atom().Replace(value, Mended);
    }

    [GeneratedRegex(@"[0-9],[0-9]")]
    private static partial Regex CommaBetweenDigits();

    [GeneratedRegex("""  "(?>[^"\\]|\\.)*" | (?<!\])'[^']*'  """, RegexOptions.IgnorePatternWhitespace)]
    private static partial Regex Strings();

    [GeneratedRegex(@"(?<=\w)[ \t]+(?=\w)")]
    private static partial Regex SpaceInKey();

    // In a list, "1,05" must not pass for 1 and 5.
    [GeneratedRegex(@"[0-9],0[0-9]")]
    private static partial Regex LeadingZero();

    // Straight after "=", no list can be meant.
    [GeneratedRegex(@"=[ \t]*[+-]?[0-9]+,[0-9]+(?:[eE][+-]?[0-9]+)?(?![\w.])")]
    private static partial Regex ScalarWithComma();

    // MATLAB's [0 1; -1 0], or NumPy's [[0 1] [-1 0]].
    [GeneratedRegex(@"^=[ \t]*(\[(?>[-+*/.,;\s0-9eEij]|pi)+\]'?|\[(?>\s*\[[-+.\s0-9eE]+\])+\s*\])$")]
    private static partial Regex BareMatrix();

    // A string, which is left alone, or an unquoted value.
    [GeneratedRegex(
        """
            "(?>[^"\\]|\\.)*" | '[^']*'
            | (?=[+0-9-]) (?<==[\ \t]*) (?<word> [+-]?[0-9]+,[0-9]+(?:[eE][+-]?[0-9]+)? ) (?![\w.])
            | (?<word> (?>[^\s\[\]{},="'][^\n\[\]{},="']*) )
            """,
        RegexOptions.IgnorePatternWhitespace
    )]
    private static partial Regex Atom();

    [GeneratedRegex(@"(?<![\w.])(?>[0-9.]+(?:[eE][+-]?[0-9]+)?)[ ]?((?>[\p{L}°][\p{L}/]*))(?![\w(]|[ \t]*=)")]
    private static partial Regex Unit();

    [GeneratedRegex(
        @"(?:^|[\[,=])\s*(?!(?:true|false|inf|nan)\b)((?>\p{L}[^\n\[\]{},=""]*|[0-9]+ ?(?:->|→) ?[0-9]+))(?![=\[])"
    )]
    private static partial Regex Word();
}
