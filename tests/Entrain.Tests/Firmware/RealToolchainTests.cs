using System.Xml.Linq;
using Entrain.Lab.Deploy;
using Entrain.Node;
using Entrain.Protocol;
using Entrain.Tests.Lab.NanoClr;
using Entrain.Tests.Support;
using Mono.Cecil;

namespace Entrain.Tests.Firmware;

/// <summary>
/// The two .nfproj projects against the real libraries, metadata processor and nanoCLR, where a user has them.
/// </summary>
public sealed class RealToolchainTests(ITestOutputHelper log)
{
    private static readonly string FirmwareProject = Repo.PathOf("firmware", "Entrain.Firmware.nfproj");
    private static readonly string DeviceTests = Repo.PathOf(
        "tests",
        "Entrain.DeviceTests",
        "Entrain.DeviceTests.nfproj"
    );
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(2);

    [Fact]
    public void Each_project_references_exactly_the_packages_that_it_restores() =>
        Assert.All([FirmwareProject, DeviceTests], project =>
        {
            IEnumerable<string> restored = XDocument
                .Load(Path.Combine(Path.GetDirectoryName(project)!, "packages.config"))
                .Descendants("package")
                .Select(package => $"{package.Attribute("id")!.Value}.{package.Attribute("version")!.Value}");
            IEnumerable<string> referenced = XDocument
                .Load(project)
                .Descendants()
                .Where(element => element.Name.LocalName == "HintPath")
                .Select(hint => hint.Value.Split('\\')[^3]);
            Assert.Equal(restored.Order(), referenced.Distinct().Order());
        });

    [Fact]
    public async Task The_firmware_compiles_converts_and_runs_on_nanoCLR()
    {
        using var folder = new TempFolder();
        NanoProject firmware = await NanoProject.BuildAsync(FirmwareProject, folder);
        AssertResolves(firmware);

        File.WriteAllBytes(
            folder.PathOf("image.bin"),
            [.. firmware.PeFiles.Select(File.ReadAllBytes).SelectMany(pe => pe.Concat(new byte[-pe.Length & 3]))]
        );
        IReadOnlyList<ImageAssembly> image = DeploymentImage.Load(folder.PathOf("image.bin")).Assemblies;
        log.WriteLine(
            $"The image has {image.Sum(each => each.Bytes)} bytes: {image[^1].Bytes} are the firmware's, "
                + $"with {image[^1].CodeBytes} of its 65536 for byte code."
        );
        Assert.Equal(firmware.PeFiles.Length, image.Count);

        // nanoCLR for a PC links the whole image, and runs start-up until it needs one of the ESP32's drivers.
        IReadOnlyList<string> printed = await firmware.Tools.RunAsync(firmware.PeFiles, Patience);
        Assert.Contains(printed, line => line.StartsWith("entrain", StringComparison.Ordinal));

        // With stand-ins for those drivers it goes through a whole run, on the real M2Mqtt and the real scheduler.
        printed = await firmware.Tools.RunAsync((await WithStandInsAsync(firmware, folder)).PeFiles, Patience);
        log.WriteLine(string.Join('\n', printed));
        string greeting = $"rig-1|{Topics.Status("rig-1")}|{Board.Will("rig-1")}|rig-1| a=b|";
        Assert.Equal(
            [
                "idle",
                greeting,
                "configured",
                "driving",
                "back after a close",
                "back after a silence",
                "at the trough",
                "at the crest",
                "stopped",
                "configured again",
            ],
            printed
                .Where(line => line.StartsWith("story: ", StringComparison.Ordinal))
                .Select(line => line["story: ".Length..])
        );
    }

