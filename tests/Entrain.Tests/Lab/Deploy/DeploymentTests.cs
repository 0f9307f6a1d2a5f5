using Entrain.Lab.Broker;
using Entrain.Lab.Deploy;
using Entrain.Testbeds;

namespace Entrain.Tests.Lab.Deploy;

/// <summary>The steps, on a stand-in for nanoff that has its quirks.</summary>
public sealed class DeploymentTests : IDisposable
{
    private const string Untouched = "Nothing on the board has changed.";
    private const string Version = RuntimeChoice.UsualVersion;

    private readonly UsbBoard board = new();

    public void Dispose() => board.Dispose();

    [Theory]
    [InlineData("version=3.0.0-preview.4", null, "Checking nanoff failed: this is nanoff 3.0.0, whose commands differ")]
    [InlineData("version=2.5.158", null, "nanoff 2.5.158, which is too old")]
    [InlineData("version=unknown", null, "does not tell its version")]
    [InlineData("fault=port", null, "Checking the chip failed: nanoff says \"Error E4005")]
    [InlineData("fault=boot-button", null, "BOOT button held")]
    [InlineData("highest_baud=9600", null, "The link to the chip broke")]
    [InlineData("chip='ESP32-S3 (ESP32-S3 (QFN56) (revision v0.2))'", null, "this is an ESP32-S3, and")]
    [InlineData("chip='ESP32-C3 (ESP32-C3 (QFN32) (revision v0.4))'", "ESP32_REV0", "this is an ESP32-C3, and")]
    [InlineData("chip=ESP32-S2", null, "this is an ESP32-S2, and")]
    [InlineData("chip=", null, "did not say which chip")]
    [InlineData("cores=Single", null, "has one core")]
    [InlineData("megabytes=2", null, "has 2 MB of flash")]
    [InlineData("crystal=26", "ESP32_REV0", "has 26 MHz; give --target ESP32_PSRAM_XTAL26_REV0")]
    [InlineData("crystal=48", null, "has 48 MHz.")]
    [InlineData("chip='ESP32 (ESP32-D0WDQ6 (revision v1.0))'", "ESP32_PSRAM_REV3", "needs chip revision 3")]
    [InlineData("fault=offline", null, "\"E9007\". The runtime could not be downloaded")]
    public async Task What_can_be_known_is_refused_before_the_erase(string settings, string? target, string complaint)
    {
        board.Set(settings);

        string message = await board.RefusalAsync(
            board.Usual with
            {
                Runtime = RuntimeChoice.Read(Version, target, null, null),
            }
        );

        Assert.Contains(complaint, message, StringComparison.Ordinal);
        Assert.Contains(Untouched, message, StringComparison.Ordinal);
        Assert.Equal(0, board.Erases);
    }

    [Theory]
    [InlineData("", null, "ESP32_REV0", false)]
    [InlineData("", "esp32_psram_rev3", "ESP32_PSRAM_REV3", false)]
    [InlineData("crystal=26", null, "ESP32_PSRAM_XTAL26_REV0", true)]
    [InlineData("chip='ESP32 (ESP32-PICO-D4 (revision v1.0))'", null, "ESP32_PICO", false)]
    [InlineData("highest_baud=460800", null, "ESP32_REV0", false)]
    [InlineData("fault=asleep", null, "ESP32_REV0", false)]
    public async Task A_board_is_given_a_runtime_that_fits(string settings, string? target, string flashed, bool isSlow)
    {
        board.Set(settings);

        await board.DeployAsync(board.Usual with { Runtime = RuntimeChoice.Read(Version, target, null, null) });

        Assert.Equal(($"{flashed} {Version}", true), (board.Runtime, board.HasFirmware));
        Assert.Equal(isSlow, board.Said.Exists(line => line.Contains("160 MHz", StringComparison.Ordinal)));
    }

    [Theory]
    [InlineData("fault=flash", "Flashing the runtime failed: nanoff says \"E4000\". The link", "may be erased")]
    [InlineData("fault=silent", "Checking the runtime failed: nanoff says \"Error E2001", "but no firmware")]
    [InlineData(
        "net_checksum=0x6DFA71D6",
        "System.Net needs 0x8EFB9944, and the runtime has 0x6DFA71D6",
        "but no firmware"
    )]
    [InlineData("fault=store", "Storing the settings failed: nanoff says \"Error deleting", "but no firmware")]
    [InlineData("fault=wifi", "Storing the Wi-Fi network failed: nanoff says \"Error uploading", "but no firmware")]
    [InlineData("fault=tell", "password=********", "but no firmware")]
    [InlineData("fault=image", "Deploying the firmware failed", "missing or incomplete")]
    public async Task A_failure_names_its_step_and_the_boards_state_and_a_second_try_recovers(
        string settings,
        string complaint,
        string state
    )
    {
        board.Set(settings);
        string[] lines = (await board.RefusalAsync(board.Usual)).Split('\n');
        Assert.Contains(complaint, lines[0], StringComparison.Ordinal);
        Assert.Contains(state, lines[1], StringComparison.Ordinal);
        Assert.Contains("run the command again", lines[2], StringComparison.Ordinal);
        Assert.False(board.HasFirmware);

        board.Set("");
        await board.DeployAsync(board.Usual);
        Assert.Equal((true, "left", "lab"), (board.HasFirmware, board.ReadSettings().Name, board.Wifi("Ssid")));
    }

