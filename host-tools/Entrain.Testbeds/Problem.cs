namespace Entrain.Testbeds;

/// <summary>Something wrong, or worth a warning, in a user's input.</summary>
/// <param name="Key">
/// Where, in the file's own terms, such as <c>agent 2: actual.A</c>; empty when it is the whole file.
/// </param>
/// <param name="Line">From 1; 0 when there is no line to point at.</param>
/// <param name="Cause">What is wrong and, where known, what to change.</param>
internal sealed record Problem(string Key, int Line, string Cause)
{
    /// <summary>One line, as compilers print them: <c>file:line: key: cause</c>.</summary>
    public string Describe(string file) =>
        string.Join(": ", new[] { Line > 0 ? $"{file}:{Line}" : file, Key, Cause }.Where(part => part.Length > 0));
}

/// <summary>Input that is refused. Commands print its problems, without a stack trace, and exit with 1.</summary>
internal sealed class InputException(string file, IReadOnlyList<Problem> problems)
    : Exception(string.Join('\n', problems.Select(problem => problem.Describe(file))))
{
    public InputException(string cause)
        : this("", [new Problem("", 0, cause)]) { }

    public string File { get; } = file;

    public IReadOnlyList<Problem> Problems { get; } = problems;
}
