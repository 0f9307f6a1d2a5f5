using System.Diagnostics;
using System.Text.RegularExpressions;
using Entrain.Testbeds;
using Entrain.Testbeds.Reading;
using Entrain.Tests.Support;

namespace Entrain.Tests.Testbeds;

public sealed class InitTests
{
    [Fact]
    public async Task Init_writes_the_starter_and_never_overwrites_it()
    {
        using var folder = new TempFolder();

        ToolResult first = await InitAsync(folder);
        ToolResult second = await InitAsync(folder, "paper");

        Assert.Equal((0, 1), (first.ExitCode, second.ExitCode));
        Assert.Contains("already exists", second.Error, StringComparison.Ordinal);
        Assert.Equal(File.ReadAllBytes(Repo.Example("starter")), File.ReadAllBytes(folder.PathOf("testbed.toml")));
    }

    [Fact]
    public async Task Init_lists_the_examples_writes_the_one_named_and_suggests_the_nearest()
    {
        using var folder = new TempFolder();

        ToolResult list = await InitAsync(folder, "--list");
        ToolResult typo = await InitAsync(folder, "motros");
        Assert.Empty(Directory.GetFileSystemEntries(folder.Root));
        await InitAsync(folder, "Motors.toml", "--out", "lab/mine.toml");

        Assert.Equal(
            Examples.Names,
            list.Out.Split('\n', StringSplitOptions.RemoveEmptyEntries).Select(line => line.Split(' ')[0])
        );
        Assert.Equal(1, typo.ExitCode);
        Assert.Contains("did you mean \"motors\"?", typo.Error, StringComparison.Ordinal);
        Assert.Equal(File.ReadAllBytes(Repo.Example("motors")), File.ReadAllBytes(folder.PathOf("lab", "mine.toml")));
    }

    [Fact]
    public void The_starter_still_loads_with_all_its_suggestions_turned_on()
    {
        Testbed testbed = TestbedReader.Parse(
            Regex.Replace(Examples.Text("starter"), @"^# (?=[\w.]+ = |\[\[)", "", RegexOptions.Multiline)
        );

        Assert.Equal(("rig-1", 1, 0), (testbed.Agents[1].Board, testbed.Events.Count, testbed.Warnings.Count));
    }

    [Theory]
    [InlineData("starter")]
    [InlineData("ramp")]
    [InlineData("faults")]
    public async Task An_example_regulates_as_it_is_written(string name)
    {
        using var folder = new TempFolder();

        ToolResult sim = await Tool.EntrainAsync(
            "sim",
            Repo.Example(name),
            "--no-trace",
            "--json",
            "--out",
            folder.Root
        );

        Assert.True(sim.ExitCode == 0, sim.Error);
        Assert.InRange(sim.Json["agents"]!.AsArray().Max(agent => (double)agent!["final_error"]!), 0, 1e-2);
    }

    private static Task<ToolResult> InitAsync(TempFolder folder, params string[] args)
    {
        ProcessStartInfo start = Tool.Describe("dotnet", [Tool.EntrainDll, "init", .. args]);
        start.WorkingDirectory = folder.Root;
        return Tool.RunAsync(start);
    }
}
