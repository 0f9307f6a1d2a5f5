using System.Buffers.Binary;
using System.Diagnostics;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Text;
using System.Text.Json.Nodes;
using Entrain.Firmware;
using Entrain.Lab.Broker;
using Entrain.Lab.Deploy;
using Entrain.StandIns;
using Entrain.Testbeds;
using Entrain.Tests.Support;

namespace Entrain.Tests.Lab.Deploy;

/// <summary>The command, with a script in nanoff's place that keeps what it is given.</summary>
public sealed class DeployTests : IDisposable
{
    private const string WifiPassword = "wifi \"secret\" é";
    private const string BrokerPassword = " broker=secret:1 ";

    private static readonly string[] Usual =
    [
        "--port",
        "/dev/ttyUSB0",
        "--name",
        "left",
        "--wifi",
        "lab net",
        "--broker",
        "192.0.2.7:1884",
    ];

    private readonly TempFolder folder = new();

    public DeployTests()
    {
        File.WriteAllBytes(
            folder.PathOf("image.bin"),
            [.. Pe("mscorlib", 0x1549C856), .. Pe("System.Net", 0x8EFB9944), .. Pe(DeploymentImage.FirmwareName, 0)]
        );
        folder.Write("logins", $"host:other\nleft:{BrokerPassword}\n");
        Directory.CreateDirectory(folder.PathOf("temp"));
    }

    private string[] Calls => File.Exists(folder.PathOf("calls")) ? File.ReadAllLines(folder.PathOf("calls")) : [];

    public void Dispose() => folder.Dispose();

    [Fact]
    public async Task It_flashes_provisions_and_deploys_with_settings_that_the_firmware_reads()
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        using X509Certificate2 authority = new CertificateRequest(
            "CN=lab",
            key,
            HashAlgorithmName.SHA256
        ).CreateSelfSigned(DateTimeOffset.UtcNow, DateTimeOffset.UtcNow.AddDays(1));
        string pem = folder.Write("ca.pem", $"{key.ExportPkcs8PrivateKeyPem()}\n{authority.ExportCertificatePem()}");
        InstallNanoff();

        ToolResult result = await DeployAsync([
            .. Usual[..^1],
            "mqtts://192.0.2.7:1884",
            "--broker-ca",
            pem,
            "--led-pin",
            "none",
        ]);

        Assert.True(result.ExitCode == 0, result.Error);
        Assert.Equal(
            ["--version", "--update", "--nanodevice", "--filedeployment", "--networkdeployment", "--nanodevice"],
            Calls.Select(call => call.Split(' ')[0])
        );
        Assert.Equal(
            $"--update --target ESP32_REV0 --fwversion {Deployment.UsualRuntime} --masserase --serialport /dev/ttyUSB0",
            Calls[1]
        );
        Assert.Equal(
            $"--nanodevice --deploy --image {folder.PathOf("image.bin")} --serialport /dev/ttyUSB0",
            Calls[^1]
        );
        Assert.StartsWith("drwx------", File.ReadAllText(folder.PathOf("mode")), StringComparison.Ordinal);

        JsonNode wifi = JsonNode.Parse(File.ReadAllText(folder.PathOf("network.json")))!["WirelessClient"]!;
        Assert.Equal(
            ("lab net", WifiPassword, "AutoConnect"),
            ((string)wifi["Ssid"]!, (string)wifi["Password"]!, (string)wifi["ConfigurationOption"]!)
        );

        using var chip = new Chip();
        foreach (JsonNode? file in JsonNode.Parse(File.ReadAllText(folder.PathOf("files.json")))!["Files"]!.AsArray())
        {
            chip.Files[(string)file!["DestinationFilePath"]!] = Encoding.UTF8.GetString(
                File.ReadAllBytes(folder.PathOf(Path.GetFileName((string)file["SourceFilePath"]!)))
            );
        }

