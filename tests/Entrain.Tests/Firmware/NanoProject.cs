using System.Text.Json.Nodes;
using Entrain.Lab.NanoClr;
using Entrain.Tests.Support;

namespace Entrain.Tests.Firmware;

/// <summary>
/// A .nfproj, compiled from its own lists of sources and references against the real libraries in NF_PACKAGES, and
/// converted by the metadata processor.
/// </summary>
/// <param name="Libraries">The referenced assemblies, in the project's order.</param>
internal sealed record NanoProject(NanoTools Tools, string Compiler, string Assembly, string[] Libraries)
{
    /// <summary>In the order of a deployment image.</summary>
    public string[] PeFiles => [.. Libraries.Append(Assembly).Select(file => Path.ChangeExtension(file, ".pe"))];

    /// <summary>Skips the test without the packages or the tools.</summary>
    public static async Task<NanoProject> BuildAsync(string file, TempFolder output)
    {
        string? packages = Environment.GetEnvironmentVariable("NF_PACKAGES");
        Assert.SkipWhen(
            string.IsNullOrEmpty(packages),
            "NF_PACKAGES does not name a folder with the restored nanoFramework packages."
        );
        NanoTools? tools = NanoTools.Find(out string missing);
        Assert.SkipWhen(tools is null, missing);

        JsonNode evaluated = (
            await RunAsync(
                "msbuild",
                file,
                "-getItem:Compile,Reference",
                "-getProperty:AssemblyName,OutputType,MSBuildToolsPath"
            )
        ).Json;
        string Property(string name) => (string)evaluated["Properties"]![name]!;
        string[] Items(string kind, string detail) =>
            [.. evaluated["Items"]![kind]!.AsArray().Select(item => (string)item![detail]!)];
        string[] libraries =
        [
            .. Items("Reference", "HintPath")
                .Select(hint => Path.GetFullPath(Path.Combine([packages, .. hint.Split('\\', '/')[^3..]]))),
        ];
        var project = new NanoProject(
            tools,
            Path.Combine(Property("MSBuildToolsPath"), "Roslyn", "bincore", "csc.dll"),
            "",
            libraries
        );
        string assembly = output.PathOf(Property("AssemblyName") + (Property("OutputType") == "Exe" ? ".exe" : ".dll"));
        return await project.CompileAsync(assembly, Items("Compile", "FullPath"), libraries);
    }

    /// <summary>Compiles and converts other sources in the same way.</summary>
    public async Task<NanoProject> CompileAsync(string assembly, IEnumerable<string> sources, string[] libraries)
    {
        string options = Path.ChangeExtension(assembly, ".rsp");
        await File.WriteAllLinesAsync(
            options,
            [
                "-nostdlib -langversion:9.0 -optimize+ -unsafe+ -deterministic -warnaserror+ -nowarn:CS0649 "
                    + "-define:TRACE;NANOFRAMEWORK_1_0",
                $"-target:{(Path.GetExtension(assembly) == ".exe" ? "exe" : "library")} \"-out:{assembly}\"",
                .. libraries.Select(library => $"\"-reference:{library}\""),
                .. sources.Select(source => $"\"{source}\""),
            ]
        );
        await RunAsync(Compiler, "-nologo", "-noconfig", $"@{options}");
        await Tools.ConvertAsync(assembly, libraries, Path.GetDirectoryName(assembly)!);
        return this with { Assembly = assembly, Libraries = libraries };
    }

    private static async Task<ToolResult> RunAsync(params string[] arguments)
    {
        ToolResult result = await Tool.RunAsync(Tool.Describe("dotnet", arguments));
        Assert.True(result.ExitCode == 0, result.Out + result.Error);
        return result;
    }
}
