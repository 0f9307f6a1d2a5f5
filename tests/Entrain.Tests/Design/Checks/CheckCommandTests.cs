using System.Text.Json.Nodes;
using Entrain.Tests.Support;

namespace Entrain.Tests.Design.Checks;

public sealed class CheckCommandTests : IDisposable
{
    private static readonly string ZeroOnTheTone = Draft.Plant("0 1 0; 0 0 1; -1 -3 -3", "0; 0; 1", "4 0 1");

    private readonly TempFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public async Task A_good_testbed_gives_its_figures_and_an_empty_list_of_failures()
    {
        ToolResult result = await Tool.EntrainAsync("check", Repo.Example("zeros"), "--json");

        Assert.Equal(0, result.ExitCode);
        Assert.Empty(result.Json["failed"]!.AsArray());
        JsonNode agent = result.Json["agents"]![1]!;
        Assert.Equal(3, (double)agent["zeros"]![0]![0]!, 1e-12);
        Assert.InRange((double)agent["margins"]!["phase_deg"]!, 10, 90);
        Assert.Equal(22.7, (double)agent["board"]!["sent_per_s"]!, 1e-9);
        Assert.Equal(31, (double)agent["board"]!["received_per_s"]!);
    }

    [Fact]
    public async Task A_failed_assumption_is_named_and_the_zeros_are_still_given()
    {
        ToolResult result = await CheckAsync(new Draft { Agent = ZeroOnTheTone }.Text, "--json");

        Assert.Equal(1, result.ExitCode);
        Assert.Equal("""["A5"]""", result.Json["failed"]!.ToJsonString());
        Assert.Equal(
            [-2, 2],
            result.Json["agents"]![0]!["zeros"]!.AsArray().Select(zero => Math.Round((double)zero![1]!, 12)).Order()
        );
        Assert.Equal(1, (int)result.Json["errors"]![0]!["agent"]!);
        Assert.Contains("agent 1: A5: ", result.Error, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_file_that_cannot_be_read_still_gives_a_document()
    {
        ToolResult result = await CheckAsync("format = ", "--json");

        Assert.Equal(1, result.ExitCode);
        Assert.Equal("""["file"]""", result.Json["failed"]!.ToJsonString());
        Assert.NotEmpty(result.Json["errors"]!.AsArray());
    }

    [Fact]
    public async Task A_thousand_failing_agents_fit_on_a_screen_and_a_name_stays_text()
    {
        ToolResult result = await CheckAsync(
            new Draft
            {
                Top = "name = '[red]rig[/'",
                Agents = 1000,
                Network = Draft.Chain(1000),
                Agent = ZeroOnTheTone,
            }.Text
        );

        Assert.Equal(1, result.ExitCode);
        Assert.StartsWith("[red]rig[/: 1000 agents", result.Out, StringComparison.Ordinal);
        Assert.Contains("997 more of this kind", result.Error, StringComparison.Ordinal);
        Assert.InRange((result.Out + result.Error).Split('\n').Length, 10, 30);
    }

    private Task<ToolResult> CheckAsync(string text, params string[] options) =>
        Tool.EntrainAsync(["check", folder.Write("rig.toml", text), .. options]);
}
