using System.Diagnostics;
using System.Xml.Linq;
using Entrain.Lab;
using Entrain.Lab.Deploy;
using Entrain.Lab.NanoClr;
using Entrain.Node;
using Entrain.Protocol;
using Entrain.Tests.Lab.NanoClr;
using Entrain.Tests.Support;
using Mono.Cecil;

namespace Entrain.Tests.Firmware;

/// <summary>
/// The two .nfproj projects against the real libraries, metadata processor and nanoCLR, where a user has them.
/// The firmware keeps real time here, and one that is starved of the processor rightly sheds its states.
/// </summary>
[Collection(nameof(RealTime))]
public sealed class RealToolchainTests(ITestOutputHelper log)
{
    private static readonly string FirmwareProject = Repo.PathOf("firmware", "Entrain.Firmware.nfproj");
    private static readonly string DeviceTests = Repo.PathOf(
        "tests",
        "Entrain.DeviceTests",
        "Entrain.DeviceTests.nfproj"
    );
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(2);

    private static CancellationToken Ended => TestContext.Current.CancellationToken;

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
        NanoTools tools = RequireTools();
        using var folder = new TempFolder();
        NanoProject firmware = await (await NanoProject.OpenAsync(FirmwareProject, folder.Root, Ended)).CompileAsync(
            Ended
        );
        AssertResolves(firmware);
        Assert.Empty(EarlyConstructors.ReadsOfLaterStatics(firmware.Libraries));
        Assert.NotEmpty(EarlyConstructors.ReadsOfLaterStatics([.. firmware.Libraries.Reverse()]));

        // The tool's image is the checkout's, byte for byte.
        string file = await ImageAsync(folder);
        Assert.Equal(firmware.Join(), File.ReadAllBytes(file));
        IReadOnlyList<ImageAssembly> image = DeploymentImage.Load(file).Assemblies;
        string[] parts = Split(file, image, folder);
        log.WriteLine(
            $"The image has {image.Sum(each => each.Bytes)} bytes: {image[^1].Bytes} are the firmware's, "
                + $"with {image[^1].CodeBytes} of its 65536 for byte code."
        );
        Assert.Equal(firmware.PeFiles.Length, image.Count);
        Assert.Equal(
            ["nanoFramework.Hardware.Esp32", "System.Device.Gpio", "mscorlib"],
            image.Take(3).Select(each => each.Name)
        );

        // nanoCLR for a PC links the whole image, and runs start-up until it needs one of the ESP32's drivers.
        IReadOnlyList<string> printed = await tools.RunAsync(parts, Patience, Ended);
        Assert.Contains(printed, line => line.StartsWith("entrain", StringComparison.Ordinal));

        // With stand-ins for those drivers it goes through a whole run, on the real libraries and the real scheduler.
        string[] withStandIns = await StandInImage.BuildAsync(firmware, StorySources(), folder.Root, edit: null, Ended);
        printed = await tools.RunAsync(withStandIns, Patience, Ended);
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
        NanoTools tools = RequireTools();
        using var folder = new TempFolder();
        NanoProject tests = await (await NanoProject.OpenAsync(DeviceTests, folder.Root, Ended)).CompileAsync(Ended);
        using ModuleDefinition module = ModuleDefinition.ReadModule(tests.Assembly);
        int declared = module
            .Types.SelectMany(type => type.Methods)
            .Count(method =>
                method.CustomAttributes.Any(attribute => attribute.AttributeType.Name == "TestMethodAttribute")
            );

        IReadOnlyList<string> printed = await tools.RunAsync(tests.PeFiles, Patience, Ended);

        // The launcher prints no total, and an exception that ends it prints nothing.
        log.WriteLine(string.Join('\n', printed));
        Assert.All(printed, line => Assert.StartsWith("Test passed,", line, StringComparison.Ordinal));
        Assert.Equal(declared, printed.Count);
        Assert.NotEqual(0, declared);
    }

    private static NanoTools RequireTools()
    {
        Assert.SkipWhen(
            NanoPackages.Named is null,
            "NF_PACKAGES does not name a folder with the nanoFramework packages."
        );
        NanoTools? tools = NanoTools.Find(out string missing);
        Assert.SkipWhen(tools is null, missing);
        return tools;
    }

    /// <summary>The image of the tool beside the tests, or the one that ENTRAIN_TEST_IMAGE names.</summary>
    private static async Task<string> ImageAsync(TempFolder folder)
    {
        if (Environment.GetEnvironmentVariable("ENTRAIN_TEST_IMAGE") is { Length: > 0 } given)
        {
            return given;
        }

        ProcessStartInfo start = Tool.Describe(
            "dotnet",
            Tool.EntrainDll,
            "firmware",
            "--out",
            folder.PathOf("image.bin")
        );
        start.Environment[StateFolder.Variable] = folder.PathOf("state");
        ToolResult result = await Tool.RunAsync(start);
        Assert.True(result.ExitCode == 0, result.Error);
        return folder.PathOf("image.bin");
    }

    private static string[] Split(string file, IReadOnlyList<ImageAssembly> image, TempFolder folder)
    {
        byte[] rest = File.ReadAllBytes(file);
        string root = Directory.CreateDirectory(folder.PathOf("parts")).FullName;
        List<string> parts = [];
        foreach (ImageAssembly assembly in image)
        {
            parts.Add(Path.Combine(root, assembly.Name + ".pe"));
            File.WriteAllBytes(parts[^1], rest[..assembly.Bytes]);
            rest = rest[((assembly.Bytes + 3) & ~3)..];
        }

        return [.. parts];
    }

    private static IEnumerable<string> StorySources() =>
        [
            .. Directory.GetFiles(Repo.PathOf("host-tools", "Entrain.NanoStandIns"), "*.cs"),
            .. Directory.GetFiles(Repo.PathOf("tests", "Entrain.NanoStory"), "*.cs"),
            Repo.PathOf("tests", "Entrain.DeviceTests", "Example.cs"),
            .. Directory
                .GetDirectories(Repo.PathOf("shared"))
                .Where(each => Path.GetFileName(each) is not ("bin" or "obj"))
                .SelectMany(each => Directory.GetFiles(each, "*.cs", SearchOption.AllDirectories)),
        ];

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
}
