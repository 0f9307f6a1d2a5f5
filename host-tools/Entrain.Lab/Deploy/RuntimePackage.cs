using System.IO.Compression;
using Entrain.Testbeds;

namespace Entrain.Lab.Deploy;

/// <summary>The zip file from which nanoff flashes a runtime. It erases the board before it misses a part.</summary>
internal static class RuntimePackage
{
    /// <summary>Where nanoff keeps a folder of packages for each target.</summary>
    public static string UsualCache =>
        Path.Combine(Environment.GetFolderPath(Environment.SpecialFolder.UserProfile), ".nanoFramework", "fw_cache");

    /// <summary>Checks the package that nanoff will use, if that is on this PC already.</summary>
    /// <param name="runtime">With its target.</param>
    /// <returns>The package's list of native libraries; empty when it has none, or is yet to be downloaded.</returns>
    /// <exception cref="InputException">The archive lacks it, or has a broken one.</exception>
    public static string Check(RuntimeChoice runtime, ChipDetails chip, string cache)
    {
        string name = $"{runtime.Target!.Name}-{runtime.Version}.zip";
        string? listed = null;
        if (runtime.Archive is not null)
        {
            string file = Path.Combine(runtime.Archive, name);
            listed = !File.Exists(file)
                ? throw new InputException($"--archive: {runtime.Archive} has no {name}")
                : Read(file, chip) ?? throw new InputException($"--archive: {file} is not a whole runtime package");
        }

        // nanoff prefers its cached copy even to an archive, and never replaces one that a download left cut short.
        string cached = Path.Combine(cache, runtime.Target.Name, name);
        if (File.Exists(cached))
        {
            if (Read(cached, chip) is string own)
            {
                return own;
            }

            File.Delete(cached);
        }

        return listed ?? "";
    }

    /// <returns>Null when the package is not whole.</returns>
    private static string? Read(string file, ChipDetails chip)
    {
        try
        {
            using ZipArchive zip = ZipFile.OpenRead(file);
            string[] parts = ["bootloader.bin", "nanoCLR.bin", $"partitions_{chip.FlashMB}mb.bin"];
            using var list = new StreamReader(zip.GetEntry("native_assemblies.csv")?.Open() ?? Stream.Null);
            return parts.All(part => zip.GetEntry(part) is not null) ? list.ReadToEnd() : null;
        }
        catch (InvalidDataException)
        {
            return null;
        }
    }
}
