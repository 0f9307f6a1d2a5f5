using System.Collections.Concurrent;
using System.Diagnostics;
using Entrain.Lab;
using Entrain.Lab.Broker;
using Entrain.Tests.Support;

namespace Entrain.Tests.Lab.Live;

/// <summary>A program that a test watches and interrupts. It is ended when the test is.</summary>
internal sealed class Terminal : IDisposable
{
    private readonly Process process;
    private readonly ConcurrentQueue<string> errors = new();
    private readonly Task<string> output;

    public Terminal(ProcessStartInfo start)
    {
        process = Process.Start(start)!;
        process.ErrorDataReceived += (_, line) => errors.Enqueue(line.Data ?? "");
        process.BeginErrorReadLine();
        output = process.StandardOutput.ReadToEndAsync();
    }

    public string Error => string.Join('\n', errors);

    /// <summary>
    /// Starts <c>entrain</c> as a user whose only runs are this test's, so that a stop reaches no other.
    /// </summary>
    public static Terminal Entrain(TempFolder home, params string[] args) => new(Describe(home, args));

    public static ProcessStartInfo Describe(TempFolder home, params string[] args)
    {
        ProcessStartInfo start = Tool.Describe("dotnet", [Tool.EntrainDll, .. args]);
        start.WorkingDirectory = home.Root;
        start.Environment[StateFolder.Variable] = home.PathOf("state");
        start.Environment.Remove(Logins.UserVariable);
        start.Environment.Remove(Logins.PasswordVariable);
        return start;
    }

    public static Task<ToolResult> RunAsync(TempFolder home, params string[] args) =>
        Tool.RunAsync(Describe(home, args));

    /// <summary>Waits for a text on standard error.</summary>
    public async Task SaysAsync(string text)
    {
        await Beds.UntilAsync(() => Error.Contains(text, StringComparison.Ordinal) || process.HasExited, $"'{text}'");
        if (process.HasExited)
        {
            await process.WaitForExitAsync();
        }

        Assert.True(Error.Contains(text, StringComparison.Ordinal), $"It never said '{text}':\n{Error}");
    }

    public async Task SignalAsync(string signal) =>
        Assert.Equal(0, (await Tool.RunAsync(Tool.Describe("sh", "-c", $"kill -{signal} {process.Id}"))).ExitCode);

    /// <summary>Ends it with no chance to tidy up, as <c>kill -9</c> does.</summary>
    public void Kill()
    {
        process.Kill();
        process.WaitForExit();
    }

    public async Task<ToolResult> FinishAsync()
    {
        await Beds.UntilAsync(() => process.HasExited, "the program to end");
        await process.WaitForExitAsync();
        return new ToolResult(process.ExitCode, await output, Error);
    }

    public void Dispose()
    {
        Kill();
        process.Dispose();
    }
}
