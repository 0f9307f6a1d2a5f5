using System.ComponentModel;
using System.Diagnostics;
using System.Text;
using Entrain.Testbeds;

namespace Entrain.Lab.Deploy;

/// <summary>The user's nanoFramework flasher.</summary>
internal sealed class Nanoff(string path, IEnumerable<string> secrets)
{
    public const string Mask = "********";

    /// <summary>Version 3 has other commands.</summary>
    public const string Install = "dotnet tool install -g nanoff --version 2.5.162";

    /// <exception cref="InputException">It is not installed.</exception>
    public static string Find() =>
        (Environment.GetEnvironmentVariable("PATH") ?? "")
            .Split(Path.PathSeparator, StringSplitOptions.RemoveEmptyEntries)
            .Select(folder => Path.Combine(folder.Trim('"'), OperatingSystem.IsWindows() ? "nanoff.exe" : "nanoff"))
            .FirstOrDefault(File.Exists)
        ?? throw new InputException($"nanoff is not on the PATH; install it with '{Install}', and open a new terminal");

    /// <summary>A command as it can be typed into a shell.</summary>
    public static string Describe(IEnumerable<string> arguments) =>
        "nanoff "
        + string.Join(
            ' ',
            arguments.Select(word =>
                word.All(c => char.IsLetterOrDigit(c) || "-_./\\:".Contains(c, StringComparison.Ordinal))
                    ? word
                    : $"\"{word}\""
            )
        );

    /// <param name="show">Given each line as it comes, with any secret hidden.</param>
    /// <returns>The exit code, and all of those lines.</returns>
    public async Task<(int ExitCode, string Output)> RunAsync(
        IEnumerable<string> arguments,
        Action<string>? show,
        CancellationToken cancellation
    )
    {
        var output = new StringBuilder();
        async Task CopyAsync(StreamReader reader)
        {
            while (await reader.ReadLineAsync(cancellation) is string line)
            {
                line = secrets
                    .OrderByDescending(secret => secret.Length)
                    .Aggregate(line, (text, secret) => text.Replace(secret, Mask, StringComparison.Ordinal));
                lock (output)
                {
                    output.AppendLine(line);
                    show?.Invoke(line);
                }
            }
        }

        using Process process = Start(arguments);
        try
        {
            process.StandardInput.Close();
            await Task.WhenAll(
                CopyAsync(process.StandardOutput),
                CopyAsync(process.StandardError),
                process.WaitForExitAsync(cancellation)
            );
            return (process.ExitCode, output.ToString());
        }
        finally
        {
            process.Kill(entireProcessTree: true);
        }
    }

    private Process Start(IEnumerable<string> arguments)
    {
        var start = new ProcessStartInfo(path, arguments)
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        start.Environment.Remove(BoardSetup.WifiPasswordVariable);
        start.Environment.Remove(Broker.Logins.PasswordVariable);

        // It is built for .NET 8, which a PC with only this project's SDK does not have.
        start.Environment.TryAdd("DOTNET_ROLL_FORWARD", "Major");
        try
        {
            return Process.Start(start)!;
        }
        catch (Win32Exception error)
        {
            throw new InputException(
                $"{path} could not be started: {new Win32Exception(error.NativeErrorCode).Message}"
            );
        }
    }
}
