using System.Diagnostics;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Entrain.Firmware;
using Entrain.Lab.Broker;
using Entrain.Lab.Deploy;
using Entrain.Testbeds;
using Entrain.Tests.Support;

namespace Entrain.Tests.Lab.Deploy;

/// <summary>The command, on a stand-in for nanoff.</summary>
public sealed class DeployTests : IDisposable
{
    private const string WifiPassword = "wifi \"secret\" é";
    private const string BrokerPassword = " broker=secret:1 ";

    private static readonly string[] Usual =
    [
        "--wait",
        "0",
        "--port",
        "/dev/ttyUSB0",
        "--name",
        "left",
        "--wifi",
        "Büro 2",
        "--broker",
        "192.0.2.7:1884",
    ];

    private readonly UsbBoard board = new();
    private readonly TempFolder folder;

    public DeployTests()
    {
        folder = board.Folder;
        folder.Write("logins", $"host:other\nleft:{BrokerPassword}\n");
        Directory.CreateDirectory(folder.PathOf("temp"));
    }

    public void Dispose() => board.Dispose();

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
            [
                "--version",
                "--platform",
                "--update",
                "--nanodevice",
                "--filedeployment",
                "--networkdeployment",
                "--nanodevice",
            ],
            board.Calls.Select(call => call.Split(' ')[0])
        );
        Assert.Equal(($"ESP32_REV0 {RuntimeChoice.UsualVersion}", true), (board.Runtime, board.HasFirmware));
        Assert.StartsWith("drwx------", File.ReadAllText(folder.PathOf("mode")), StringComparison.Ordinal);
        Assert.Contains("'entrain boards --broker mqtts://192.0.2.7:1884'", result.Out, StringComparison.Ordinal);
        Assert.Equal(
            ("Büro 2", WifiPassword, "AutoConnect"),
            (board.Wifi("Ssid"), board.Wifi("Password"), board.Wifi("ConfigurationOption"))
        );

        Settings stored = board.ReadSettings();
        Assert.Equal(
            (null, "left", "192.0.2.7", 1884, "left", BrokerPassword, -1),
            (stored.Problem, stored.Name, stored.Broker, stored.Port, stored.User, stored.Password, stored.LedPin)
        );
        Assert.Equal(authority.ExportCertificatePem(), stored.Authority.Trim());
    }

    [Fact]
    public async Task Without_an_image_it_builds_one_first()
    {
        ToolResult result = await DeployAsync(Usual, withImage: false);

        AssertRefused(result, "Building the image failed");
        Assert.Contains("NF_MDP", result.Error, StringComparison.Ordinal);
        Assert.Equal(["--version"], board.Calls);
    }

    [Fact]
    public async Task The_options_for_flashing_reach_nanoff_and_do_not_go_with_a_kept_runtime()
    {
        string[] options =
        [
            "--dry-run",
            "--user",
            "left",
            "--target",
            "ESP32_PSRAM_REV3",
            "--baud",
            "460800",
            "--archive",
            ".",
        ];

        Assert.Contains(
            $"nanoff --update --target ESP32_PSRAM_REV3 --fwversion {RuntimeChoice.UsualVersion} --masserase "
                + "--verbosity m --baud 460800 --fromarchive --archivepath . --serialport PORT",
            (await DeployAsync(options)).Out,
            StringComparison.Ordinal
        );
        Assert.Equal(2, (await DeployAsync([.. options, "--runtime", "keep"])).ExitCode);
    }

    [Fact]
    public async Task A_dry_run_prints_the_commands_and_needs_no_nanoff()
    {
        File.Delete(folder.PathOf("nanoff"));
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
    public async Task A_missing_nanoff_is_explained()
    {
        File.Delete(folder.PathOf("nanoff"));
        AssertRefused(await DeployAsync(Usual), Nanoff.Install);
    }

    [Fact]
    public void An_image_that_is_missing_cut_short_or_without_its_libraries_is_explained()
    {
        byte[] whole = File.ReadAllBytes(folder.PathOf("image.bin"));
        Assert.Contains(
            "there is no firmware image; leave --image out",
            Assert.Throws<InputException>(() => DeploymentImage.Load(folder.PathOf("none.bin"))).Message,
            StringComparison.Ordinal
        );
        foreach (
            byte[] wrong in Enumerable
                .Range(0, whole.Length)
                .Select(length => whole[..length])
                .Append(UsbBoard.Pe(DeploymentImage.FirmwareName, 0))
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

    [Fact]
    public async Task A_space_after_the_wifi_password_is_warned_of()
    {
        Task<ToolResult> WithAsync(string line) =>
            DeployAsync([.. Usual, "--dry-run", "--wifi-password-file", folder.Write("wifi", line)]);

        Assert.Contains("warning: the Wi-Fi password begins or ends", (await WithAsync("wifi secret \r\n")).Error);
        Assert.Equal("", (await WithAsync("wifi secret\r\n")).Error);
    }

    private static void AssertRefused(ToolResult result, string complaint)
    {
        Assert.Equal(1, result.ExitCode);
        Assert.Contains(complaint, result.Error, StringComparison.Ordinal);
    }

    /// <summary>
    /// Whatever the outcome, no secret may be shown, passed or left behind. The PATH has no real nanoff, and
    /// there is no processor to build an image with.
    /// </summary>
    private async Task<ToolResult> DeployAsync(string[] arguments, bool withImage = true)
    {
        ProcessStartInfo start = Tool.Describe(
            Tool.Require("dotnet"),
            [
                Tool.EntrainDll,
                "deploy",
                .. withImage ? ["--image", folder.PathOf("image.bin")] : Array.Empty<string>(),
                "--credentials",
                folder.PathOf("logins"),
                .. arguments,
            ]
        );
        start.Environment["PATH"] = start.Environment["HOME"] = folder.Root;
        start.Environment["NF_MDP"] = folder.PathOf("none");
        start.Environment["TMPDIR"] = start.Environment["TMP"] = folder.PathOf("temp");
        start.Environment[BoardSetup.WifiPasswordVariable] = WifiPassword;
        ToolResult result = await Tool.RunAsync(start);
        Assert.DoesNotContain(
            "secret",
            result.Out + result.Error + string.Concat(board.Calls),
            StringComparison.Ordinal
        );
        Assert.Empty(Directory.GetDirectories(folder.PathOf("temp"), "entrain-*"));
        return result;
    }
}