    [Fact]
    public async Task An_interruption_ends_nanoff_and_tells_the_boards_state()
    {
        board.Set("fault=hang");
        using var interrupt = new CancellationTokenSource();
        Task deploying = board.DeployAsync(board.Usual, interrupt: interrupt.Token);
        while (board.Erases == 0 && !deploying.IsCompleted)
        {
            await Task.Delay(10, TestContext.Current.CancellationToken);
        }

        await interrupt.CancelAsync();

        Assert.StartsWith(
            "Flashing the runtime was interrupted.\nThe board may be erased",
            (await Assert.ThrowsAsync<InputException>(() => deploying)).Message,
            StringComparison.Ordinal
        );
    }

    [Fact]
    public async Task Shorter_settings_leave_nothing_of_the_old_ones()
    {
        await board.DeployAsync(board.Usual);
        DeploymentPlan again = board.Usual with { Runtime = null, Setup = board.Usual.Setup with { Login = null } };

        board.Set("fault=delete");
        Assert.Contains("Error deleting", await board.RefusalAsync(again), StringComparison.Ordinal);
        Assert.NotNull(board.ReadSettings().Password);

        board.Set("");
        await board.DeployAsync(again);
        Assert.Equal((null, null, 1), (board.ReadSettings().User, board.ReadSettings().Password, board.Erases));

        // A file that was never there cannot be deleted either.
        File.Delete(board.Folder.PathOf("flash/entrain.cfg"));
        await board.DeployAsync(again);
        Assert.Equal("left", board.ReadSettings().Name);
    }

    [Theory]
    [InlineData("", "1.17.0.257", "runtime 1.17.0.257 cannot store the settings")]
    [InlineData("series=ESP32_S3", Version, "this is an ESP32-S3, and")]
    [InlineData("net_checksum=none", Version, "and the runtime has none")]
    [InlineData("fault=silent", Version, "may have none to keep")]
    public async Task A_kept_runtime_is_checked_before_anything_is_stored(
        string settings,
        string version,
        string complaint
    )
    {
        board.Set(settings);
        Directory.CreateDirectory(board.Folder.PathOf("flash"));
        board.Folder.Write("flash/runtime", $"ESP32_REV0 {version}\n");

        string message = await board.RefusalAsync(board.Usual with { Runtime = null });

        Assert.Contains(complaint, message, StringComparison.Ordinal);
        Assert.Contains(Untouched, message, StringComparison.Ordinal);
        Assert.Single(Directory.GetFiles(board.Folder.PathOf("flash")));
    }

    [Fact]
    public async Task An_archive_is_checked_before_the_erase_and_needs_no_internet()
    {
        board.Set("fault=offline highest_baud=460800");
        board.Package("archive", "ESP32_REV0-1.17.0.340", tables: "partitions_8mb.bin");
        board.Package(
            "archive",
            "ESP32_REV0-1.17.0.341",
            "mscorlib,100.5.0.24,0x1549C856\r\nSystem.Net,100.2.0.12,0x6DFA71D6"
        );
        string good = board.Package("archive", $"ESP32_REV0-{Version}", "System.Net,100.2.0.14,0x8EFB9944");
        DeploymentPlan From(string version) =>
            board.Usual with
            {
                Runtime = RuntimeChoice.Read(version, null, 460800, Path.GetDirectoryName(good)),
            };

        Assert.Contains(
            "has no ESP32_REV0-1.17.0.300.zip",
            await board.RefusalAsync(From("1.17.0.300")),
            StringComparison.Ordinal
        );
        Assert.Contains(
            "not a whole runtime package",
            await board.RefusalAsync(From("1.17.0.340")),
            StringComparison.Ordinal
        );
        Assert.Contains(
            "System.Net needs 0x8EFB9944",
            await board.RefusalAsync(From("1.17.0.341")),
            StringComparison.Ordinal
        );
        Assert.Equal(0, board.Erases);

        string cut = board.Package("cache/ESP32_REV0", $"ESP32_REV0-{Version}");
        File.WriteAllBytes(cut, File.ReadAllBytes(cut)[..100]);
        await board.DeployAsync(From(Version));
        Assert.Equal((true, false), (board.HasFirmware, File.Exists(cut)));
    }

    [Fact]
    public async Task A_password_that_nanoff_happens_to_print_does_not_upset_the_checks()
    {
        await board.DeployAsync(board.Usual with { Setup = board.Usual.Setup with { Login = new Login("left", "2") } });
        Assert.True(board.HasFirmware);
    }

    [Theory]
    [InlineData("latest", null, null, null, "--runtime must be")]
    [InlineData("1.17.0.257", null, null, null, "cannot store the settings")]
    [InlineData("2.0.0.10", null, null, null, "needs a version 1")]
    [InlineData(Version, "ESP32_S3", null, null, "--target must be one of ESP32_REV0, ")]
    [InlineData(Version, null, 0, null, "--baud must be")]
    [InlineData(Version, null, null, "no such folder", "--archive: there is no folder")]
    public void A_runtime_that_cannot_work_is_refused(
        string version,
        string? target,
        int? baud,
        string? archive,
        string complaint
    ) =>
        Assert.Contains(
            complaint,
            Assert.Throws<InputException>(() => RuntimeChoice.Read(version, target, baud, archive)).Message,
            StringComparison.Ordinal
        );
}
