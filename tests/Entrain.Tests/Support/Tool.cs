using System.Diagnostics;
using System.Text.Json.Nodes;

namespace Entrain.Tests.Support;

internal sealed record ToolResult(int ExitCode, string Out, string Error)
{
    public JsonNode Json => JsonNode.Parse(Out)!;
}

/// <summary>Runs <c>entrain</c> and other programs as a user would.</summary>
internal static class Tool
{
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(5);

    public static string EntrainDll { get; } = Path.Combine(AppContext.BaseDirectory, "entrain.dll");

    public static Task<ToolResult> EntrainAsync(params string[] args) =>
        RunAsync(Describe("dotnet", [EntrainDll, .. args]));

    public static ProcessStartInfo Describe(string program, params string[] args) =>
        new(program, args)
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };

    public static async Task<ToolResult> RunAsync(ProcessStartInfo start)
    {
        using Process process = Process.Start(start)!;
        return await FinishAsync(process);
    }

    /// <summary>Collects a started program's output; ends the program if it hangs.</summary>
    public static async Task<ToolResult> FinishAsync(Process process)
    {
        process.StandardInput.Close();
        Task<string> output = process.StandardOutput.ReadToEndAsync();
        Task<string> error = process.StandardError.ReadToEndAsync();
        using var timeout = new CancellationTokenSource(Patience);
        using CancellationTokenRegistration kill = timeout.Token.Register(() => process.Kill(entireProcessTree: true));
        await process.WaitForExitAsync();
        return new ToolResult(process.ExitCode, await output, await error);
    }

    /// <summary>The path of an installed program; skips the test when there is none.</summary>
    public static string Require(params string[] names)
    {
        string[] folders =
        [
            .. (Environment.GetEnvironmentVariable("PATH") ?? "").Split(Path.PathSeparator),
            "/usr/sbin",
        ];
        string? path = names
            .SelectMany(name =>
                folders.Select(folder => Path.Combine(folder, OperatingSystem.IsWindows() ? name + ".exe" : name))
            )
            .FirstOrDefault(File.Exists);
        Assert.SkipWhen(path is null, $"{names[0]} is not installed.");
        return path;
    }
}
