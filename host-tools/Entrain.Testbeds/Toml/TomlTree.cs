using Entrain.Testbeds.Text;
using Tomlyn;
using Tomlyn.Parsing;

namespace Entrain.Testbeds.Toml;

/// <summary>Parses a testbed's TOML into values that know their lines. Keys match in any letter case.</summary>
internal sealed class TomlTree(FileProblems findings)
{
    private readonly TomlTable root = new(0);

    public TomlTable Parse(string text)
    {
        TomlTable table = root;
        string prefix = "";
        foreach (Statement statement in SizeGuard.Statements(text, findings))
        {
            if (statement.IsHeader)
            {
                (table, prefix) = Open(statement);
            }
            else
            {
                Assign(statement, table, prefix);
            }
        }

        return root;
    }

    private static string? TryParse(string text, Action<TomlParser> read)
    {
        try
        {
            var parser = TomlParser.Create(text);
            read(parser);
            while (parser.MoveNext())
            {
                // Whatever follows the value must parse too.
            }

            return null;
        }
        catch (TomlException error)
        {
            // The parser counts lines from the statement's start, so its position is left out.
            string message = error.Message.Split('\n')[0].Split(" : error : ")[^1].TrimEnd('.', '\r');
            return string.Concat(message.Take(120).Select(c => char.IsControl(c) ? '?' : c));
        }
    }

    private static TomlParseEvent Advance(TomlParser parser) => parser.MoveNext() ? parser.Current : default;

    private (TomlTable Table, string Prefix) Open(Statement header)
    {
        var path = new List<string>();
        string? failure = header.Unclosed != 0 ? "" : TryParse(header.Text, parser =>
                {
                    while (parser.MoveNext())
                    {
                        path.AddRange(
                            parser.Current.Kind == TomlParseEventKind.PropertyName ? [parser.GetPropertyName()] : []
                        );
                    }
                });
        if (failure is not null)
        {
            // Reading on under the header that was probably meant spares the user errors that only follow from this
            // one.
            findings.Error(Field.Printable(header.Text), header.Line, TypingMistakes.Explain(header, failure));
            path = [.. header.Text.TrimStart('[').Split(']', '\n')[0].Split('.', StringSplitOptions.TrimEntries)];
        }

        TomlTable table = root;
        foreach ((int index, string key) in path.Index())
        {
            bool appends = index == path.Count - 1 && header.Text.StartsWith("[[", StringComparison.Ordinal);
            var added = new TomlTable(header.Line);
            TomlValue? known = table.Find(key);
            if (known is null)
            {
                Add(table, key, appends ? new TomlList(header.Line, [added]) : added, "");
            }
            else if (appends && known is TomlList list)
            {
                list.Items.Add(added);
            }
            else if (
                !appends
                && known is TomlTable or TomlList { Items: [.., TomlTable] }
                && (index < path.Count - 1 || !known.HasHeader)
            )
            {
                added = known as TomlTable ?? (TomlTable)((TomlList)known).Items[^1];
            }
            else
            {
                string advice = Spelling.Fold(key) is "agent" or "event"
                    ? $"; each one starts with [[{key}]], in double brackets"
                    : "";
                findings.Error(
                    Field.Printable(string.Join('.', path)),
                    header.Line,
                    $"is already given on line {known.Line}{advice}"
                );
            }

            table.Find(key)!.HasHeader |= index == path.Count - 1;
            table = added;
        }

        return (table, Field.Printable(string.Join('.', path)) + ".");
    }

