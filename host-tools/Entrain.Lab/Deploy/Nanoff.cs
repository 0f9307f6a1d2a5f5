using System.ComponentModel;
using System.Diagnostics;
using System.Text;
using System.Text.RegularExpressions;
using Entrain.Testbeds;

namespace Entrain.Lab.Deploy;

/// <summary>The user's nanoFramework flasher.</summary>
internal sealed partial class Nanoff(string path, IEnumerable<string> secrets)
{
    public const string Mask = "********";

    /// <summary>Version 3 has other commands, and this one is built for .NET 8.</summary>
    public const string Install = "dotnet tool install -g nanoff --version 2.5.162 --allow-roll-forward";

    /// <summary>Up to this one, files are sent in a form that today's runtimes do not read.</summary>
    private static readonly Version LastTooOld = new(2, 5, 158);

    /// <summary>Several times what flashing takes at the lowest rate.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(15);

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

    /// <exception cref="InputException">It is one that would fail, some only after erasing the board.</exception>
    public async Task CheckVersionAsync(CancellationToken cancellation)
    {
        NanoffResult answer = await RunAsync(["--version"], _ => { }, cancellation);
        string? problem =
            !Version.TryParse(Heading().Match(answer.Output).Value, out Version? version)
                ? $"{path} does not tell its version ({Hide(answer.Excerpt)})"
            : version.Major > 2 ? $"this is nanoff {version}, whose commands differ from version 2's"
            : version <= LastTooOld ? $"this is nanoff {version}, which is too old to store files on today's runtime"
            : null;
        if (problem is not null)
        {
            throw new InputException($"{problem}; run 'dotnet tool uninstall -g nanoff', and then '{Install}'");
        }
    }

    /// <summary>
    /// The text without any password. Whatever nanoff printed passes through here before it is shown.
    /// </summary>
    public string Hide(string text) =>
        secrets
            .OrderByDescending(secret => secret.Length)
            .Aggregate(text, (rest, secret) => rest.Replace(secret, Mask, StringComparison.Ordinal));

    /// <param name="hear">Given each line as it comes.</param>
    public async Task<NanoffResult> RunAsync(
        IEnumerable<string> arguments,
        Action<string> hear,
        CancellationToken cancellation
    )
    {
        var output = new StringBuilder();
        async Task CopyAsync(StreamReader reader)
        {
            while (await reader.ReadLineAsync(cancellation) is string line)
            {
                lock (output)
                {
                    output.Append(line).Append('\n');
                    hear(line);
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
                )
                .WaitAsync(Patience, cancellation);

            // Ctrl-C reaches nanoff too, and its end is then no failure of its own.
            cancellation.ThrowIfCancellationRequested();
            return new NanoffResult(process.ExitCode, output.ToString());
        }
        catch (TimeoutException)
        {
            throw new InputException($"nanoff did not finish within {Patience.TotalMinutes:0} minutes");
        }
        finally
        {
            if (!process.HasExited)
            {
                process.Kill(entireProcessTree: true);
            }
        }
    }

    [GeneratedRegex(@"(?<=nanoff v?)\d+\.\d+\.\d+")]
    private static partial Regex Heading();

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
