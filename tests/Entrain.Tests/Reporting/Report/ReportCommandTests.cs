using System.Text.Json.Nodes;
using Entrain.Reporting.Recording;
using Entrain.Tests.Reporting.Recording;
using Entrain.Tests.Support;

namespace Entrain.Tests.Reporting.Report;

public sealed class ReportCommandTests : IDisposable
{
    private readonly TempFolder temp = new();

    public void Dispose() => temp.Dispose();

    /// <summary>
    /// The stored folder is what the first release wrote. It is never made again: every later release must open it.
    /// </summary>
    [Theory]
    [InlineData("report.html")]
    [InlineData("summary.json")]
    public async Task A_folder_of_format_1_opens_without(string missing)
    {
        string stored = Repo.PathOf("tests", "Entrain.Tests", "Reporting", "Report", "Format1");
        foreach (string file in Directory.GetFiles(stored).Where(file => Path.GetFileName(file) != missing))
        {
            File.Copy(file, temp.PathOf(Path.GetFileName(file)));
        }

        ToolResult result = await Tool.EntrainAsync("report", temp.Root, "--json");

        Assert.Equal(0, result.ExitCode);
        Assert.DoesNotContain("warning", result.Error);
        AssertKeeps(JsonNode.Parse(File.ReadAllText(Path.Combine(stored, "summary.json"))), result.Json);
        ReportPageTests.AssertChartsAreSound(File.ReadAllText(temp.PathOf("report.html")));
    }

    [Fact]
    public async Task The_overlay_is_the_simulation_of_as_much_as_was_recorded()
    {
        string folder = temp.PathOf("run");
        Assert.Equal(
            0,
            (await Tool.EntrainAsync("sim", temp.Write("made.toml", MadeRun.Testbed().Text), "--out", folder)).ExitCode
        );
        string csv = Path.Combine(folder, "agent-1.csv");
        File.WriteAllLines(csv, File.ReadAllLines(csv).Take(301));
        File.Delete(Path.Combine(folder, "summary.json"));

        ToolResult result = await Tool.EntrainAsync("report", folder, "--overlay-sim", "--json");

        Assert.Equal((0, "partial"), (result.ExitCode, (string?)result.Json["ending"]));
        string error = RunText.Number((double)result.Json["agents"]![0]!["final_error"]!);
        string page = File.ReadAllText(Path.Combine(folder, "report.html"));
        Assert.Contains($"<td><b>{error}</b></td><td>{error}</td>", page);
        Assert.Contains("stroke-dasharray=\"1.4 2.8\"", ReportPageTests.Section(page, "outputs"));
    }

    [Fact]
    public async Task A_folder_that_is_no_run_is_refused_and_left_alone()
    {
        ToolResult result = await Tool.EntrainAsync("report", temp.Root, "--json");

        Assert.Equal(1, result.ExitCode);
        Assert.Contains("no testbed.toml", (string?)result.Json["errors"]![0]!["cause"]);
        Assert.Empty(Directory.GetFileSystemEntries(temp.Root));
    }

    [Theory]
    [InlineData("bench.json")]
    [InlineData("log.csv")]
    public async Task A_testbed_beside_other_files_is_no_run(string other)
    {
        string[] files = [temp.Write(other, ""), temp.Write("testbed.toml", MadeRun.Testbed().Text)];

        ToolResult result = await Tool.EntrainAsync("report", temp.Root, "--json");

        Assert.Equal(1, result.ExitCode);
        Assert.Contains("is not a run's folder", (string?)result.Json["errors"]![0]!["cause"]);
        Assert.Equal(files, Directory.GetFileSystemEntries(temp.Root).Order());
    }

    /// <summary>Keys may be added and reasons reworded; every other stored value stays.</summary>
    private static void AssertKeeps(JsonNode? stored, JsonNode? now)
    {
        switch (stored)
        {
            case JsonObject members:
                Assert.All(members.Where(member => member.Key != "reason"), member =>
                    AssertKeeps(member.Value, now?[member.Key])
                );
                break;
            case JsonArray items:
                Assert.All(items.Index(), item => AssertKeeps(item.Item, now?[item.Index]));
                break;
            case JsonValue value when value.TryGetValue(out double number):
                // The first release found an amplitude by sampling the tone, and so a little short of the exact one.
                bool wasSampled =
                    value.Parent is JsonObject && value.GetPropertyName() is "amplitude" or "settling_band";
                Assert.Equal(number, (double)now!, wasSampled ? 2e-6 : 1e-9);
                break;
            default:
                Assert.Equal(stored?.ToJsonString(), now?.ToJsonString());
                break;
        }
    }
}
