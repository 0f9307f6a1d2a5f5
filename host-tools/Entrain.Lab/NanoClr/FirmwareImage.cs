using System.Reflection;
using Entrain.Testbeds;

namespace Entrain.Lab.NanoClr;

/// <summary>Builds the board's image from the sources that travel inside the tool.</summary>
internal static class FirmwareImage
{
    private const string Prefix = "sources/";

    /// <summary>Unpacks firmware/ and shared/ into the folder, and opens the project there.</summary>
    public static Task<NanoProject> OpenAsync(string folder, CancellationToken cancellation = default)
    {
        Assembly tool = typeof(FirmwareImage).Assembly;
        foreach (
            string name in tool.GetManifestResourceNames()
                .Where(name => name.StartsWith(Prefix, StringComparison.Ordinal))
        )
        {
            string path = Path.Combine([folder, .. name[Prefix.Length..].Split('/', '\\')]);
            Directory.CreateDirectory(Path.GetDirectoryName(path)!);
            using Stream source = tool.GetManifestResourceStream(name)!;
            using FileStream copy = File.Create(path);
            source.CopyTo(copy);
        }

        return NanoProject.OpenAsync(Path.Combine(folder, "firmware", "Entrain.Firmware.nfproj"), folder, cancellation);
    }

    /// <summary>Builds the image, unless the cache has it. On a failure the file stays as it was.</summary>
    /// <param name="say">Is told of each step.</param>
    /// <exception cref="InputException">A package or tool is missing or failed.</exception>
    public static async Task WriteAsync(string file, Action<string> say, CancellationToken cancellation)
    {
        string folder = Directory.CreateTempSubdirectory("entrain-firmware-").FullName;
        try
        {
            say(NanoPackages.Named is { } named ? $"Taking the packages from {named}" : "Restoring the packages");
            NanoProject project = await OpenAsync(folder, cancellation);
            var cache = new ImageCache(StateFolder.PathOf("firmware"));
            string key = ImageCache.Key(project.Inputs);
            byte[]? image = cache.Find(key);
            say(image is null ? "Compiling the firmware" : "The firmware is already compiled");
            if (image is null)
            {
                image = (await project.CompileAsync(cancellation)).Join();
                cache.Add(key, image);
            }

            WriteWhole(file, image);
        }
        finally
        {
            Directory.Delete(folder, recursive: true);
        }
    }

    /// <summary>Replaces a file in one step, so that nobody can flash half an image.</summary>
    public static void WriteWhole(string file, byte[] image)
    {
        string partial = $"{file}.{Guid.NewGuid():N}.partial";
        try
        {
            File.WriteAllBytes(partial, image);
            File.Move(partial, file, overwrite: true);
        }
        finally
        {
            File.Delete(partial);
        }
    }
}
