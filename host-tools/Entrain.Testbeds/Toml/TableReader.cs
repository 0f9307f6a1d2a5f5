using Entrain.Testbeds.Text;

namespace Entrain.Testbeds.Toml;

/// <summary>A table being read. The keys that were asked for are the ones that it may have.</summary>
internal sealed class TableReader(TomlTable table, string prefix, FileProblems findings)
{
    private readonly List<string> known = [];
    private readonly Dictionary<string, TableReader> inner = [];

    public FileProblems Findings => findings;

    public int Line => table.Line;

    /// <summary>What stands before a key in a message, such as <c>agent 2: actual.</c></summary>
    public string Prefix { get; set; } = prefix;

    /// <summary>True when the table itself was reported as wrong, so that its keys are not also missed.</summary>
    public bool Unreadable { get; init; } = table.Damaged;

    public TableReader? Parent { get; init; }

    public Field this[string key]
    {
        get
        {
            known.Add(key);
            return Peek(key);
        }
    }

    /// <summary>A key's value, without offering that key to the user.</summary>
    public Field Peek(string key) => new(this, key, table.Find(key));

    /// <summary>Refuses a key that a user might expect to work, with the reason.</summary>
    public void Forbid(string key, string cause)
    {
        if (Peek(key) is { Given: true } field)
        {
            field.Error(cause);
            table.Entries.Remove(Spelling.Fold(key));
        }
    }

    /// <summary>Notes a table within this one, for <see cref="Lines"/>.</summary>
    public TableReader Adopt(string key, TableReader section) => inner[key] = section;

    /// <summary>
    /// The line of every key that was read here and in the tables within, apart from <paramref name="except"/>.
    /// </summary>
    public Dictionary<string, int> Lines(params string[] except) =>
        known
            .Distinct()
            .Except(except)
            .Select(Peek)
            .Where(field => field.Given)
            .SelectMany(field =>
                (inner.GetValueOrDefault(field.Name)?.Lines() ?? []).Append(new(field.Key, field.Line))
            )
            .ToDictionary();

    public void RefuseUnknownKeys()
    {
        foreach ((string key, TomlValue value) in table.Entries.Values)
        {
            if (!known.Contains(key) && !Knows(key))
            {
                findings.Error(Prefix + Field.Printable(key), value.Line, $"unknown key; {Advise(key)}");
            }
        }
    }

    private bool Knows(string key) => known.Exists(name => Spelling.Fold(name) == Spelling.Fold(key));

    private string Advise(string key)
    {
        if (inner.FirstOrDefault(table => table.Value.Knows(key)).Key is { } home)
        {
            return $"did you mean \"{home}.{key}\"?";
        }

        if (Spelling.Nearest(key, known) is { } nearest)
        {
            return $"did you mean \"{nearest}\"?";
        }

        // In TOML a key belongs to the last header above it, wherever it looks to be.
        TableReader top = this;
        while (top.Parent is not null)
        {
            top = top.Parent;
        }

        return top != this && top.Knows(key) && !top.inner.ContainsKey(key)
            ? "it belongs at the top of the file, above the first [header]"
            : $"the keys here are {string.Join(", ", known.Distinct())}";
    }
}
