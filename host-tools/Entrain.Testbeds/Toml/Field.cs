using Entrain.Testbeds.Text;

namespace Entrain.Testbeds.Toml;

/// <summary>
/// A key's value, which may be absent. Each conversion gives null when the value is absent, and reports an error and
/// gives null when it is wrong.
/// </summary>
internal readonly record struct Field(TableReader Owner, string Name, TomlValue? Value)
{
    public bool Given => Value is not null;

    public int Line => Value?.Line ?? Owner.Line;

    public string Key => Owner.Prefix + Name;

    /// <summary>The items of a list; any other value counts as a list of one.</summary>
    public IReadOnlyList<Field> Items
    {
        get
        {
            Field self = this;
            return Value is TomlList list ? [.. list.Items.Select(item => self with { Value = item })]
                : Given ? [this]
                : [];
        }
    }

    /// <summary>A user's text in quotes, cut short and without control characters.</summary>
    public static string Quote(string text) => $"\"{Printable(text)}\"";

    public static string Printable(string text) =>
        string.Concat(text.Take(40).Select(c => char.IsControl(c) ? '?' : c)) + (text.Length > 40 ? "..." : "");

    public void Error(string cause) => Owner.Findings.Error(Key, Line, cause);

    public void Warn(string cause) => Owner.Findings.Warn(Key, Line, cause);

    /// <summary>Reports an error and gives null.</summary>
    public T? Fail<T>(string cause)
    {
        Error(cause);
        return default;
    }

    /// <summary>Reports a wrong count of numbers and gives null.</summary>
    public T? WrongSize<T>(string cause) => Fail<T>(cause + Owner.Findings.CommaAdvice(Line));

    public Field Required(string what)
    {
        if (!Given && !Owner.Unreadable)
        {
            Error($"is missing: {what}");
        }

        return this;
    }

    public double? Number(Bounds bounds)
    {
        double? number = Value switch
        {
            TomlNumber given => given.Value,
            TomlText text when NumberText.TryParse(text.Value, out double parsed) => parsed,
            TomlText text when NumberText.HasAmbiguousComma(text.Value) => Fail<double?>(
                $"the comma in {Quote(text.Value)} could mark decimals or thousands; write a point, or leave it out"
            ),
            _ => Expected<double?>("a number"),
        };
        return number is { } value && bounds.Refuse(value) is { } cause ? Fail<double?>(cause) : number;
    }

    public int? Whole(int low, int high)
    {
        double? number = Number(new Bounds(low, high));
        return number is { } value && !double.IsInteger(value)
            ? Fail<int?>($"must be a whole number, not {Bounds.Show(value)}")
            : (int?)number;
    }

    public bool? Flag() =>
        Value switch
        {
            TomlFlag flag => flag.Value,
            TomlNumber { Value: 0 or 1 } number => number.Value == 1,
            TomlText text when Spelling.Fold(text.Value) is "true" or "yes" or "on" => true,
            TomlText text when Spelling.Fold(text.Value) is "false" or "no" or "off" => false,
            _ => Expected<bool?>("true or false"),
        };

    public string? Text() =>
        Value switch
        {
            TomlText text => text.Value.Trim(),
            TomlNumber { Whole: { } whole } => FormattableString.Invariant($"{whole}"),
            _ => Expected<string>("text in quotes"),
        };

    /// <summary>One of <paramref name="choices"/>, as it is spelled there.</summary>
    public string? Choice(params string[] choices)
    {
        if (Text() is not { } text)
        {
            return null;
        }

        return Array.Find(choices, choice => Spelling.Fold(choice) == Spelling.Fold(text))
            ?? Fail<string>(
                $"{Quote(text)} is not one of {string.Join(", ", choices.Select(Quote))}"
                    + (Spelling.Nearest(text, choices) is { } nearest ? $"; did you mean \"{nearest}\"?" : "")
            );
    }

    /// <summary>The table here; an empty one when it is absent or wrong.</summary>
    public TableReader Table()
    {
        TomlTable? table = Value switch
        {
            TomlTable given => given,
            TomlList { Items: [TomlTable only] } => only,
            _ => Expected<TomlTable>("a table of keys"),
        };
        bool unreadable = Given ? table?.Damaged ?? true : Owner.Unreadable;
        return Owner.Adopt(
            Name,
            new TableReader(table ?? new TomlTable(Line), Key + ".", Owner.Findings)
            {
                Parent = Owner,
                Unreadable = unreadable,
            }
        );
    }

    public T? Expected<T>(string what) =>
        Value switch
        {
            TomlText text => Fail<T>($"must be {what}, not {Quote(text.Value)}"),
            TomlNumber number => Fail<T>($"must be {what}, not {Bounds.Show(number.Value)}"),
            TomlFlag flag => Fail<T>($"must be {what}, not {(flag.Value ? "true" : "false")}"),
            TomlList => Fail<T>($"must be {what}, not a list"),
            TomlTable => Fail<T>($"must be {what}, not a table"),
            _ => default,
        };
}
