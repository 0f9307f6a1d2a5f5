using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Entrain.Testbeds;

namespace Entrain.Lab.Deploy;

/// <summary>Takes one board from any state to running the firmware, through nanoff.</summary>
/// <param name="runtime">The version of the runtime to flash; null to keep the one that is there.</param>
internal sealed partial class Deployment(BoardSetup setup, string port, string image, string? runtime)
{
    public const string UsualRuntime = "1.17.0.339";

    /// <summary>
    /// Runs on every revision at 240 MHz. Left to choose, nanoff gives a newer chip an image that does not set the
    /// clock.
    /// </summary>
    private const string Target = "ESP32_REV0";

    private const string SettingsFile = "entrain.cfg";
    private const string AuthorityFile = "entrain-ca.pem";
    private const string FileList = "files.json";
    private const string NetworkFile = "network.json";
    private const int ExcerptLines = 6;

    /// <summary>The commands, and the files that they read, without any secret.</summary>
    public IEnumerable<string> Describe()
    {
        const string Folder = "TEMP";
        return
        [
            .. Steps(Folder).Select(step => Nanoff.Describe(step.Arguments)),
            .. Files(setup.Masked(), Folder)
                .Where(file => file.Name != AuthorityFile)
                .SelectMany(file =>
                    file.Text.TrimEnd()
                        .Split('\n')
                        .Select(line => $"#   {line}")
                        .Prepend($"# {Path.Combine(Folder, file.Name)}")
                ),
        ];
    }

    /// <exception cref="InputException">Something is missing, or a step failed.</exception>
    public async Task RunAsync(Action<string> say, CancellationToken cancellation)
    {
        var nanoff = new Nanoff(Nanoff.Find(), setup.Secrets);
        DeploymentImage firmware = DeploymentImage.Load(image);
        if (
            Version().Match((await nanoff.RunAsync(["--version"], null, cancellation)).Output)
                is { Success: true } found
            && found.Groups[1].Value != "2"
        )
        {
            throw new InputException(
                $"this is nanoff {found.Value}, whose commands differ from version 2's; uninstall it, "
                    + $"and run '{Nanoff.Install}'"
            );
        }

        // Only its owner can open this folder, and nanoff takes the passwords from it and not from its command line.
        DirectoryInfo folder = Directory.CreateTempSubdirectory("entrain-deploy-");
        try
        {
            foreach ((string name, string text) in Files(setup, folder.FullName))
            {
                await File.WriteAllTextAsync(Path.Combine(folder.FullName, name), text, cancellation);
            }

            foreach (Step step in Steps(folder.FullName))
            {
                say($"{step.Doing}: {Nanoff.Describe(step.Arguments)}");
                string output = await TakeAsync(nanoff, step, say, cancellation);
                if (step.ListsLibraries)
                {
                    Compare(firmware, output, say);
                }
            }
        }
        finally
        {
            folder.Delete(recursive: true);
        }
    }

    private static async Task<string> TakeAsync(
        Nanoff nanoff,
        Step step,
        Action<string> say,
        CancellationToken cancellation
    )
    {
        for (int attempt = 1; ; attempt++)
        {
            (int exitCode, string output) = await nanoff.RunAsync(
                step.Arguments,
                step.IsLong ? line => say($"  {line}") : null,
                cancellation
            );
            if (exitCode == 0 && !HiddenFailure().IsMatch(output))
            {
                return output;
            }

            if (attempt == step.Attempts)
            {
                string[] lines = output.Split(
                    '\n',
                    StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries
                );
                throw new InputException(
                    $"nanoff failed at '{step.Doing}': {string.Join(" / ", lines.TakeLast(ExcerptLines))}. "
                        + $"{step.Advice}"
                );
            }

            await Task.Delay(TimeSpan.FromSeconds(2), cancellation);
        }
    }

    private static void Compare(DeploymentImage firmware, string details, Action<string> say)
    {
        IReadOnlyList<string>? mismatches = firmware.Mismatches(details);
        if (mismatches is null)
        {
            say("warning: nanoff listed no native libraries, so the image was not checked against the runtime");
        }
        else if (mismatches.Count > 0)
        {
            throw new InputException(
                $"the image would not start on this runtime: {string.Join("; ", mismatches)}. "
                    + "Flash one that matches with --runtime VERSION"
            );
        }
    }

    /// <summary>nanoff exits with 0 after these.</summary>
    [GeneratedRegex("(Error|Exception) deploying content file|FAILED!")]
    private static partial Regex HiddenFailure();

    [GeneratedRegex(@"(?<=nanoff v?)(\d+)\.\d+\.\d+")]
    private static partial Regex Version();

    private IEnumerable<Step> Steps(string folder)
    {
        string[] serial = ["--serialport", port];
        if (runtime is not null)
        {
            yield return new Step(
                "Flashing the runtime",
                ["--update", "--target", Target, "--fwversion", runtime, "--masserase", .. serial]
            )
            {
                IsLong = true,
                Advice =
                    "Check the port with 'nanoff --listports'. "
                    + "Some boards need their BOOT button held while it connects, "
                    + "and the runtime comes from the internet.",
            };
        }

        // A board that has just been erased formats its drive before it answers.
        yield return new Step("Checking the runtime", ["--nanodevice", "--devicedetails", .. serial])
        {
            ListsLibraries = true,
            Attempts = 3,
        };
        yield return new Step("Storing the settings", ["--filedeployment", Path.Combine(folder, FileList), .. serial]);
        yield return new Step(
            "Storing the Wi-Fi network",
            ["--networkdeployment", Path.Combine(folder, NetworkFile), .. serial]
        );

        // Last, since it reboots the board. With --target in place of --nanodevice, nanoff writes to the wrong address
        // and reports success.
        yield return new Step("Deploying the firmware", ["--nanodevice", "--deploy", "--image", image, .. serial]);
    }

    private List<(string Name, string Text)> Files(BoardSetup board, string folder)
    {
        List<(string Name, string Text)> files = [(SettingsFile, board.SettingsText())];
        if (board.Authority is not null)
        {
            files.Add((AuthorityFile, board.Authority));
        }

        JsonNode[] copies =
        [
            .. files.Select(file => new JsonObject
            {
                ["DestinationFilePath"] = $"I:\\{file.Name}",
                ["SourceFilePath"] = Path.Combine(folder, file.Name),
            }),
        ];
        bool open = board.Wifi.Password.Length == 0;
        var network = new JsonObject
        {
            ["Ssid"] = board.Wifi.User,
            ["Password"] = board.Wifi.Password,
            ["Authentication"] = open ? "Open" : "WPA2",
            ["Encryption"] = open ? "None" : "WPA2",
            ["ConfigurationOption"] = "AutoConnect",
            ["DhcpEnabled"] = true,
        };
        files.Add(
            (FileList, new JsonObject { ["SerialPort"] = port, ["Files"] = new JsonArray(copies) }.ToJsonString())
        );
        files.Add((NetworkFile, new JsonObject { ["SerialPort"] = port, ["WirelessClient"] = network }.ToJsonString()));
        return files;
    }

    private sealed record Step(string Doing, string[] Arguments)
    {
        public string Advice { get; init; } =
            "Close whatever else has the port open, such as Visual Studio's Device Explorer, reset the board, "
            + "and try again.";

        public int Attempts { get; init; } = 1;

        /// <summary>Whether nanoff's progress is worth showing.</summary>
        public bool IsLong { get; init; }

        public bool ListsLibraries { get; init; }
    }
}
