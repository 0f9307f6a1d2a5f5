using System.Diagnostics;
using System.Xml.Linq;
using Entrain.Lab;
using Entrain.Lab.Deploy;
using Entrain.Lab.NanoClr;
using Entrain.Tests.Support;

namespace Entrain.Tests.Lab.NanoClr;

/// <summary>The command in a folder of its own, whose NuGet settings name one local source and nothing else.</summary>
public sealed class FirmwareCommandTests : IDisposable
{
    private readonly TempFolder folder = new();

    /// <summary>With the characters that MSBuild, a shell or a response file could take for more than a path.</summary>
    private string Awkward => Directory.CreateDirectory(folder.PathOf("l'été (#1) & $x, 100%")).FullName;

    private string Image => folder.PathOf("image.bin");

    public void Dispose() => folder.Dispose();

    [Fact]
    public async Task Each_package_that_no_source_has_is_named_and_the_old_image_stays()
    {
        File.WriteAllText(Image, "old");

        ToolResult result = await BuildAsync(source: Awkward);

        Assert.Equal(1, result.ExitCode);
        Assert.Contains(
            "nanoFramework.M2Mqtt 5.1.220: could not be restored: NU1101",
            result.Error,
            StringComparison.Ordinal
        );
        Assert.Contains($"{MetadataProcessor.Package}: could not be restored", result.Error, StringComparison.Ordinal);
        Assert.Matches("dotnet nuget add source.*NF_PACKAGES", result.Error);
        Assert.Equal("old", File.ReadAllText(Image));
    }

    [Fact]
    public async Task The_packages_are_named_too_when_the_source_is_gone()
    {
        ToolResult result = await BuildAsync(source: folder.PathOf("gone"));

        Assert.Equal(1, result.ExitCode);
        Assert.Matches("could not restore .*nanoFramework.M2Mqtt 5.1.220.*NU1301.*gone", result.Error);
    }

    [Fact]
    public async Task A_package_that_the_named_folder_lacks_is_named_and_not_restored()
    {
        ToolResult result = await BuildAsync(Awkward, ("NF_PACKAGES", Awkward), ("NF_MDP", Tool.EntrainDll));

        Assert.Equal(1, result.ExitCode);
        Assert.Matches(@"nanoFramework.CoreLibrary 1.17.11: lib.mscorlib.dll is not in", result.Error);
        Assert.DoesNotContain("NU1", result.Error, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_processor_that_is_not_there_is_named() =>
        Assert.Contains(
            "NF_MDP is 'gone.dll'",
            (await BuildAsync(Awkward, ("NF_MDP", "gone.dll"))).Error,
            StringComparison.Ordinal
        );

    [Fact]
    public async Task The_image_is_built_from_a_feed_and_then_without_it()
    {
        string? feed = Environment.GetEnvironmentVariable("NF_FEED");
        Assert.SkipWhen(
            string.IsNullOrEmpty(feed),
            "NF_FEED does not name a NuGet source with the nanoFramework packages."
        );

        ToolResult first = await BuildAsync(feed);
        Assert.True(first.ExitCode == 0, first.Error);
        Assert.Equal(DeploymentImage.FirmwareName, DeploymentImage.Load(Image).Assemblies[^1].Name);
        byte[] built = File.ReadAllBytes(Image);
        File.Delete(Image);

        ToolResult offline = await BuildAsync(source: folder.PathOf("gone"));
        Assert.Contains("already compiled", offline.Error, StringComparison.Ordinal);
        Assert.Equal(built, File.ReadAllBytes(Image));
    }

    [Fact]
    public void The_cache_gives_back_only_a_whole_image_of_the_same_inputs()
    {
        var cache = new ImageCache(folder.PathOf("cache"));
        string[] inputs = [folder.Write("a.cs", "one"), folder.Write("b.dll", "two")];
        string key = ImageCache.Key(inputs);
        Assert.Null(cache.Find(key));

        cache.Add(key, [1, 2, 3]);
        Assert.Equal([1, 2, 3], cache.Find(ImageCache.Key(inputs)));
        Assert.Null(cache.Find(ImageCache.Key(inputs.Reverse())));
        folder.Write("b.dll", "owt");
        Assert.Null(cache.Find(ImageCache.Key(inputs)));

        File.WriteAllBytes(Directory.GetFiles(folder.PathOf("cache")).Single(), [1, 2]);
        Assert.Null(cache.Find(key));
        cache.Add(key, [1, 2, 3]);
        Assert.Equal([1, 2, 3], cache.Find(key));
    }

    [Fact]
    public void A_cache_that_cannot_be_written_stays_empty()
    {
        var cache = new ImageCache(folder.Write("a-file", ""));

        cache.Add("key", [1]);

        Assert.Null(cache.Find("key"));
    }

    private Task<ToolResult> BuildAsync(string source, params (string Name, string Value)[] variables)
    {
        new XElement(
            "configuration",
            new XElement(
                "packageSources",
                new XElement("clear"),
                new XElement("add", new XAttribute("key", "lab"), new XAttribute("value", source))
            ),
            new XElement("packageSourceMapping", new XElement("clear"))
        ).Save(folder.PathOf("nuget.config"));
        ProcessStartInfo start = Tool.Describe("dotnet", Tool.EntrainDll, "firmware", "--out", "image.bin");
        start.WorkingDirectory = folder.Root;
        start.Environment.Remove("NF_PACKAGES");
        start.Environment.Remove("NF_MDP");
        start.Environment["NUGET_PACKAGES"] = Path.Combine(Awkward, "packages");
        start.Environment[StateFolder.Variable] = Path.Combine(Awkward, "state");
        start.Environment[OperatingSystem.IsWindows() ? "TMP" : "TMPDIR"] = Awkward;
        foreach ((string name, string value) in variables)
        {
            start.Environment[name] = value;
        }

        return Tool.RunAsync(start);
    }
}
