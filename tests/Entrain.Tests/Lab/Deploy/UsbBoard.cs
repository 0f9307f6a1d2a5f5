using System.Buffers.Binary;
using System.IO.Compression;
using System.Text;
using System.Text.Json.Nodes;
using Entrain.Firmware;
using Entrain.Lab.Broker;
using Entrain.Lab.Deploy;
using Entrain.StandIns;
using Entrain.Testbeds;
using Entrain.Tests.Support;

namespace Entrain.Tests.Lab.Deploy;

/// <summary>A board on a USB port, with nanoff.sh in nanoff's place, and an image for it.</summary>
internal sealed class UsbBoard : IDisposable
{
    public UsbBoard()
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "The stand-in for nanoff is a shell script.");
        File.CreateSymbolicLink(
            Folder.PathOf("nanoff"),
            Repo.PathOf("tests", "Entrain.Tests", "Lab", "Deploy", "nanoff.sh")
        );
        File.WriteAllBytes(Folder.PathOf("image.bin"), Image);
    }

    /// <summary>As in the real one, mscorlib is not the first.</summary>
    public static byte[] Image =>
        [
            .. Pe("nanoFramework.Hardware.Esp32", 0x6A20A689),
            .. Pe("mscorlib", 0x1549C856),
            .. Pe("System.Net", 0x8EFB9944),
            .. Pe(DeploymentImage.FirmwareName, 0),
        ];

    public TempFolder Folder { get; } = new();

    public List<string> Said { get; } = [];

    /// <summary>A whole deployment that leaves the broker alone.</summary>
    public DeploymentPlan Usual =>
        new(
            new BoardSetup("left", new BrokerAddress("192.0.2.7", 1884), new Login("lab", "wifi secret"))
            {
                Login = new Login("left", "a long broker secret"),
            },
            "/dev/ttyUSB0"
        )
        {
            Image = Folder.PathOf("image.bin"),
            Runtime = RuntimeChoice.Read(RuntimeChoice.UsualVersion, null, null, null),
        };

    public string[] Calls => Lines("calls");

    public int Erases => Lines("erases").Length;

    /// <summary>The target and the version.</summary>
    public string? Runtime => Lines("flash/runtime").SingleOrDefault();

    public bool HasFirmware =>
        File.Exists(Folder.PathOf("flash/image"))
        && File.ReadAllBytes(Folder.PathOf("flash/image")).SequenceEqual(Image);

    /// <summary>What reaches the board: nanoff sends as many bytes as a text has characters.</summary>
    public string Wifi(string key)
    {
        string text = (string)JsonNode.Parse(Lines("flash/network.json")[0])!["WirelessClient"]![key]!;
        return Encoding.UTF8.GetString(Encoding.UTF8.GetBytes(text), 0, text.Length);
    }

    /// <summary>Just the header and the name.</summary>
    public static byte[] Pe(string name, uint checksum)
    {
        byte[] pe = new byte[160];
        "NFMRK1"u8.CopyTo(pe);
        BinaryPrimitives.WriteUInt32LittleEndian(pe.AsSpan(20), checksum);
        pe[40 + (4 * 11)] = 124;
        pe[40 + (4 * 15)] = 160;
        Encoding.ASCII.GetBytes(name).CopyTo(pe, 124);
        return pe;
    }

    /// <param name="variables">Those of nanoff.sh, such as <c>fault=flash</c>. The others go back to the usual.</param>
    public void Set(string variables) => Folder.Write("settings", variables + "\n");

    /// <summary>Writes a runtime's package, and returns its path.</summary>
    public string Package(string folder, string name, string libraries = "", string tables = "partitions_4mb.bin")
    {
        string file = Path.Combine(Directory.CreateDirectory(Folder.PathOf(folder)).FullName, $"{name}.zip");
        using ZipArchive zip = ZipFile.Open(file, ZipArchiveMode.Create);
        foreach (string part in (string[])["bootloader.bin", "nanoCLR.bin", tables])
        {
            zip.CreateEntry(part);
        }

        using var list = new StreamWriter(zip.CreateEntry("native_assemblies.csv").Open());
        list.Write(libraries);
        return file;
    }

    /// <summary>The stored files, as the firmware reads them.</summary>
    public Settings ReadSettings()
    {
        using var chip = new Chip();
        foreach (string file in Directory.GetFiles(Folder.PathOf("flash"), "entrain*"))
        {
            chip.Files[$"I:\\{Path.GetFileName(file)}"] = Encoding.UTF8.GetString(File.ReadAllBytes(file));
        }

        chip.Enter();
        return Settings.Load();
    }

    public Task<bool> DeployAsync(
        DeploymentPlan plan,
        Action<string>? hear = null,
        CancellationToken? interrupt = null
    ) =>
        new Deployment(plan, new Nanoff(Folder.PathOf("nanoff"), plan.Setup.Secrets), Said.Add + hear)
        {
            RuntimeCache = Folder.PathOf("cache"),
        }.RunAsync(interrupt ?? TestContext.Current.CancellationToken);

    /// <summary>The message of a deployment that must fail. Neither it nor the progress may hold a secret.</summary>
    public async Task<string> RefusalAsync(DeploymentPlan plan, Action<string>? hear = null)
    {
        string message = (await Assert.ThrowsAsync<InputException>(() => DeployAsync(plan, hear))).Message;
        Assert.DoesNotContain("secret", message + string.Concat(Said), StringComparison.Ordinal);
        return message;
    }

    public void Dispose() => Folder.Dispose();

    private string[] Lines(string file) =>
        File.Exists(Folder.PathOf(file)) ? File.ReadAllLines(Folder.PathOf(file)) : [];
}
