using Entrain.Testbeds.Text;

namespace Entrain.Testbeds.Toml;

/// <summary>A value of a TOML file, with the line that it starts on.</summary>
internal abstract record TomlValue(int Line)
{
    /// <summary>True once a header has named it, which only one may.</summary>
    public bool HasHeader { get; set; }
}

/// <summary>A value whose syntax was reported as wrong.</summary>
internal sealed record TomlBroken(int Line) : TomlValue(Line);

/// <param name="Whole">The exact value, when it was written as an integer.</param>
internal sealed record TomlNumber(int Line, double Value, long? Whole = null) : TomlValue(Line);

internal sealed record TomlText(int Line, string Value) : TomlValue(Line);

internal sealed record TomlFlag(int Line, bool Value) : TomlValue(Line);

internal sealed record TomlList(int Line, List<TomlValue> Items) : TomlValue(Line);

internal sealed record TomlTable(int Line) : TomlValue(Line)
{
    /// <summary>By folded key, each with the key as it was typed.</summary>
    public Dictionary<string, (string Key, TomlValue Value)> Entries { get; } = [];

    /// <summary>True when a syntax error may have hidden some of its keys.</summary>
    public bool Damaged { get; set; }

    public TomlValue? Find(string key) => Entries.GetValueOrDefault(Spelling.Fold(key)).Value;
}
