using Entrain.Testbeds;

namespace Entrain.Lab.NanoClr;

/// <summary>
/// The user's own nanoCLR and metadata processor. Both can fail with exit code 0, so their output is what is judged.
/// Each failure is an <see cref="InputException"/>.
/// </summary>
internal sealed record NanoTools(string Interpreter, string Processor)
{
    private const string OfficialInterpreter = "nanoclr";
    private const string ProcessorName = "nanoFramework.Tools.MetadataProcessor";

    /// <summary>CoreLibrary's mscorlib.dll, which travels with the tool; mscorlib.pe lies beside it.</summary>
    public static string CoreLibrary { get; } = Path.Combine(AppContext.BaseDirectory, "nanoclr", "mscorlib.dll");

    /// <param name="missing">When the result is null: what is missing, and how to supply it.</param>
    /// <param name="variable">Reads the environment.</param>
    public static NanoTools? Find(out string missing, Func<string, string?>? variable = null)
    {
        variable ??= Environment.GetEnvironmentVariable;
        var problems = new List<string>();
        string? Locate(string name, string[] files, string advice)
        {
            string? given = variable(name)?.Trim('"') is { Length: > 0 } text ? text : null;
            string? path = File.Exists(given)
                ? Path.GetFullPath(given)
                : OnPath(variable("PATH"), given is null ? files : [given]);
            if (path is null)
            {
                problems.Add(
                    given is null
                        ? $"{files[0]} is not on the PATH and {name} is not set ({advice})"
                        : $"{name} is '{given}', which is not a file"
                );
            }

            return path;
        }

        string? interpreter = Locate(
            "NANOCLR",
            [OfficialInterpreter, "nanoFramework.nanoCLR.test", "nanoFramework.nanoCLR"],
            "dotnet tool install -g nanoclr"
        );
        string? processor = Locate(
            "NF_MDP",
            [ProcessorName, ProcessorName + ".dll"],
            $"it is in the NuGet package {ProcessorName}.CLI, version 3"
        );
        missing = string.Join("; ", problems);
        return interpreter is null || processor is null ? null : new NanoTools(interpreter, processor);
    }

    /// <summary>Runs .pe files, CoreLibrary's among them, loading them in that order.</summary>
    /// <returns>
    /// The lines that the program printed. An unhandled exception prints nothing, so look for a last line of your own.
    /// </returns>
    public async Task<IReadOnlyList<string>> RunAsync(
        IEnumerable<string> assemblies,
        TimeSpan patience,
        CancellationToken cancellation = default
    )
    {
        (int exitCode, string output, string error) = await InOrderAsync(assemblies, patience, cancellation);
        string[] lines = output.Split(['\r', '\n'], StringSplitOptions.RemoveEmptyEntries);
        string lastWords = Programs.Excerpt(error + string.Join('\n', lines.TakeLast(4)));
        int ready = Array.FindIndex(lines, line => line.Trim() == "Ready.");
        if (ready < 0)
        {
            throw new InputException(
                $"{Interpreter} did not start the program, which needs a nanoCLR for CoreLibrary 1.17.11: {lastWords}"
            );
        }

        int done = Array.FindIndex(lines, ready, line => line.Trim() == "Done.");
        return done < 0 && exitCode != 0
            ? throw new InputException($"{Interpreter} crashed with exit code {exitCode}: {lastWords}")
            : lines[(ready + 1)..(done < 0 ? lines.Length : done)];
    }

    /// <summary>The official tool wants the verb "run", which the bare interpreter rejects.</summary>
    public string[] InterpreterCommand(IEnumerable<string> assemblies)
    {
        string name = Path.GetFileNameWithoutExtension(Interpreter);
        bool official =
            name.Equals(OfficialInterpreter, StringComparison.OrdinalIgnoreCase)
            || name.EndsWith(".CLI", StringComparison.OrdinalIgnoreCase);
        string[] arguments = ["--assemblies", .. assemblies];
        return Programs.Command(Interpreter, official ? ["run", .. arguments] : arguments);
    }

    /// <summary>nanoCLR for a PC loads files in the order of their paths, so it is given numbered copies.</summary>
    private async Task<(int ExitCode, string Output, string Error)> InOrderAsync(
        IEnumerable<string> assemblies,
        TimeSpan patience,
        CancellationToken cancellation
    )
    {
        string folder = Directory.CreateTempSubdirectory("entrain-nanoclr-").FullName;
        try
        {
            string[] copies =
            [
                .. assemblies.Select(
                    (file, place) =>
                        new FileInfo(file)
                            .CopyTo(Path.Combine(folder, $"{place:000}-{Path.GetFileName(file)}"))
                            .FullName
                ),
            ];
            return await Programs.CaptureAsync(InterpreterCommand(copies), patience, cancellation);
        }
        finally
        {
            Directory.Delete(folder, recursive: true);
        }
    }

    private static string? OnPath(string? path, string[] names) =>
        (
            from name in names
            from folder in (path ?? "").Split(Path.PathSeparator, StringSplitOptions.RemoveEmptyEntries)
            from file in new[] { name, name + ".exe" }
            select Path.Combine(folder, file)
        ).FirstOrDefault(File.Exists);
}
