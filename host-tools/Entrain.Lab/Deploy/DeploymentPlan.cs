using System.Text;
using System.Text.Json.Nodes;

namespace Entrain.Lab.Deploy;

/// <summary>What one board is to be given, as nanoff's commands and the files that they read.</summary>
internal sealed record DeploymentPlan(BoardSetup Setup, string Port)
{
    private const string SettingsFile = "entrain.cfg";
    private const string AuthorityFile = "entrain-ca.pem";
    private const string FileList = "files.json";
    private const string NetworkFile = "network.json";

    /// <summary>Null to build it.</summary>
    public string? Image { get; init; }

    /// <summary>Null to keep the one that is there.</summary>
    public RuntimeChoice? Runtime { get; init; }

    /// <summary>How long the board gets to appear on the broker; 0 to leave the broker alone.</summary>
    public double WaitS { get; init; }

    /// <summary>Where the files are while nanoff runs.</summary>
    public string Folder { get; init; } = "TEMP";

    public string ImageFile => Image ?? Path.Combine(Folder, DeploymentImage.FirmwareName + ".bin");

    /// <summary>It works at the rate for flashing, so it also tries that out.</summary>
    public string[] AskChip => Command(["--platform", "esp32", "--devicedetails", .. Rate]);

    /// <summary>
    /// At any higher verbosity nanoff moves the cursor when it has finished, and fails if its output is no terminal.
    /// </summary>
    public string[] FlashRuntime =>
        Command([
            "--update",
            "--target",
            (Runtime!.Target ?? RuntimeTarget.Usual).Name,
            "--fwversion",
            Runtime.Version.ToString(),
            "--masserase",
            "--verbosity",
            "m",
            .. Rate,
            .. Runtime.Archive is null ? [] : (string[])["--fromarchive", "--archivepath", Runtime.Archive],
        ]);

    public string[] AskRuntime => Command(["--nanodevice", "--devicedetails"]);

    public string[] StoreSettings => Command(["--filedeployment", Path.Combine(Folder, FileList)]);

    public string[] StoreNetwork => Command(["--networkdeployment", Path.Combine(Folder, NetworkFile)]);

    /// <summary>
    /// With --target in place of --nanodevice, nanoff writes to the wrong address and reports success.
    /// </summary>
    public string[] DeployFirmware => Command(["--nanodevice", "--deploy", "--image", ImageFile]);

    private string[] Rate => Runtime?.Baud is int baud ? ["--baud", $"{baud}"] : [];

    /// <summary>The commands, and the files that they read, without any secret.</summary>
    public IEnumerable<string> Describe()
    {
        string[][] flashing = Runtime is null ? [] : [AskChip, FlashRuntime];
        string[][] commands = [.. flashing, AskRuntime, StoreSettings, StoreNetwork, DeployFirmware];
        return
        [
            .. Image is null ? [$"entrain firmware --out {ImageFile}"] : Array.Empty<string>(),
            .. commands.Select(Nanoff.Describe),
            .. (this with { Setup = Setup.Masked() })
                .Files()
                .Where(file => file.Name != AuthorityFile)
                .SelectMany(file =>
                    file.Text.TrimEnd()
                        .Split('\n')
                        .Select(line => $"#   {line}")
                        .Prepend($"# {Path.Combine(Folder, file.Name)}")
                ),
        ];
    }

    public List<(string Name, string Text)> Files()
    {
        List<(string Name, string Text)> files = [(SettingsFile, Setup.SettingsText())];
        if (Setup.Authority is not null)
        {
            files.Add((AuthorityFile, Setup.Authority));
        }

        // The runtime writes over a file without shortening it, so the end of an old one, with its password, would
        // survive. An entry without a source deletes the file first.
        JsonArray entries = [];
        foreach ((string name, _) in files)
        {
            entries.Add(new JsonObject { ["DestinationFilePath"] = $"I:\\{name}" });
            entries.Add(
                new JsonObject
                {
                    ["DestinationFilePath"] = $"I:\\{name}",
                    ["SourceFilePath"] = Path.Combine(Folder, name),
                }
            );
        }

        bool open = Setup.Wifi.Password.Length == 0;
        var network = new JsonObject
        {
            ["Ssid"] = Padded(Setup.Wifi.User),
            ["Password"] = Padded(Setup.Wifi.Password),
            ["Authentication"] = open ? "Open" : "WPA2",
            ["Encryption"] = open ? "None" : "WPA2",
            ["ConfigurationOption"] = "AutoConnect",
            ["DhcpEnabled"] = true,
        };
        files.Add((FileList, new JsonObject { ["SerialPort"] = Port, ["Files"] = entries }.ToJsonString()));
        files.Add((NetworkFile, new JsonObject { ["SerialPort"] = Port, ["WirelessClient"] = network }.ToJsonString()));
        return files;
    }

    /// <summary>
    /// nanoff sends as many bytes as a text has characters, which cuts short one with an accent. Zeros at its end
    /// make up the count, and are themselves left behind.
    /// </summary>
    private static string Padded(string text) => text.PadRight(Encoding.UTF8.GetByteCount(text), '\0');

    /// <summary>nanoff's look for a newer version would delay each step, and advise one with other commands.</summary>
    private string[] Command(string[] words) => [.. words, "--serialport", Port, "--suppressnanoffversioncheck"];
}
