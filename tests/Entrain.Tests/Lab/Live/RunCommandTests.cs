using System.Diagnostics;
using System.Text.Json.Nodes;
using Entrain.Lab.Broker;
using Entrain.Lab.Fleet;
using Entrain.Node;
using Entrain.Testbeds;
using Entrain.Testbeds.Reading;
using Entrain.Tests.Lab.Broker;
using Entrain.Tests.Support;

namespace Entrain.Tests.Lab.Live;

[Collection(nameof(RealTime))]
public sealed class RunCommandTests : IDisposable
{
    private readonly TempFolder home = new();
    private readonly StallWatch machine = new();

    public void Dispose()
    {
        machine.Dispose();
        home.Dispose();
    }

    [Fact]
    public async Task The_demo_regulates_and_stores_the_file_that_it_ran()
    {
        using Terminal run = Terminal.Entrain(home, "demo", "--out", "out", "--json");
        await run.SaysAsync("Running for");
        double startedS = machine.NowS;
        ToolResult demo = await run.FinishAsync();

        double durationS = TestbedReader.Load(home.PathOf("out", "testbed.toml")).DurationS;
        SkipIfTheMachineStalled(startedS, durationS);
        AssertRegulated(demo, agents: 4);
        Assert.Contains("4 of 4 boards running", demo.Error);
        Assert.Contains("Dashboard: http://127.0.0.1:", demo.Error);
        Assert.Contains("<svg", await File.ReadAllTextAsync(home.PathOf("out", "report.html")));
        Assert.Equal(durationS, (double)demo.Json["recorded_s"]!, 0.5);
    }

    [Fact]
    public async Task The_paper_regulates_through_two_seconds_without_Mosquitto_and_the_password_goes_nowhere()
    {
        using Mosquitto broker = await Mosquitto.StartAsync();
        home.Write(
            "paper.toml",
            Examples.Text("paper").Replace("duration_s = 120", "duration_s = 20", StringComparison.Ordinal)
        );
        ProcessStartInfo start = Terminal.Describe(
            home,
            "run",
            "paper.toml",
            "--virtual",
            "--broker",
            $"{broker.Address}",
            "--out",
            "out",
            "--json"
        );
        start.Environment[Logins.UserVariable] = "host";
        string password = start.Environment[Logins.PasswordVariable] = Mosquitto.PasswordOf("host");
        using var run = new Terminal(start);

        await run.SaysAsync("Running for");
        double startedS = machine.NowS;
        await Task.Delay(TimeSpan.FromSeconds(9));
        var outage = Stopwatch.StartNew();
        broker.Kill();
        await Task.Delay(TimeSpan.FromSeconds(2));
        await broker.RestartAsync();
        Assert.SkipWhen(
            outage.Elapsed.TotalSeconds > 3.5,
            $"This machine took {outage.Elapsed.TotalSeconds:0.0} s to restart Mosquitto, which is too near the lease."
        );
        ToolResult result = await run.FinishAsync();

        SkipIfTheMachineStalled(startedS, durationS: 20);
        AssertRegulated(result, agents: 4);
        Assert.Contains("the host is back on the broker", result.Error);
        Assert.All(result.Json["agents"]!.AsArray(), agent => Assert.InRange((int)agent!["node"]!["gaps"]!, 3, 20));
        Assert.All(
            [result.Out, result.Error, .. Directory.GetFiles(home.PathOf("out")).Select(File.ReadAllText)],
            text => Assert.DoesNotContain(password, text)
        );
    }

    [Fact]
    public async Task When_the_host_is_killed_the_boards_turn_off_within_the_lease_and_the_report_has_all_but_the_last_second()
    {
        const double LeaseS = 2;
        Testbed testbed = TestbedReader.Load(
            home.Write("pair.toml", Beds.Pair(60, tables: $"[run]\nlease_s = {LeaseS}"))
        );
        await using EmbeddedBroker broker = await EmbeddedBroker.StartAsync(null, Logins.None);
        await using VirtualRack rack = await VirtualRack.StartAsync(
            broker.Endpoint(),
            testbed,
            VirtualRack.ForServing(testbed, testbed.Agents),
            default
        );
        using Terminal run = Terminal.Entrain(
            home,
            "run",
            "pair.toml",
            "--broker",
            $"{broker.Address}",
            "--out",
            "out"
        );

        await run.SaysAsync("Running for");
        await Task.Delay(TimeSpan.FromSeconds(2));
        Assert.All(rack.Boards, board => Assert.NotEqual(0, board.Rig.Model!.Plant.U[0]));
        double aliveS = TimeS(rack.Boards[0]);
        run.Kill();
        double deadS = TimeS(rack.Boards[0]);
        await Beds.UntilAsync(
            () => rack.Boards.All(board => board.Node!.Life.Cause == StopCause.LeaseExpired),
            "the leases to end"
        );
        ToolResult report = await Terminal.RunAsync(home, "report", "out", "--json");

        // A plant's time stands at its board's last step.
        Assert.All(rack.Boards, board => Assert.InRange(board.Rig.Model!.Plant.TimeUs / 1e6, aliveS, deadS + LeaseS));
        Assert.All(rack.Boards, board => Assert.Equal(0, board.Rig.Model!.Plant.U[0]));
        Assert.Equal((0, "partial"), (report.ExitCode, (string)report.Json["ending"]!));
        Assert.All(report.Json["agents"]!.AsArray(), agent =>
            Assert.InRange((double)agent!["window_s"]![1]!, aliveS - 1, deadS)
        );
        Assert.Contains("no run is under way", (await Terminal.RunAsync(home, "stop")).Error);
    }

    [Fact]
    public async Task A_predicted_fault_keeps_real_motors_still()
    {
        Testbed testbed = TestbedReader.Load(
            home.Write(
                "pair.toml",
                Beds.Pair(5, first: "board = \"left\"\nactual.A = 50\nlimits.y = [[-3, 3]]", second: "virtual = true")
            )
        );
        await using EmbeddedBroker broker = await EmbeddedBroker.StartAsync(null, Logins.None);
        await using VirtualRack rack = await Beds.PlugInAsync(broker.Endpoint(), testbed, "left");

        ToolResult run = await Terminal.RunAsync(
            home,
            "run",
            "pair.toml",
            "--broker",
            $"{broker.Address}",
            "--out",
            "out",
            "--json"
        );

        Assert.Equal((1, "agent 1"), (run.ExitCode, (string)run.Json["errors"]![0]!["key"]!));
        Assert.Contains("the simulation predicts a fault: travel-limit", run.Error);
        Assert.Null(rack.Boards[0].Node!.Life.Design);
        Assert.False(Path.Exists(home.PathOf("out")));
    }

    private static double TimeS(VirtualBoard board) => (HostClock.NowUs - board.Rig.StartUs) / 1e6;

    /// <summary>
    /// A plant moves on while its board waits for a processor, and no controller can make up for that. The final error
    /// can still show a stall in the run's last third. The result plays no part in this.
    /// </summary>
    private void SkipIfTheMachineStalled(double startedS, double durationS)
    {
        double stallS = machine.LongestS(startedS + (2 * durationS / 3), startedS + durationS);
        Assert.SkipWhen(stallS > 0.1, $"This machine stalled for {stallS:0.00} s, so the final error says nothing.");
    }

    private static void AssertRegulated(ToolResult run, int agents)
    {
        Assert.True(run.ExitCode == 0, run.Error);
        JsonArray all = run.Json["agents"]!.AsArray();
        Assert.Equal(agents, all.Count);
        Assert.All(all, agent => Assert.InRange((double)agent!["final_error"]!, 0, 2e-2));
    }
}
