using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Entrain.Testbeds;

namespace Entrain.Lab.NanoClr;

/// <summary>
/// A .nfproj, built from its own lists of sources and references with the .NET SDK's compiler, in place of the
/// nanoFramework project system.
/// </summary>
/// <param name="Assembly">The .exe or .dll to write. Its .pe goes beside it.</param>
/// <param name="Libraries">The referenced assemblies, in the project's order, each with its .pe beside it.</param>
internal sealed partial record NanoProject(
    string Compiler,
    MetadataProcessor Processor,
    string Assembly,
    string[] Sources,
    string[] Libraries
)
{
    /// <summary>The warning level is fixed, so that a later compiler's new warnings do not stop a build.</summary>
    private const string CompilerOptions =
        "-nostdlib -langversion:9.0 -optimize+ -unsafe+ -deterministic -utf8output -warn:4 -warnaserror+ "
        + "-nowarn:CS0649 -define:TRACE;NANOFRAMEWORK_1_0";

    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(5);

    /// <summary>In the order of a deployment image, which is the order of loading.</summary>
    public string[] PeFiles => [.. Libraries.Append(Assembly).Select(PeOf)];

    /// <summary>
    /// Every file that the result depends on. The compiler and the processor each have their folder's.
    /// </summary>
    public IEnumerable<string> Inputs =>
        [
            .. Sources,
            .. Libraries,
            .. Libraries.Select(PeOf),
            Compiler,
            Processor.Tool,
            .. Directory
                .GetFiles(Path.GetDirectoryName(Processor.Tool)!, "*MetadataProcessor*.dll")
                .Order(StringComparer.Ordinal),
        ];

    /// <summary>Reads the project, and finds or restores its libraries and the metadata processor.</summary>
    /// <param name="folder">Where the build may write.</param>
    public static async Task<NanoProject> OpenAsync(
        string file,
        string folder,
        CancellationToken cancellation = default
    )
    {
        MetadataProcessor? named = MetadataProcessor.Named();
        JsonNode evaluated = await MsBuild.EvaluateAsync(
            file,
            ["-getItem:Compile,Reference", "-getProperty:AssemblyName,OutputType,MSBuildToolsPath"],
            cancellation
        );
        string Property(string name) => (string)evaluated["Properties"]![name]!;
        IEnumerable<string> Items(string kind, string detail) =>
            evaluated["Items"]![kind]!.AsArray().Select(item => (string?)item![detail] ?? (string)item["Identity"]!);

        PackageFile[] libraries = [.. Items("Reference", "HintPath").Select(hint => InPackage(file, hint))];
        string[] found = await NanoPackages.FindAsync(
            [
                .. libraries,
                .. libraries.Select(library => library with { Inside = PeOf(library.Inside) }),
                .. named is null ? [MetadataProcessor.TaskFile] : Array.Empty<PackageFile>(),
            ],
            folder,
            cancellation
        );
        return new NanoProject(
            Path.Combine(Property("MSBuildToolsPath"), "Roslyn", "bincore", "csc.dll"),
            named ?? new MetadataProcessor(found[^1]),
            Path.Combine(folder, Property("AssemblyName") + (Property("OutputType") == "Exe" ? ".exe" : ".dll")),
            // File systems list files in different orders, and the order of the sources is that of the types.
            [.. Items("Compile", "FullPath").OrderBy(path => path.Replace('\\', '/'), StringComparer.Ordinal)],
            found[..libraries.Length]
        );
    }

    /// <summary>Writes <see cref="Assembly"/> and its .pe.</summary>
    public async Task<NanoProject> CompileAsync(CancellationToken cancellation = default)
    {
        string options = Path.ChangeExtension(Assembly, ".rsp");
        await File.WriteAllLinesAsync(
            options,
            [
                CompilerOptions,
                $"-target:{(Path.GetExtension(Assembly) == ".exe" ? "exe" : "library")} -out:\"{Assembly}\"",
                .. Libraries.Select(library => $"-reference:\"{library}\""),
                .. Sources.Select(source => $"\"{source}\""),
            ],
            cancellation
        );
        (int exitCode, string output, string error) = await Programs.CaptureAsync(
            [Programs.Dotnet, Compiler, "-nologo", "-noconfig", $"@{options}"],
            Patience,
            cancellation
        );
        if (exitCode != 0)
        {
            throw new InputException(
                $"{Path.GetFileName(Assembly)} did not compile: {Programs.Excerpt(output + error)}"
            );
        }

        await Processor.ConvertAsync(Assembly, Libraries, Path.GetDirectoryName(Assembly)!, cancellation);
        return this;
    }

    /// <summary>The deployment image: the .pe files one after another, each padded to four bytes.</summary>
    public byte[] Join() =>
        [.. PeFiles.Select(File.ReadAllBytes).SelectMany(pe => pe.Concat(new byte[-pe.Length & 3]))];

    private static string PeOf(string assembly) => Path.ChangeExtension(assembly, ".pe");

    private static PackageFile InPackage(string project, string hint) =>
        HintPath().Match(hint.Replace('\\', '/')) is { Success: true, Groups: var parts }
            ? new PackageFile(new NanoPackage(parts[1].Value, parts[2].Value), Path.Combine(parts[3].Value.Split('/')))
            : throw new InputException(
                $"{Path.GetFileName(project)}: the reference '{hint}' needs a HintPath into packages/ID.VERSION/"
            );

    [GeneratedRegex(@"packages/([^/]+?)\.(\d+\.\d+[^/]*)/(.+)$")]
    private static partial Regex HintPath();
}
