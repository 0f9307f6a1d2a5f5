namespace Entrain.Testbeds;

/// <summary>The testbed files that ship inside the tool.</summary>
internal static class Examples
{
    public const string Starter = "starter";

    private const string Folder = "examples/";
    private const string Extension = ".toml";

    public static IReadOnlyList<string> Names { get; } =
    [
        .. typeof(Examples)
            .Assembly.GetManifestResourceNames()
            .Where(resource => resource.StartsWith(Folder, StringComparison.Ordinal))
            .Select(resource => resource[Folder.Length..^Extension.Length])
            .Order(StringComparer.Ordinal),
    ];

    public static string Text(string name)
    {
        using Stream stream = typeof(Examples).Assembly.GetManifestResourceStream(Folder + name + Extension)
            ?? throw new ArgumentException($"There is no example called {name}.", nameof(name));
        using var reader = new StreamReader(stream);
        return reader.ReadToEnd();
    }

    /// <summary>The first sentence of an example's opening comment.</summary>
    public static string Summary(string name) =>
        string.Join(
                ' ',
                Text(name).Split('\n').TakeWhile(line => line.StartsWith('#')).Select(line => line.Trim('#', ' ', '\r'))
            )
            .Split(". ")[0]
            .TrimEnd('.');
}
