using System.Globalization;
using Entrain.Testbeds.Text;

namespace Entrain.Identification.Writing;

/// <summary>
/// Sets one value in the text of a testbed that the reader has accepted, and leaves every other character alone. It
/// scans the text itself because the reader takes slips, such as typeset quotes, that a TOML library's lossless parser
/// refuses. A path is its keys, with an agent's place in the list after "agent"; a motor has only one drive and one
/// sensor.
/// </summary>
internal sealed class TomlEditor
{
    private readonly string text;
    private readonly List<Place> places = [];
    private int at;
    private int agents;

    private TomlEditor(string text)
    {
        this.text = text;
        string[] table = [];
        for (SkipBlanks(); at < text.Length; SkipBlanks())
        {
            if (Here == '[')
            {
                table = ReadHeader();
            }
            else
            {
                ReadPair(table, inline: false);
            }
        }
    }

    private char Here => at < text.Length ? TextDecoder.Plain(text[at]) : '\n';

    /// <param name="key">Dotted, within the agent, such as <c>motor.gain</c>.</param>
    /// <param name="value">As TOML.</param>
    public static string Set(string text, int agentIndex, string key, string value) =>
        new TomlEditor(text).Set(PathOf(agentIndex, key), value);

    /// <summary>A value as it is written; null when the key is absent.</summary>
    public static string? Get(string text, int agentIndex, string key) =>
        new TomlEditor(text).Find(PathOf(agentIndex, key)) is { } place ? text[place.Start..place.End] : null;

    private static string[] PathOf(int agentIndex, string key) =>
        ["agent", agentIndex.ToString(CultureInfo.InvariantCulture), .. key.Split('.')];

    private static string Fold(string key) =>
        Spelling.Fold(TextDecoder.Plain(key).Trim().Trim('"', '\'')).Replace("_", "", StringComparison.Ordinal);

    private static int Shared(string[] a, string[] b) =>
        a.Zip(b).TakeWhile(pair => Fold(pair.First) == Fold(pair.Second)).Count();

    private Place? Find(string[] path) =>
        places.Find(place => place.Path.Length == path.Length && Shared(place.Path, path) == path.Length);

    private string Set(string[] path, string value)
    {
        if (Find(path) is { } existing)
        {
            return text[..existing.Start] + value + text[existing.End..];
        }

        // A new key goes after its last and nearest relative, in that one's table.
        Place after = places
            .Where(place => Shared(place.Path, path) >= place.TableDepth)
            .MaxBy(place => (Shared(place.Path, path), place.TableDepth, place.End))!;
        int shared = Math.Min(Shared(after.Path, path), path.Length - 1);
        string pair = $"{string.Join('.', [.. after.Path[after.TableDepth..shared], .. path[shared..]])} = {value}";
        if (after.Inline)
        {
            return text.Insert(after.End, after.Path.Length == after.TableDepth ? $" {pair} " : $", {pair}");
        }

        int lineEnd = text.IndexOfAny(['\r', '\n'], after.End) is >= 0 and int end
            ? end
            : text.TrimEnd('\0', '\u001A').Length;
        string line = text[(text.LastIndexOfAny(['\r', '\n'], after.Start - 1) + 1)..];
        string newLine =
            text.Contains("\r\n", StringComparison.Ordinal) ? "\r\n"
            : text.Contains('\n', StringComparison.Ordinal) ? "\n"
            : "\r";
        return text.Insert(lineEnd, newLine + line[..^line.TrimStart(' ', '\t').Length] + pair);
    }

    private string[] ReadHeader()
    {
        int start = at;
        SkipUntil("\r\n#");
        string header = TextDecoder.Plain(text[start..at]).Trim();
        string[] path = header.Trim('[', ']').Split('.', StringSplitOptions.TrimEntries);
        if (Fold(path[0]) == "agent")
        {
            agents += path.Length == 1 ? 1 : 0;
            path = [.. PathOf(Math.Max(0, agents - 1), "")[..2], .. path[1..]];
        }

        places.Add(new Place(path, path.Length, Inline: false, start + 1, start + 1));
        return path;
    }

    private void ReadPair(string[] table, bool inline)
    {
        int keyStart = at;
        SkipUntil("=\r\n");
        if (Here != '=')
        {
            return;
        }

        string[] path = [.. table, .. text[keyStart..at++].Split('.', StringSplitOptions.TrimEntries)];
        SkipBlanks();
        int start = at;
        ReadValue(path, inline ? ",}" : "");
        places.Add(new Place(path, table.Length, inline, start, at));
    }

    private void ReadValue(string[] path, string closers)
    {
        char opener = Here;
        if (opener is not ('[' or '{'))
        {
            int start = at;
            SkipUntil(closers + "#\r\n");

            // No key starts with a digit, so in an inline table a comma before one is a decimal mark.
            if (
                closers.Contains('}', StringComparison.Ordinal)
                && Here == ','
                && at + 1 < text.Length
                && char.IsAsciiDigit(text[at + 1])
            )
            {
                at++;
                SkipUntil(closers + "#\r\n");
            }

            at = start + Math.Max(1, text.AsSpan(start..at).TrimEnd().Length);
            return;
        }

        at++;
        if (opener == '{')
        {
            path = path is [var key] && Fold(key) == "agent" ? PathOf(agents++, "")[..2] : path;
            places.Add(new Place(path, path.Length, Inline: true, at, at));
        }

        for (SkipBlanks(); at < text.Length && Here is not (']' or '}'); SkipBlanks())
        {
            if (Here == ',')
            {
                at++;
            }
            else if (opener == '{')
            {
                ReadPair(path, inline: true);
            }
            else
            {
                ReadValue(path, ",]");
            }
        }

        // An apostrophe after the bracket is MATLAB's transpose.
        at++;
        at += Here == '\'' ? 1 : 0;
    }

    /// <summary>Goes to the first of these characters that is outside a string.</summary>
    private void SkipUntil(string stops)
    {
        while (at < text.Length && !stops.Contains(Here, StringComparison.Ordinal))
        {
            if (Here is '"' or '\'')
            {
                SkipString();
            }
            else
            {
                at++;
            }
        }
    }

    private void SkipString()
    {
        char quote = Here;
        bool typeset = text[at] != quote;
        bool IsQuote(int i) => i < text.Length && (typeset ? TextDecoder.Plain(text[i]) : text[i]) == quote;

        int fence = IsQuote(at + 1) && IsQuote(at + 2) ? 3 : 1;
        at += fence;
        int run = 0;
        while (at < text.Length && (run < fence || (fence == 3 && IsQuote(at))))
        {
            run = IsQuote(at) ? run + 1 : 0;
            at = Math.Min(text.Length, at + (quote == '"' && text[at] == '\\' ? 2 : 1));
        }
    }

    private void SkipBlanks()
    {
        for (bool comment = false; at < text.Length; at++)
        {
            comment = Here == '#' || (comment && Here is not ('\r' or '\n'));
            if (!comment && !char.IsWhiteSpace(Here))
            {
                return;
            }
        }
    }

    /// <summary>A value's span, or the empty span at the start of a table.</summary>
    /// <param name="TableDepth">How much of the path the enclosing header or braces give.</param>
    private sealed record Place(string[] Path, int TableDepth, bool Inline, int Start, int End);
}
