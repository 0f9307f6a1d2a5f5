using System.Text.Json.Nodes;
using Entrain.Lab.Bench;
using Entrain.Reporting.Recording;
using Entrain.Testbeds;
using Entrain.Testbeds.Reading;
using Entrain.Tests.Support;

namespace Entrain.Tests.Simulation;

/// <summary><c>--timing</c>, and the labels on what comes of it.</summary>
public sealed class TimingCommandTests : IDisposable
{
    private const string RealBoard = "board rig-1 (esp32, firmware 0.1.0)";

    private readonly TempFolder folder = new();
    private readonly string bed;

    public TimingCommandTests() =>
        bed = folder.Write(
            "motors.toml",
            Simulated.Example("motors", "duration_s = 120", "duration_s = 3\neasing = false")
        );

    public void Dispose() => folder.Dispose();

    [Fact]
    public async Task Sim_says_of_each_board_whether_its_timing_is_measured_or_estimated()
    {
        ToolResult sim = await Tool.EntrainAsync(
            "sim",
            bed,
            "--timing",
            Save(RealBoard, 1500),
            "--out",
            folder.PathOf("run"),
            "--json"
        );

        JsonNode[] nodes = [.. sim.Json["agents"]!.AsArray().Select(agent => agent!["node"]!)];
        Assert.Equal(["measured", "estimated", "estimated"], nodes.Select(node => (string)node["timing"]!["source"]!));
        Assert.Equal(1.5e-3, (double)nodes[0]["step_time"]!["p50"]!, 1.5e-3 / 8);
        Assert.Contains("agents 2, 3: not in", sim.Error, StringComparison.Ordinal);

        File.Delete(folder.PathOf("run", "report.html"));
        await Tool.EntrainAsync("report", folder.PathOf("run"));
        string page = File.ReadAllText(folder.PathOf("run", "report.html"));
        Assert.Contains("simulated, measured timing", page, StringComparison.Ordinal);
        Assert.All([sim.Error, page], text =>
        {
            Assert.Contains("Measured timing is the step on board rig-1", text, StringComparison.Ordinal);
            Assert.Contains("Estimated timing is a model of an ESP32", text, StringComparison.Ordinal);
        });
    }

    [Fact]
    public async Task Check_says_so_too()
    {
        JsonNode check = (await Tool.EntrainAsync("check", bed, "--timing", Save(RealBoard, 4000), "--json")).Json;

        JsonNode[] boards = [.. check["agents"]!.AsArray().Select(agent => agent!["board"]!)];
        Assert.Equal(
            ["measured", "estimated", "estimated"],
            boards.Select(board => (string)board["processor"]!["source"]!)
        );
        Assert.InRange((double)boards[0]["processor"]!["settled"]!, 0.45, (double)boards[0]["processor"]!["learning"]!);
        Assert.Equal("estimated", (string)boards[1]["heap"]!["source"]!);
        Assert.InRange((double)check["holds_at"]!["rate_hz"]!, 1, 80);
    }

    [Fact]
    public void A_PCs_times_never_vouch_for_a_real_board()
    {
        Testbed testbed = TestbedReader.Load(bed);
        List<string> warnings = [];
        string saved = Save("a virtual board, which is .NET on a PC", 2);

        Assert.Empty(SavedTiming.Load(saved, testbed, realOnly: true, warnings.Add).Measured);
        Assert.Single(SavedTiming.Load(saved, testbed, realOnly: false, warnings.Add).Measured);
        Assert.Equal(
            2,
            warnings.Count(warning => warning.Contains("says nothing of an ESP32", StringComparison.Ordinal))
        );
        Assert.Throws<InputException>(() =>
            SavedTiming.Load(Save(RealBoard, 2, BenchTarget.Nanoclr), testbed, false, warnings.Add)
        );
    }

    [Fact]
    public void A_result_of_the_first_release_is_used_with_a_warning()
    {
        List<string> warnings = [];

        Assert.Equal(
            900,
            SavedTiming.Load(Save(RealBoard, null), TestbedReader.Load(bed), true, warnings.Add).Measured[1].StepUs
        );
        Assert.Contains(warnings, warning => warning.Contains("too quick", StringComparison.Ordinal));
    }

    [Fact]
    public async Task An_unknown_timing_is_refused_before_anything_is_written()
    {
        ToolResult sim = await Tool.EntrainAsync("sim", bed, "--timing", "esp8266", "--out", folder.PathOf("run"));

        Assert.Equal((1, false), (sim.ExitCode, Path.Exists(folder.PathOf("run"))));
        Assert.Contains("--timing is 'esp32', or the folder", sim.Error, StringComparison.Ordinal);
    }

    /// <returns>A folder as the benchmark of agent 1 leaves it.</returns>
    private string Save(string where, double? stepUs, BenchTarget on = BenchTarget.Board)
    {
        var times = new Dictionary<string, Timing>
        {
            ["kernel"] = new(100, 100, 100),
            ["tick"] = new(500, 500, 500),
            ["sensor1"] = new(400, 400, 400),
        };
        var agent = new AgentBench(1, where, 6, 0.6, times)
        {
            RunStepUs = stepUs is double us ? new StepTimes(us, us, us) : null,
        };
        folder.Write(
            BenchResult.FileName,
            RunJson.Write(new BenchResult(BenchResult.PresentFormat, "motors", on, [agent]))
        );
        return folder.Root;
    }
}
