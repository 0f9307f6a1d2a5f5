using System.Buffers.Binary;
using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;
using Entrain.Testbeds;

namespace Entrain.Lab.Deploy;

/// <summary>One .pe file of an image.</summary>
/// <param name="NativeChecksum">What the runtime's half of the library must match; 0 when it has none.</param>
internal sealed record ImageAssembly(string Name, uint NativeChecksum, int Bytes, int CodeBytes);

/// <summary>
/// The .bin that the nanoFramework build makes: .pe files one after another, each padded to four bytes.
/// </summary>
internal sealed partial class DeploymentImage
{
    public const string FirmwareName = "Entrain.Firmware";

    private const int MaxBytes = 4 << 20;
    private const int ChecksumAt = 20;
    private const int NameAt = 36;
    private const int TablesAt = 40;
    private const int HeaderBytes = 124;
    private const int StringTable = 11;
    private const int CodeTable = 13;
    private const int EndTable = 15;

    /// <summary>Common names are not stored, but numbered from the top down.</summary>
    private const int MscorlibName = 0xFCD2;

    private DeploymentImage(IReadOnlyList<ImageAssembly> assemblies) => Assemblies = assemblies;

    public static string UsualPath { get; } = Path.Combine("firmware", "bin", "Release", FirmwareName + ".bin");

    public IReadOnlyList<ImageAssembly> Assemblies { get; }

    /// <exception cref="InputException">It is missing, or not the firmware's whole image.</exception>
    public static DeploymentImage Load(string path)
    {
        InputException Refuse(string cause) =>
            new(
                path,
                [
                    new Problem(
                        "",
                        0,
                        $"{cause}; build {FirmwareName} in Release as docs/firmware.md says, "
                            + "or give its .bin with --image"
                    ),
                ]
            );
        if (!File.Exists(path))
        {
            throw Refuse("there is no firmware image");
        }

        byte[] bytes = new FileInfo(path).Length <= MaxBytes ? File.ReadAllBytes(path) : [];
        List<ImageAssembly> assemblies = [];
        for (int at = 0; at < bytes.Length; at += (assemblies[^1].Bytes + 3) & ~3)
        {
            assemblies.Add(
                Read(bytes.AsSpan(at)) ?? throw Refuse("this is not a whole nanoFramework deployment image")
            );
        }

        return
            assemblies.Exists(assembly => assembly.Name == FirmwareName)
            && assemblies.Exists(assembly => assembly.Name == "mscorlib")
            ? new DeploymentImage(assemblies)
            : throw Refuse("this is not the firmware together with its libraries");
    }

    /// <summary>
    /// The libraries that would keep the image from starting. A board says nothing about that by itself.
    /// </summary>
    /// <param name="details">What nanoff prints about a board.</param>
    /// <returns>Null when the details list no native libraries.</returns>
    public IReadOnlyList<string>? Mismatches(string details)
    {
        ILookup<string, uint> native = NativeLibrary()
            .Matches(details)
            .ToLookup(
                match => match.Groups[1].Value,
                match => uint.Parse(match.Groups[2].Value, NumberStyles.HexNumber, CultureInfo.InvariantCulture)
            );
        return native.Count == 0
            ? null
            :
            [
                .. Assemblies
                    .Where(assembly =>
                        assembly.NativeChecksum != 0 && !native[assembly.Name].Contains(assembly.NativeChecksum)
                    )
                    .Select(assembly =>
                        $"{assembly.Name} needs 0x{assembly.NativeChecksum:X8}, "
                        + "and the board has "
                        + $"{(native.Contains(assembly.Name) ? $"0x{native[assembly.Name].First():X8}" : "none")}"
                    ),
            ];
    }

    private static ImageAssembly? Read(ReadOnlySpan<byte> pe)
    {
        if (pe.Length < HeaderBytes || !pe.StartsWith("NFMRK1"u8))
        {
            return null;
        }

        int name = BinaryPrimitives.ReadUInt16LittleEndian(pe[NameAt..]);
        (int strings, int size) = (Table(pe, StringTable), Table(pe, EndTable));
        if (strings < HeaderBytes || strings > size || size > pe.Length)
        {
            return null;
        }

        ReadOnlySpan<byte> text = name < size - strings ? pe[(strings + name)..size] : [];
        return new ImageAssembly(
            name == MscorlibName ? "mscorlib" : Encoding.UTF8.GetString(text[..Math.Max(0, text.IndexOf((byte)0))]),
            BinaryPrimitives.ReadUInt32LittleEndian(pe[ChecksumAt..]),
            size,
            Table(pe, CodeTable + 1) - Table(pe, CodeTable)
        );
    }

    private static int Table(ReadOnlySpan<byte> pe, int table) =>
        BinaryPrimitives.ReadInt32LittleEndian(pe[(TablesAt + (4 * table))..]);

    [GeneratedRegex(@"([\w.]+) v[\d.]+, checksum 0x([0-9A-Fa-f]{8})")]
    private static partial Regex NativeLibrary();
}
