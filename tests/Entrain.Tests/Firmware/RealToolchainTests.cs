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

        // What runs below is cut from the tool's image, which is the checkout's, byte for byte.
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

        // With stand-ins for those drivers it goes through a whole run, on the real M2Mqtt and the real scheduler.
        Dictionary<string, string> standIns = await StandInsAsync(firmware, folder);
        printed = await tools.RunAsync(
            parts.Select(part => standIns.GetValueOrDefault(Path.GetFileName(part), part)),
            Patience,
            Ended
        );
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

    /// <returns>Each stand-in's .pe, by the name of the file that it replaces.</returns>
    private static async Task<Dictionary<string, string>> StandInsAsync(NanoProject firmware, TempFolder folder)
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
            NanoProject standIn = firmware with
            {
                Assembly = folder.PathOf($"{name}.dll"),
                Sources = [.. files, version],
                Libraries = references,
            };
            return (await standIn.CompileAsync(Ended)).Assembly;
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
        return drivers
            .Append(net)
            .Select(file => Path.ChangeExtension(file, ".pe"))
            .ToDictionary(file => Path.GetFileName(file));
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
}
