using System.ComponentModel;
using System.Diagnostics;
using System.Runtime.InteropServices;
using Entrain.Testbeds;

namespace Entrain.Lab.NanoClr;

/// <summary>Runs the toolchain's programs, without a shell.</summary>
internal static class Programs
{
    /// <summary>The dotnet that runs this tool, which need not be on the PATH; failing that, the one that is.</summary>
    public static string Dotnet { get; } =
        Path.GetFullPath(
            Path.Combine(
                RuntimeEnvironment.GetRuntimeDirectory(),
                "../../..",
                OperatingSystem.IsWindows() ? "dotnet.exe" : "dotnet"
            )
        )
            is var own
        && File.Exists(own)
            ? own
            : "dotnet";

    /// <summary>A .dll needs dotnet, and off Windows an .exe needs mono.</summary>
    public static string[] Command(string tool, string[] arguments) =>
        Path.GetExtension(tool).ToUpperInvariant() switch
        {
            ".DLL" => ["dotnet", tool, .. arguments],
            ".EXE" when !OperatingSystem.IsWindows() => ["mono", tool, .. arguments],
            _ => [tool, .. arguments],
        };

    /// <summary>The first lines of what a program printed, on one line and without stack traces.</summary>
    public static string Excerpt(string text) =>
        text.Split(['\r', '\n'], StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries)
            .Where(line => !line.StartsWith("at ", StringComparison.Ordinal))
            .Take(4)
            .ToArray()
            is { Length: > 0 } lines
            ? string.Join(" / ", lines)
            : "it printed nothing";

    public static async Task<(int ExitCode, string Output, string Error)> CaptureAsync(
        string[] command,
        TimeSpan patience,
        CancellationToken cancellation,
        string folder = ""
    )
    {
        using Process process = Start(command, folder);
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

    private static Process Start(string[] command, string folder)
    {
        try
        {
            return Process.Start(
                new ProcessStartInfo(command[0], command[1..])
                {
                    RedirectStandardInput = true,
                    RedirectStandardOutput = true,
                    RedirectStandardError = true,
                    WorkingDirectory = folder,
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
