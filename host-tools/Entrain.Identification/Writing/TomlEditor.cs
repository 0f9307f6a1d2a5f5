using System.Globalization;
using Entrain.Testbeds.Text;
using Entrain.Testbeds.Toml;
using Tomlyn.Syntax;

namespace Entrain.Identification.Writing;

/// <summary>
/// Sets one value in the text of a testbed that the reader has accepted, and leaves every other character alone. A path
/// is its keys, with an agent's place in the list after "agent"; a motor has only one drive and one sensor.
/// </summary>
internal sealed class TomlEditor
{
    private readonly string text;
    private readonly TypedDocument document;
    private readonly List<ValueSpan> places = [];
    private int agents;

    private TomlEditor(string text)
    {
        this.text = text;
        document = new TypedDocument(text);
        AddPairs(document.Root.KeyValues, [], inline: false);
        foreach (TableSyntaxBase table in document.Root.Tables)
        {
            AddPairs(table.Items, AddHeader(table), inline: false);
        }
    }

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

    private ValueSpan? Find(string[] path) =>
        places.Find(place => place.Path.Length == path.Length && Shared(place.Path, path) == path.Length);

    private string Set(string[] path, string value)
    {
        if (Find(path) is { } existing)
        {
            return text[..existing.Start] + value + text[existing.End..];
        }

        // A new key goes after its last and nearest relative, in that one's table.
        ValueSpan after = places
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

    /// <summary>The parts of a dotted key, as they were typed.</summary>
    private string[] Keys(KeySyntax key) =>
        [
            .. key
                .DotKeys.Select(dotted => dotted.Key!)
                .Prepend(key.Key!)
                .Select(part => text[document.Start(part)..document.End(part)]),
        ];

    private string[] AddHeader(TableSyntaxBase table)
    {
        string[] path = Keys(table.Name!);
        if (Fold(path[0]) == "agent")
        {
            agents += path.Length == 1 ? 1 : 0;
            path = [.. PathOf(Math.Max(0, agents - 1), "")[..2], .. path[1..]];
        }

        int inside = document.End(table.OpenBracket!);
        places.Add(new ValueSpan(path, path.Length, Inline: false, inside, inside));
        return path;
    }

    private void AddPairs(IEnumerable<KeyValueSyntax> pairs, string[] table, bool inline)
    {
        foreach (KeyValueSyntax pair in pairs)
        {
            string[] path = [.. table, .. Keys(pair.Key!)];
            AddTablesIn(pair.Value!, path);
            places.Add(
                new ValueSpan(path, table.Length, inline, document.Start(pair.Value!), document.End(pair.Value!))
            );
        }
    }

    private void AddTablesIn(ValueSyntax value, string[] path)
    {
        if (value is ArraySyntax list)
        {
            foreach (ArrayItemSyntax item in list.Items)
            {
                AddTablesIn(item.Value!, path);
            }
        }
        else if (value is InlineTableSyntax table)
        {
            path = path is [var key] && Fold(key) == "agent" ? PathOf(agents++, "")[..2] : path;
            int inside = document.End(table.OpenBrace!);
            places.Add(new ValueSpan(path, path.Length, Inline: true, inside, inside));
            AddPairs(table.Items.Select(item => item.KeyValue!), path, inline: true);
        }
    }

    /// <summary>A value's span, or the empty span at the start of a table.</summary>
    /// <param name="TableDepth">How much of the path the enclosing header or braces give.</param>
    private sealed record ValueSpan(string[] Path, int TableDepth, bool Inline, int Start, int End);
}
