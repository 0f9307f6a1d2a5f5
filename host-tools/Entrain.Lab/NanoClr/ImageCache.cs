using System.Security.Cryptography;

namespace Entrain.Lab.NanoClr;

/// <summary>
/// The latest images, each named after the hash of all that it was built from and the hash of its own bytes. So an
/// entry cannot be stale, and one that is damaged or half written is passed over. A cache that cannot be used only
/// costs time.
/// </summary>
internal sealed class ImageCache(string folder)
{
    private const int Kept = 8;

    /// <summary>Covers the files' contents and order, and the build of this tool that will process them.</summary>
    public static string Key(IEnumerable<string> inputs) =>
        Hash([
            .. typeof(ImageCache).Module.ModuleVersionId.ToByteArray(),
            .. inputs.SelectMany(input => SHA256.HashData(File.ReadAllBytes(input))),
        ]);

    public byte[]? Find(string key)
    {
        try
        {
            return Directory
                .GetFiles(folder, $"{key}-*.bin")
                .Select(path => (Name: Path.GetFileName(path), Image: File.ReadAllBytes(path)))
                .FirstOrDefault(entry => entry.Name == NameOf(key, entry.Image))
                .Image;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return null;
        }
    }

    public void Add(string key, byte[] image)
    {
        try
        {
            DirectoryInfo cache = Directory.CreateDirectory(folder);
            FirmwareImage.WriteWhole(Path.Combine(folder, NameOf(key, image)), image);
            foreach (FileInfo old in cache.GetFiles().OrderByDescending(file => file.LastWriteTimeUtc).Skip(Kept))
            {
                old.Delete();
            }
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // The next build compiles again.
        }
    }

    private static string NameOf(string key, byte[] image) => $"{key}-{Hash(image)}.bin";

    private static string Hash(byte[] bytes) => Convert.ToHexStringLower(SHA256.HashData(bytes).AsSpan(0, 16));
}
