using System.Text;
using System.Text.RegularExpressions;
using Entrain.Testbeds.Text;

namespace Entrain.Testbeds.Toml;

/// <summary>
/// A table's header or a <c>key = value</c>, with blanks for its comments and plain characters outside its strings.
/// </summary>
/// <param name="Start">Where it stands in <see cref="StatementScanner.Text"/>, character for character.</param>
/// <param name="Depth">How deeply its brackets nest.</param>
/// <param name="Commas">The commas directly inside its outermost brackets.</param>
/// <param name="Unclosed">The bracket or quote that it leaves open, or 0.</param>
internal readonly record struct Statement(int Start, int Line, string Text, int Depth, int Commas, char Unclosed)
{
    public bool IsHeader => Text.StartsWith('[');
}

/// <summary>
/// Normalises a file's characters and cuts it into statements, for Tomlyn to parse. Parsing them one by one keeps a
/// syntax error from hiding the errors after it, and lets oversize input be refused before any of it is parsed.
/// </summary>
internal sealed partial class StatementScanner(string file)
{
    // Old Macs end lines with CR alone, and DOS editors end the file with Ctrl-Z.
    private readonly string text = file.Replace("\r", file.Contains('\n') ? "" : "\n", StringComparison.Ordinal)
        .TrimEnd('\0', '\u001A');
    private readonly StringBuilder kept = new();
    private int at;
    private int line = 1;

    /// <summary>The file, with every line ending in LF.</summary>
    public string Text => text;

    /// <summary>The next statement, or null at the end of the file.</summary>
    public Statement? Next()
    {
        while (at < text.Length)
        {
            char c = TextDecoder.Plain(text[at]);

            // A Markdown fence comes along when a file is copied from a page.
            if (c == '#' || (c == '`' && text.AsSpan(at).StartsWith("```")))
            {
                SkipComment();
            }
            else if (char.IsWhiteSpace(c))
            {
                line += c == '\n' ? 1 : 0;
                at++;
            }
            else
            {
                return Scan();
            }
        }

        return null;
    }

    private Statement Scan()
    {
        kept.Clear();
        int start = at;
        int first = line;
        int brackets = 0,
            braces = 0,
            depth = 0,
            commas = 0;
        char quote = '\0';
        while (at < text.Length && quote == 0)
        {
            char c = TextDecoder.Plain(text[at]);
            if (c == '\n' && (brackets + braces <= 0 || StartsStatement(inTable: braces > 0)))
            {
                break;
            }

            // After a bracket, an apostrophe is MATLAB's transpose.
            if (c == '"' || (c == '\'' && (kept.Length == 0 || kept[^1] != ']')))
            {
                quote = CopyString(c) ? '\0' : c;
                continue;
            }

            if (c == '#')
            {
                int comment = at;
                SkipComment();
                kept.Append(' ', at - comment);
                continue;
            }

            line += c == '\n' ? 1 : 0;
            brackets +=
                c == '[' ? 1
                : c == ']' ? -1
                : 0;
            braces +=
                c == '{' ? 1
                : c == '}' ? -1
                : 0;
            commas += c == ',' && brackets + braces == 1 ? 1 : 0;
            depth = Math.Max(depth, brackets + braces);
            kept.Append(c);
            at++;
        }

        char unclosed =
            quote != 0 ? quote
            : braces > 0 ? '{'
            : brackets > 0 ? '['
            : '\0';
        return new Statement(start, first, kept.ToString().TrimEnd(), depth, commas, unclosed);
    }

    /// <summary>Whether the next line cannot continue an open bracket, which was then never closed.</summary>
    private bool StartsStatement(bool inTable)
    {
        ReadOnlySpan<char> next = text.AsSpan(at + 1);
        next = next[..Math.Min(next.Length, 100)].TrimStart(" \t");
        return next is ['[', ..]
            ? Header().IsMatch(next)
            : !inTable && next is [>= 'A', ..] && Assignment().IsMatch(next);
    }

    private void SkipComment() => at = text.IndexOf('\n', at) is >= 0 and var end ? end : text.Length;

    /// <summary>Copies the string that starts here; false when it is not closed.</summary>
    private bool CopyString(char quote)
    {
        // A string that a typeset quote opens may end with one; in any other, typeset quotes are text.
        bool typeset = text[at] != quote;
        bool Quote(int index) =>
            index < text.Length && (typeset ? TextDecoder.Plain(text[index]) : text[index]) == quote;

        int fence = Quote(at + 1) && Quote(at + 2) ? 3 : 1;
        kept.Append(quote, fence);
        at += fence;
        int run = 0;
        while (at < text.Length && (fence == 3 || text[at] != '\n'))
        {
            run = Quote(at) ? run + 1 : 0;
            bool escape = quote == '"' && text[at] == '\\' && at + 1 < text.Length && text[at + 1] != '\n';
            line += text[at] == '\n' ? 1 : 0;
            kept.Append(run > 0 ? quote : text[at]).Append(text, at + 1, escape ? 1 : 0);
            at += escape ? 2 : 1;
            if (run >= fence && (fence == 1 || !Quote(at)))
            {
                return true;
            }
        }

        return false;
    }

    [GeneratedRegex(
        @"^\[\[? *(?!(?:inf|nan|pi|true|false)\b)[A-Za-z][\w. ]*\]",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant
    )]
    private static partial Regex Header();

    [GeneratedRegex(@"^[A-Za-z][\w. \t-]*=")]
    private static partial Regex Assignment();
}
