using System.ComponentModel;
using System.Diagnostics;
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

    private static readonly TimeSpan ConversionPatience = TimeSpan.FromMinutes(3);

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

    /// <summary>Converts an assembly to nanoCLR's format.</summary>
    /// <param name="references">
    /// The assemblies that it refers to, CoreLibrary included, each named after its file.
    /// </param>
    /// <returns>The path of the .pe file.</returns>
    public async Task<string> ConvertAsync(
        string assembly,
        IEnumerable<string> references,
        string folder,
        CancellationToken cancellation = default
    )
    {
        string converted = Path.Combine(folder, Path.GetFileNameWithoutExtension(assembly) + ".pe");
        File.Delete(converted);
        string[] hints =
        [
            .. references.SelectMany(reference =>
                new[] { "-loadhints", Path.GetFileNameWithoutExtension(reference), reference }
            ),
        ];
        (int exitCode, string output, string error) = await CaptureAsync(
            Command(Processor, [.. hints, "-parse", assembly, "-compile", converted, "false"]),
            ConversionPatience,
            cancellation
        );
        return exitCode == 0 && error.Trim().Length == 0 && File.Exists(converted)
            ? converted
            : throw new InputException(
                $"the metadata processor {Processor} could not convert {Path.GetFileName(assembly)}: "
                    + $"{Excerpt(error + output)}"
            );
    }

    /// <summary>Runs .pe files, CoreLibrary's first.</summary>
    /// <returns>
    /// The lines that the program printed. An unhandled exception prints nothing, so look for a last line of your own.
    /// </returns>
    public async Task<IReadOnlyList<string>> RunAsync(
        IEnumerable<string> assemblies,
        TimeSpan patience,
        CancellationToken cancellation = default
    )
    {
        (int exitCode, string output, string error) = await CaptureAsync(
            InterpreterCommand(assemblies),
            patience,
            cancellation
        );
        string[] lines = output.Split(['\r', '\n'], StringSplitOptions.RemoveEmptyEntries);
        string lastWords = Excerpt(error + string.Join('\n', lines.TakeLast(4)));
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
        return Command(Interpreter, official ? ["run", .. arguments] : arguments);
    }

    /// <summary>A .dll needs dotnet, and off Windows an .exe needs mono.</summary>
    public static string[] Command(string tool, string[] arguments) =>
        Path.GetExtension(tool).ToUpperInvariant() switch
        {
            ".DLL" => ["dotnet", tool, .. arguments],
            ".EXE" when !OperatingSystem.IsWindows() => ["mono", tool, .. arguments],
            _ => [tool, .. arguments],
        };

    private static string? OnPath(string? path, string[] names) =>
        (
            from name in names
            from folder in (path ?? "").Split(Path.PathSeparator, StringSplitOptions.RemoveEmptyEntries)
            from file in new[] { name, name + ".exe" }
            select Path.Combine(folder, file)
        ).FirstOrDefault(File.Exists);

    private static string Excerpt(string text) =>
        text.Split(['\r', '\n'], StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries)
            .Where(line => !line.StartsWith("at ", StringComparison.Ordinal))
            .Take(4)
            .ToArray()
            is { Length: > 0 } lines
            ? string.Join(" / ", lines)
            : "it printed nothing";

    private static async Task<(int ExitCode, string Output, string Error)> CaptureAsync(
        string[] command,
        TimeSpan patience,
        CancellationToken cancellation
    )
    {
        using Process process = Start(command);
        process.StandardInput.Close();
        Task<string> output = process.StandardOutput.ReadToEndAsync(CancellationToken.None);
        Task<string> error = process.StandardError.ReadToEndAsync(CancellationToken.None);
        try
        {
            await process.WaitForExitAsync(cancellation).WaitAsync(patience, cancellation);
            return (process.ExitCode, await output, await error);
        }
        catch (TimeoutException)
        {
            throw new InputException($"{command[0]} did not finish within {patience.TotalSeconds:0} s");
        }
        finally
        {
            process.Kill(entireProcessTree: true);
        }
    }

    private static Process Start(string[] command)
    {
        try
        {
            return Process.Start(
                new ProcessStartInfo(command[0], command[1..])
                {
                    RedirectStandardInput = true,
                    RedirectStandardOutput = true,
                    RedirectStandardError = true,
                }
            )!;
        }
        catch (Win32Exception error)
        {
            throw new InputException(
                $"{command[0]} could not be started: {new Win32Exception(error.NativeErrorCode).Message}"
            );
        }
    }
}