    [Fact]
    public async Task The_device_tests_pass_on_nanoCLR()
    {
        using var folder = new TempFolder();
        NanoProject tests = await NanoProject.BuildAsync(DeviceTests, folder);
        using ModuleDefinition module = ModuleDefinition.ReadModule(tests.Assembly);
        int declared = module
            .Types.SelectMany(type => type.Methods)
            .Count(method =>
                method.CustomAttributes.Any(attribute => attribute.AttributeType.Name == "TestMethodAttribute")
            );

        IReadOnlyList<string> printed = await tests.Tools.RunAsync(tests.PeFiles, Patience);

        // The launcher prints no total, and an exception that ends it prints nothing.
        log.WriteLine(string.Join('\n', printed));
        Assert.All(printed, line => Assert.StartsWith("Test passed,", line, StringComparison.Ordinal));
        Assert.Equal(declared, printed.Count);
        Assert.NotEqual(0, declared);
    }

    private static async Task<NanoProject> WithStandInsAsync(NanoProject firmware, TempFolder folder)
    {
        string sources = Repo.PathOf("tests", "Entrain.NanoStandIns");
        string[] replaced =
        [
            .. firmware.Libraries.Where(library =>
                Path.GetFileName(library) == "System.Net.dll"
                || File.Exists(Path.Combine(sources, Path.ChangeExtension(Path.GetFileName(library), ".cs")))
            ),
        ];
        string[] kept = [.. firmware.Libraries.Except(replaced)];
        string[] basics = [.. kept.Where(library => !library.Contains("M2Mqtt", StringComparison.Ordinal))];
        async Task<string> ReplaceAsync(string library, IEnumerable<string> files, string[] references)
        {
            string name = Path.GetFileNameWithoutExtension(library);
            string version = folder.Write(
                $"{name}.cs",
                "[assembly: "
                    + $"System.Reflection.AssemblyVersion(\"{System.Reflection.AssemblyName.GetAssemblyName(library).Version}\")]"
            );
            return (
                await firmware.CompileAsync(folder.PathOf($"{name}.dll"), files.Append(version), references)
            ).Assembly;
        }

        string[] shared =
        [
            .. Directory
                .GetDirectories(Repo.PathOf("shared"))
                .Where(each => Path.GetFileName(each) is not ("bin" or "obj")),
            Path.Combine(sources, "System.Net"),
        ];
        string net = await ReplaceAsync(
            replaced.Single(library => Path.GetFileName(library) == "System.Net.dll"),
            shared
                .SelectMany(each => Directory.GetFiles(each, "*.cs", SearchOption.AllDirectories))
                .Append(Repo.PathOf("tests", "Entrain.DeviceTests", "Example.cs")),
            basics
        );
        string[] drivers = await Task.WhenAll(
            replaced
                .Where(library => Path.GetFileName(library) != "System.Net.dll")
                .Select(library =>
                    ReplaceAsync(
                        library,
                        [Path.Combine(sources, Path.ChangeExtension(Path.GetFileName(library), ".cs"))],
                        [.. basics, net]
                    )
                )
        );
        return firmware with { Libraries = [.. kept, net, .. drivers] };
    }

    private static void AssertResolves(NanoProject project)
    {
        using var libraries = new ListedAssemblies(project.Libraries);
        using ModuleDefinition module = ModuleDefinition.ReadModule(
            project.Assembly,
            new ReaderParameters { AssemblyResolver = libraries }
        );
        Assert.All(module.GetMemberReferences(), member => Assert.NotNull(member.Resolve()));
        Assert.Empty(IlInspector.Unsupported(module));
    }

    /// <summary>Cecil's own resolver would fall back on .NET's mscorlib.</summary>
    private sealed class ListedAssemblies : DefaultAssemblyResolver
    {
        private readonly Dictionary<string, AssemblyDefinition> known;

        public ListedAssemblies(string[] paths) =>
            known = paths
                .Select(path =>
                    AssemblyDefinition.ReadAssembly(
                        path,
                        new ReaderParameters { AssemblyResolver = this, InMemory = true }
                    )
                )
                .ToDictionary(each => each.Name.Name);

        public override AssemblyDefinition Resolve(AssemblyNameReference name) => known[name.Name];
    }
}
