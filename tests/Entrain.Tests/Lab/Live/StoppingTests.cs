using System.Text.Json.Nodes;
using Entrain.Lab.Broker;
using Entrain.Lab.Fleet;
using Entrain.Testbeds;
using Entrain.Testbeds.Reading;
using Entrain.Tests.Lab.Broker;
using Entrain.Tests.Support;

namespace Entrain.Tests.Lab.Live;

[Collection(nameof(RealTime))]
public sealed class StoppingTests : IDisposable
{
    private readonly TempFolder home = new();

    public void Dispose() => home.Dispose();

    [Fact]
    public async Task Another_terminal_finds_the_run_lists_its_boards_and_stops_them()
    {
        home.Write("pair.toml", Beds.Pair(600));
        using Terminal run = Terminal.Entrain(home, "run", "pair.toml", "--virtual", "--json");
        await run.SaysAsync("Running for");

        JsonArray boards = (await Terminal.RunAsync(home, "boards", "--json")).Json["boards"]!.AsArray();
        ToolResult stop = await Terminal.RunAsync(home, "stop", "--json");

        Assert.Equal([1, 2], boards.Select(board => (int)board!["agent"]!));
        Assert.All(boards, board =>
        {
            Assert.Equal(("running", Node.Board.Version), ((string)board!["state"]!, (string)board["version"]!));
            Assert.InRange((double)board["clock_error_s"]!, 1e-7, (double)board["round_trip_s"]!);
        });
        Assert.Equal(0, stop.ExitCode);
        Assert.Equal(
            boards.Select(board => (string)board!["name"]!),
            stop.Json["stopped"]!.AsArray().Select(name => (string)name!)
        );
        AssertStopped(await run.FinishAsync());
    }

    [Fact]
    public async Task A_standard_client_watches_the_boards_and_stops_the_run()
    {
        using Mosquitto broker = await Mosquitto.StartAsync();
        Testbed testbed = TestbedReader.Load(
            home.Write("pair.toml", Beds.Pair(60, first: "board = \"left\"", second: "board = \"right\""))
        );
        await using VirtualRack rack = await Beds.PlugInAsync(
            new BrokerEndpoint(broker.Address, Logins.Load(broker.Credentials)),
            testbed,
            "left",
            "right"
        );
        using Terminal run = Terminal.Entrain(
            home,
            "run",
            "pair.toml",
            "--broker",
            $"{broker.Address}",
            "--credentials",
            broker.Credentials,
            "--json"
        );
        await run.SaysAsync("Running for");

        ToolResult watched = await Tool.RunAsync(
            broker.Client("mosquitto_sub", "watcher", "-t", "entrain/status/+", "-C", "2")
        );
        await Task.Delay(500);
        await Tool.RunAsync(broker.Client("mosquitto_pub", "watcher", "-t", "entrain/stop", "-m", "stop"));
        ToolResult result = await run.FinishAsync();

        Assert.Equal(
            ["left running", "right running"],
            watched
                .Out.Trim()
                .Split('\n')
                .Select(line => JsonNode.Parse(line)!)
                .Select(status => $"{status["board"]} {status["state"]}")
                .Order()
        );
        AssertStopped(result);
        Assert.Contains("Simulating the file before any motor moves", result.Error);
        Assert.True((int)result.Json["agents"]![1]!["node"]!["states_heard"]! > 0);
    }

    [Fact]
    public async Task Boards_in_other_processes_serve_run_after_run_and_one_that_misses_a_stop_is_named()
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "Windows has no signals to send.");
        home.Write("pair.toml", Beds.Pair(600));
        string credentials = home.Write("credentials", "lab:s3cret");
        string address = $"127.0.0.1:{Mosquitto.FreePort()}";
        using Terminal broker = Terminal.Entrain(home, "broker", "--listen", address, "--credentials", credentials);
        await broker.SaysAsync("Ctrl-C");
        using Terminal boards = Terminal.Entrain(
            home,
            "virtual",
            "pair.toml",
            "--agent",
            "2",
            "--broker",
            address,
            "--credentials",
            credentials
        );
        await boards.SaysAsync("Ready");

        using Terminal first = Terminal.Entrain(
            home,
            "run",
            "pair.toml",
            "--board",
            "1=virtual",
            "--no-dashboard",
            "--json"
        );
        await first.SaysAsync("Running for");
        await first.SignalAsync("TERM");
        AssertStopped(await first.FinishAsync());
        await boards.SaysAsync("stopped (stop-command), output zero");

        using Terminal second = Terminal.Entrain(home, "run", "pair.toml", "--board", "1=virtual", "--no-dashboard");
        await second.SaysAsync("Running for");
        await boards.SignalAsync("STOP");
        await second.SignalAsync("TERM");
        ToolResult result = await second.FinishAsync();

        Assert.Equal(1, result.ExitCode);
        Assert.Matches(@"error: board pair_2_\w+ \(agent 2\) did not answer the stop", result.Error);
        Assert.DoesNotContain("(agent 1) did not answer", result.Error);
    }

    private static void AssertStopped(ToolResult run)
    {
        Assert.True(run.ExitCode == 0, run.Error);
        Assert.All(run.Json["agents"]!.AsArray(), agent =>
            Assert.Equal("stop-command", (string)agent!["node"]!["cause"]!)
        );
    }
}