        chip.Enter();
        Settings board = Settings.Load();
        Assert.Equal(
            (null, "left", "192.0.2.7", 1884, "left", BrokerPassword, -1),
            (board.Problem, board.Name, board.Broker, board.Port, board.User, board.Password, board.LedPin)
        );
        Assert.Equal(authority.ExportCertificatePem(), board.Authority.Trim());
    }

    [Fact]
    public async Task A_dry_run_prints_the_commands_and_needs_no_nanoff()
    {
        ToolResult result = await DeployAsync([.. Usual, "--dry-run", "--runtime", "keep"]);
        Assert.Equal(0, result.ExitCode);
        Assert.Equal(4, result.Out.Split('\n').Count(line => line.StartsWith("nanoff ", StringComparison.Ordinal)));
        Assert.DoesNotContain("--masserase", result.Out, StringComparison.Ordinal);
        Assert.Contains($"password={Nanoff.Mask}", result.Out, StringComparison.Ordinal);
        Assert.Contains(Nanoff.Install, result.Error, StringComparison.Ordinal);
    }

    [Fact]
    public async Task Only_a_dry_run_can_do_without_the_board()
    {
        Assert.Contains(
            "--target ESP32_REV0",
            (await DeployAsync(["--dry-run", "--user", "left"])).Out,
            StringComparison.Ordinal
        );
        Assert.Equal(2, (await DeployAsync([])).ExitCode);
    }

    [Fact]
    public async Task A_missing_nanoff_is_explained() => AssertRefused(await DeployAsync(Usual), Nanoff.Install);

    [Theory]
    [InlineData("--version) echo 'nanoff 3.0.0-preview.4';;", "whose commands differ", 1)]
    [InlineData("--update) echo 'Error E4005: no answer'; exit 5;;", "E4005: no answer. Check the port", 2)]
    [InlineData(
        "--nanodevice) echo 'mscorlib v1.0.0.0, checksum 0x1549C856'; echo 'System.Net v1.0.0.0, "
            + "checksum 0x6DFA71D6';;",
        "System.Net needs 0x8EFB9944, and the board has 0x6DFA71D6",
        3
    )]
    [InlineData("--filedeployment) echo 'Error deploying content file x';;", "Storing the settings", 4)]
    [InlineData("--networkdeployment) cat \"$(dirname \"$2\")/entrain.cfg\"; exit 1;;", "password=********", 5)]
    public async Task A_step_that_fails_ends_it_even_with_exit_code_0(string behaviour, string complaint, int calls)
    {
        InstallNanoff(behaviour);
        AssertRefused(await DeployAsync(Usual), complaint);
        Assert.Equal(calls, Calls.Length);
    }

    [Fact]
    public void An_image_that_is_missing_cut_short_or_without_its_libraries_is_explained()
    {
        byte[] whole = File.ReadAllBytes(folder.PathOf("image.bin"));
        Assert.Contains(
            "there is no firmware image; build",
            Assert.Throws<InputException>(() => DeploymentImage.Load(folder.PathOf("none.bin"))).Message,
            StringComparison.Ordinal
        );
        foreach (
            byte[] wrong in Enumerable
                .Range(0, whole.Length)
                .Select(length => whole[..length])
                .Append(Pe(DeploymentImage.FirmwareName, 0))
        )
        {
            File.WriteAllBytes(folder.PathOf("wrong.bin"), wrong);
            Assert.Throws<InputException>(() => DeploymentImage.Load(folder.PathOf("wrong.bin")));
        }
    }

    [Fact]
    public void What_would_keep_a_board_off_the_broker_is_refused_by_name()
    {
        var good = new BoardSetup("left", new BrokerAddress("192.0.2.7", 1883), new Login("lab", "12345678"));
        Assert.Empty(good.Problems());
        Assert.Empty((good with { Wifi = new Login("open", "") }).Problems());
        (BoardSetup Setup, string Key)[] wrong =
        [
            (good with { Name = "a/b" }, "--name"),
            (good with { Broker = new BrokerAddress("localhost", 1883) }, "--broker"),
            (good with { Broker = new BrokerAddress("0.0.0.0", 1883) }, "--broker"),
            (good with { Broker = new BrokerAddress("192.0.2", 1883) }, "--broker"),
            (good with { Broker = new BrokerAddress("192.0.2.300", 1883) }, "--broker"),
            (good with { Broker = new BrokerAddress("192.0.2.010", 1883) }, "--broker"),
            (good with { Broker = new BrokerAddress("2001:db8::1", 1883) }, "--broker"),
            (good with { Broker = good.Broker with { Tls = true } }, "--broker-ca"),
            (good with { Wifi = new Login(new string('é', 17), "12345678") }, "--wifi"),
            (good with { Wifi = new Login("lab", "short") }, "the Wi-Fi password"),
            (good with { Login = new Login("left", "a\nbroker=b") }, "the broker login"),
            (good with { LedPin = 6 }, "--led-pin"),
        ];
        Assert.All(wrong, each => Assert.Equal(each.Key, Assert.Single(each.Setup.Problems()).Key));
        Assert.Throws<InputException>(() => BoardSetup.ChooseLogin(new Logins([new Login("host", "other")]), "left"));
    }

    private static void AssertRefused(ToolResult result, string complaint)
    {
        Assert.Equal(1, result.ExitCode);
        Assert.Contains(complaint, result.Error, StringComparison.Ordinal);
    }

    /// <summary>Just the header and the name.</summary>
    private static byte[] Pe(string name, uint checksum)
    {
        byte[] pe = new byte[160];
        "NFMRK1"u8.CopyTo(pe);
        BinaryPrimitives.WriteUInt32LittleEndian(pe.AsSpan(20), checksum);
        pe[40 + (4 * 11)] = 124;
        pe[40 + (4 * 15)] = 160;
        Encoding.ASCII.GetBytes(name).CopyTo(pe, 124);
        return pe;
    }

    private void InstallNanoff(string behaviour = "")
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "The stand-in for nanoff is a shell script.");
        string script = folder.Write(
            "nanoff",
            $"""
            #!/bin/sh
            PATH=/usr/bin:/bin
            cd "$(dirname "$0")"
            echo "$* $ENTRAIN_WIFI_PASSWORD" | sed 's/ $//' >> calls
            case "$1" in
              {behaviour}
              --version) echo 'nanoff 2.5.162+baccab8';;
              --nanodevice) printf '  mscorlib v100.5.0.24, checksum 0x1549C856\n  System.Net v100.2.0.14, checksum 0x8EFB9944\n';;
              --filedeployment) cp "$(dirname "$2")"/* .; ls -ld "$(dirname "$2")" > mode;;
            esac
            """.ReplaceLineEndings("\n")
        );
        if (!OperatingSystem.IsWindows())
        {
            File.SetUnixFileMode(script, UnixFileMode.UserRead | UnixFileMode.UserExecute);
        }
    }

    /// <summary>
    /// Whatever the outcome, no secret may be shown, passed or left behind. The PATH has no real nanoff.
    /// </summary>
    private async Task<ToolResult> DeployAsync(string[] arguments)
    {
        ProcessStartInfo start = Tool.Describe(
            Tool.Require("dotnet"),
            [
                Tool.EntrainDll,
                "deploy",
                "--image",
                folder.PathOf("image.bin"),
                "--credentials",
                folder.PathOf("logins"),
                .. arguments,
            ]
        );
        start.Environment["PATH"] = folder.Root;
        start.Environment["TMPDIR"] = start.Environment["TMP"] = folder.PathOf("temp");
        start.Environment[BoardSetup.WifiPasswordVariable] = WifiPassword;
        ToolResult result = await Tool.RunAsync(start);
        Assert.DoesNotContain("secret", result.Out + result.Error + string.Concat(Calls), StringComparison.Ordinal);
        Assert.Empty(Directory.GetDirectories(folder.PathOf("temp"), "entrain-*"));
        return result;
    }
}