    private void Assign(Statement statement, TomlTable table, string prefix)
    {
        TomlTable? parsed = null;
        string? Try(string text) => TryParse(text, parser =>
            {
                _ = (Advance(parser), Advance(parser));
                parsed = ReadTable(parser, statement.Line, statement.Line, prefix);
            });

        string? failure = statement.Unclosed != 0 ? "" : Try(statement.Text);
        if (
            failure is not null
            && (
                statement.Unclosed != 0
                || statement.Text.Length > SizeGuard.LongestValue
                || Try(TypingMistakes.Mend(statement)) is not null
            )
        )
        {
            string key = statement.Text.Split('=', 2) is [var left, _] ? left.Trim() : "";
            findings.Error(
                key.Length > 0 ? prefix + Field.Printable(key) : "",
                statement.Line,
                TypingMistakes.Explain(SizeGuard.Shorten(statement), failure)
            );

            // An open table or text has swallowed the keys after it, which are then not reported as missing.
            table.Damaged |=
                statement.Unclosed is not ('\0' or '[') && statement.Text.Contains('\n', StringComparison.Ordinal);
            if (key.Length > 0 && key.All(c => char.IsAsciiLetterOrDigit(c) || c is '_' or '.'))
            {
                string[] path = key.Split('.');
                TomlValue value = path[1..]
                    .Reverse()
                    .Aggregate<string, TomlValue>(new TomlBroken(statement.Line), (inner, name) =>
                        new TomlTable(statement.Line) { Entries = { [Spelling.Fold(name)] = (name, inner) } }
                    );
                Add(table, path[0], value, prefix);
            }

            return;
        }

        if (
            TypingMistakes.MayHaveDecimalComma(
                statement.Text[(statement.Text.IndexOf('=', StringComparison.Ordinal) + 1)..]
            )
        )
        {
            findings.SuspectDecimalComma(statement.Line);
        }

        foreach ((string key, TomlValue value) in parsed!.Entries.Values)
        {
            Add(table, key, value, prefix);
        }
    }

    /// <summary>Adds a key. Tables merge, as dotted keys need.</summary>
    private void Add(TomlTable table, string key, TomlValue value, string prefix)
    {
        string folded = Spelling.Fold(key);
        if (table.Entries.TryAdd(folded, (key, value)))
        {
            SizeGuard.CheckKeys(table, value.Line, findings);
        }
        else if (table.Entries[folded].Value is TomlTable known && value is TomlTable more)
        {
            foreach ((string innerKey, TomlValue inner) in more.Entries.Values)
            {
                Add(known, innerKey, inner, $"{prefix}{Field.Printable(key)}.");
            }
        }
        else
        {
            findings.Error(
                prefix + Field.Printable(key),
                value.Line,
                $"is already given on line {table.Entries[folded].Value.Line}"
            );
        }
    }

    private TomlTable ReadTable(TomlParser parser, int firstLine, int line, string prefix)
    {
        var table = new TomlTable(line);
        while (Advance(parser).Kind == TomlParseEventKind.PropertyName)
        {
            string key = parser.GetPropertyName();
            Advance(parser);
            Add(table, key, ReadValue(parser, firstLine, prefix), prefix);
        }

        return table;
    }

    private TomlValue ReadValue(TomlParser parser, int firstLine, string prefix)
    {
        TomlParseEvent value = parser.Current;
        int line = firstLine + Math.Max(0, value.Line - 1);
        SizeGuard.CheckDepth(parser.Depth, line, findings);
        switch (value.Kind)
        {
            case TomlParseEventKind.StartTable:
                return ReadTable(parser, firstLine, line, prefix);
            case TomlParseEventKind.StartArray:
                var list = new TomlList(line, []);
                while (Advance(parser).Kind is not (TomlParseEventKind.EndArray or TomlParseEventKind.None))
                {
                    list.Items.Add(ReadValue(parser, firstLine, prefix));
                }

                return list;
            case TomlParseEventKind.Integer:
                return new TomlNumber(line, value.GetInt64(), value.GetInt64());
            case TomlParseEventKind.Float:
                return new TomlNumber(line, value.GetDouble());
            case TomlParseEventKind.Boolean:
                return new TomlFlag(line, value.GetBoolean());
            default:
                // No key takes a date, but one can be a name.
                return new TomlText(
                    line,
                    value.Kind == TomlParseEventKind.String ? parser.GetString() : value.StringValue ?? ""
                );
        }
    }
}
