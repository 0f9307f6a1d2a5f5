using System.Buffers.Binary;
using System.Text;
using Entrain.Testbeds;

namespace Entrain.Lab.Deploy;

/// <summary>One .pe file of an image.</summary>
/// <param name="NativeChecksum">What the runtime's half of the library must match; 0 when it has none.</param>
internal sealed record ImageAssembly(string Name, uint NativeChecksum, int Bytes, int CodeBytes);

/// <summary>
/// What a board is given: .pe files one after another, in any order, each padded to four bytes.
/// </summary>
internal sealed class DeploymentImage
{
    public const string FirmwareName = "Entrain.Firmware";

    /// <summary>The room for it on a board with 4 MB of flash.</summary>
    private const int MaxBytes = 0x1C0000;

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

    public IReadOnlyList<ImageAssembly> Assemblies { get; }

    /// <exception cref="InputException">It is missing, or not the firmware's whole image.</exception>
    public static DeploymentImage Load(string path)
    {
        InputException Refuse(string cause) =>
            new(
                path,
                [new Problem("", 0, $"{cause}; leave --image out, or build one with 'entrain firmware --out FILE'")]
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
    /// <param name="native">The checksums of a runtime's libraries.</param>
    /// <param name="isWhole">Whether a library that is not listed is known to be missing.</param>
    public IEnumerable<string> Mismatches(ILookup<string, uint> native, bool isWhole) =>
        Assemblies
            .Where(assembly => assembly.NativeChecksum != 0 && (isWhole || native.Contains(assembly.Name)))
            .Where(assembly => !native[assembly.Name].Contains(assembly.NativeChecksum))
            .Select(assembly =>
                $"{assembly.Name} needs 0x{assembly.NativeChecksum:X8}, and the runtime has "
                + (native.Contains(assembly.Name) ? $"0x{native[assembly.Name].First():X8}" : "none")
            );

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
}
