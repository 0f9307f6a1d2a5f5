using System.Xml.Linq;
using Entrain.Testbeds;

namespace Entrain.Lab.NanoClr;

/// <summary>
/// Converts assemblies to nanoCLR's format. It can fail with exit code 0, so its output is judged too.
/// </summary>
/// <param name="Tool">Its MSBuild task, which runs wherever the SDK does, or its command line.</param>
internal sealed record MetadataProcessor(string Tool)
{
    public const string Variable = "NF_MDP";

    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(3);

    /// <summary>Version 4 writes a format that the 1.x runtime does not load.</summary>
    public static NanoPackage Package { get; } = new("nanoFramework.Tools.MetadataProcessor.MsBuildTask", "3.0.100");

    public static PackageFile TaskFile { get; } = new(Package, Path.Combine("lib", "net6.0", Package.Id + ".dll"));

    /// <returns>Null when the user has named none.</returns>
    public static MetadataProcessor? Named() =>
        Environment.GetEnvironmentVariable(Variable)?.Trim('"') is not { Length: > 0 } given ? null
        : File.Exists(given) ? new MetadataProcessor(Path.GetFullPath(given))
        : throw new InputException(
            $"{Variable} is '{given}', which is not a file; "
                + $"name {Path.GetFileName(TaskFile.Inside)} or the processor's "
                + "command line, or unset it to have the processor restored"
        );

    /// <param name="references">
    /// The assemblies that it refers to, CoreLibrary included, each named after its file.
    /// </param>
    /// <returns>The path of the .pe file.</returns>
    public async Task<string> ConvertAsync(
        string assembly,
        IEnumerable<string> references,
        string folder,
        CancellationToken cancellation = default
    )
    {
        string converted = Path.Combine(folder, Path.GetFileNameWithoutExtension(assembly) + ".pe");
        File.Delete(converted);
        string? failure = Path.GetFileName(Tool).StartsWith(Package.Id, StringComparison.OrdinalIgnoreCase)
            ? await RunTaskAsync(assembly, references, converted, cancellation)
            : await RunProgramAsync(assembly, references, converted, cancellation);
        return failure is null && File.Exists(converted)
            ? converted
            : throw new InputException(
                $"the metadata processor {Tool} could not convert {Path.GetFileName(assembly)}: "
                    + (failure ?? "it wrote nothing")
            );
    }

    private async Task<string?> RunTaskAsync(
        string assembly,
        IEnumerable<string> references,
        string converted,
        CancellationToken cancellation
    )
    {
        const string name = "MetaDataProcessorTask";
        string project = Path.ChangeExtension(converted, ".proj");
        new XElement(
            "Project",
            // This path alone MSBuild does not unescape.
            new XElement("UsingTask", new XAttribute("TaskName", name), new XAttribute("AssemblyFile", Tool)),
            new XElement(
                "Target",
                new XAttribute("Name", "Convert"),
                new XElement(
                    name,
                    new XAttribute("Parse", MsBuild.Escape(assembly)),
                    new XAttribute("Compile", MsBuild.Escape(converted)),
                    new XAttribute("LoadHints", string.Join(';', references.Select(MsBuild.Escape)))
                )
            )
        ).Save(project);
        (_, string[] errors) = await MsBuild.RunAsync(project, [], cancellation);
        return errors.Length == 0 ? null : Programs.Excerpt(string.Join('\n', errors));
    }

    private async Task<string?> RunProgramAsync(
        string assembly,
        IEnumerable<string> references,
        string converted,
        CancellationToken cancellation
    )
    {
        IEnumerable<string> hints = references.SelectMany(reference =>
            new[] { "-loadhints", Path.GetFileNameWithoutExtension(reference), reference }
        );
        (int exitCode, string output, string error) = await Programs.CaptureAsync(
            Programs.Command(Tool, [.. hints, "-parse", assembly, "-compile", converted, "false"]),
            Patience,
            cancellation
        );
        return exitCode == 0 && error.Trim().Length == 0 ? null : Programs.Excerpt(error + output);
    }
}
