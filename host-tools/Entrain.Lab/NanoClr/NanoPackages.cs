using System.Text.Json.Nodes;
using System.Xml.Linq;
using Entrain.Testbeds;

namespace Entrain.Lab.NanoClr;

internal sealed record NanoPackage(string Id, string Version)
{
    public override string ToString() => $"{Id} {Version}";
}

internal sealed record PackageFile(NanoPackage Package, string Inside);

/// <summary>
/// Finds files of pinned packages: in the folder that NF_PACKAGES names, or else by restoring them through the user's
/// NuGet settings. Packages that NuGet already holds need no network.
/// </summary>
internal static class NanoPackages
{
    public const string Variable = "NF_PACKAGES";

    /// <summary>The folder of unpacked packages that the user has named, if any.</summary>
    public static string? Named =>
        Environment.GetEnvironmentVariable(Variable)?.Trim('"') is { Length: > 0 } given
            ? Path.GetFullPath(given)
            : null;

    /// <param name="scratch">A folder for the restore's own files.</param>
    /// <returns>The path of each file.</returns>
    public static async Task<string[]> FindAsync(PackageFile[] files, string scratch, CancellationToken cancellation)
    {
        string[] roots = Named is { } named ? [named] : [];

        // A folder that "nuget restore" has filled holds the libraries, but not the metadata processor.
        NanoPackage[] toRestore =
        [
            .. files
                .Where(file => Named is null || (file == MetadataProcessor.TaskFile && Locate(roots, file) is null))
                .Select(file => file.Package)
                .Distinct(),
        ];
        if (toRestore.Length > 0)
        {
            roots = [.. roots, .. await RestoreAsync(toRestore, scratch, cancellation)];
        }

        string?[] paths = [.. files.Select(file => Locate(roots, file))];
        Problem[] missing =
        [
            .. files
                .Where((_, index) => paths[index] is null)
                .DistinctBy(file => file.Package)
                .Select(file => new Problem($"{file.Package}", 0, $"{file.Inside} is not in {roots[0]}")),
        ];
        string advice = Named is null
            ? "delete those packages from that folder, so that they are restored again"
            : $"unpack each package into the folder that {Variable} names, as ID.VERSION or id/version, or unset "
                + $"{Variable} to have them restored";
        return missing.Length == 0
            ? [.. paths.OfType<string>()]
            : throw new InputException("", [.. missing, new Problem("", 0, advice)]);
    }

    /// <summary>"nuget restore" lays packages out in one way, and NuGet's own cache in another.</summary>
    private static IEnumerable<string> Folders(string[] roots, NanoPackage package) =>
        roots.SelectMany(root =>
            new[]
            {
                Path.Combine(root, $"{package.Id}.{package.Version}"),
                Path.Combine(root, package.Id.ToLowerInvariant(), package.Version),
            }
        );

    private static string? Locate(string[] roots, PackageFile file) =>
        Folders(roots, file.Package).Select(folder => Path.Combine(folder, file.Inside)).FirstOrDefault(File.Exists);

    /// <returns>NuGet's folder of packages, and its fallback folders.</returns>
    private static async Task<string[]> RestoreAsync(
        NanoPackage[] packages,
        string scratch,
        CancellationToken cancellation
    )
    {
        string project = Path.Combine(
            Directory.CreateDirectory(Path.Combine(scratch, "restore")).FullName,
            "restore.csproj"
        );
        Downloads(packages).Save(project);
        (_, string[] errors) = await MsBuild.RunAsync(project, ["-target:Restore"], cancellation);
        string[] roots = Roots(Path.Combine(Path.GetDirectoryName(project)!, "obj", "project.assets.json"));
        return errors.Length == 0 ? roots : throw NotRestored(packages, roots, errors);
    }

    /// <summary>A project that only downloads, with the NuGet settings that hold where the user stands.</summary>
    private static XElement Downloads(NanoPackage[] packages) =>
        new(
            "Project",
            new XAttribute("Sdk", "Microsoft.NET.Sdk"),
            new XElement(
                "PropertyGroup",
                new XElement("TargetFramework", "net10.0"),
                new XElement("DisableImplicitFrameworkReferences", "true"),
                new XElement("NuGetAudit", "false"),
                new XElement("RestoreRootConfigDirectory", MsBuild.Escape(Environment.CurrentDirectory))
            ),
            new XElement(
                "ItemGroup",
                packages.Select(package => new XElement(
                    "PackageDownload",
                    new XAttribute("Include", package.Id),
                    new XAttribute("Version", $"[{package.Version}]")
                ))
            )
        );

    private static string[] Roots(string assets) =>
        File.Exists(assets) && JsonNode.Parse(File.ReadAllText(assets))?["packageFolders"] is JsonObject folders
            ? [.. folders.Select(folder => folder.Key)]
            : [];

    /// <summary>NuGet names a package that its sources lack, but none when it cannot reach them.</summary>
    private static InputException NotRestored(NanoPackage[] packages, string[] roots, string[] errors)
    {
        string? ErrorOf(NanoPackage package) =>
            errors.FirstOrDefault(error =>
                error.Contains($" {package.Id} ", StringComparison.OrdinalIgnoreCase)
                || error.Contains($" {package.Id}. ", StringComparison.OrdinalIgnoreCase)
            );
        NanoPackage[] absent = [.. packages.Where(package => !Folders(roots, package).Any(Directory.Exists))];
        Problem[] problems = packages.Any(package => ErrorOf(package) is not null)
            ?
            [
                .. packages
                    .Where(package => ErrorOf(package) is not null)
                    .Select(package => new Problem($"{package}", 0, $"could not be restored: {ErrorOf(package)}")),
            ]
            :
            [
                new Problem(
                    "",
                    0,
                    $"could not restore {string.Join(", ", absent.Length > 0 ? absent : packages)}: "
                        + $"{Programs.Excerpt(string.Join('\n', errors))}"
                ),
            ];
        return new InputException(
            "",
            [
                .. problems,
                new Problem(
                    "",
                    0,
                    "the packages are on nuget.org: check the network and 'dotnet nuget list source', or add a source "
                        + "that has them with 'dotnet nuget add source'. Without a network, "
                        + "copy them from a PC that has "
                        + $"built the image, and name their folder in {Variable}"
                ),
            ]
        );
    }
}
