namespace Entrain.Testbeds.Toml;

/// <summary>Collects a file's errors and warnings, so that all are reported together.</summary>
internal sealed class FileProblems(string file)
{
    /// <summary>Past this the file is hardly a testbed, and reading on would only take time.</summary>
    private const int MostErrors = 1000;

    private readonly List<Problem> errors = [];
    private readonly List<Problem> warnings = [];
    private readonly HashSet<int> commaLines = [];

    public int ErrorCount => errors.Count;

    public IReadOnlyList<Problem> Warnings => [.. warnings.OrderBy(warning => warning.Line)];

    /// <summary>Notes a line whose commas are valid as separators, but would explain a wrong size.</summary>
    public void SuspectDecimalComma(int line) => commaLines.Add(line);

    public string CommaAdvice(int line) => commaLines.Contains(line) ? $"; {TypingMistakes.DecimalComma}" : "";

    public void Warn(string key, int line, string cause) => warnings.Add(new Problem(key, line, cause));

    public void Error(string key, int line, string cause)
    {
        errors.Add(new Problem(key, line, cause));
        if (errors.Count == MostErrors)
        {
            throw Stop("", line, $"stopped reading after {MostErrors} errors");
        }
    }

    /// <summary>The refusal for an error after which nothing more can be read.</summary>
    public InputException Stop(string key, int line, string cause) =>
        new(file, [.. InOrder(), new Problem(key, line, cause)]);

    public void ThrowIfAny()
    {
        if (errors.Count > 0)
        {
            throw new InputException(file, [.. InOrder()]);
        }
    }

    private IEnumerable<Problem> InOrder() => errors.Distinct().OrderBy(error => error.Line);
}
