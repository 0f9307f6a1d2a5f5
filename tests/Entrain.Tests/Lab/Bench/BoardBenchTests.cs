using System.Text.Json.Nodes;
using Entrain.Design.Synthesis;
using Entrain.Lab;
using Entrain.Lab.Bench;
using Entrain.Lab.Broker;
using Entrain.Lab.Live;
using Entrain.Leader.Outcomes;
using Entrain.Node;
using Entrain.Protocol;
using Entrain.StandIns;
using Entrain.Testbeds;
using Entrain.Testbeds.Reading;
using Entrain.Tests.Core.Safety;
using Entrain.Tests.Lab.Live;
using Entrain.Tests.Support;

namespace Entrain.Tests.Lab.Bench;

/// <summary>
/// The benchmark and the sweep over MQTT. How many steps are late depends on the machine, and is not checked.
/// </summary>
[Collection(nameof(RealTime))]
public sealed class BoardBenchTests
{
    private const int LedPin = 2;

    private static readonly BenchEffort Brief = new(5, 100);

    [Fact]
    public async Task The_command_times_virtual_boards_and_sweeps_their_rate()
    {
        using var folder = new TempFolder();
        var start = Tool.Describe(
            "dotnet",
            Tool.EntrainDll,
            "bench",
            folder.Write("pair.toml", Beds.Pair(60)),
            "--on",
            "board",
            "--virtual",
            "--rate",
            "20",
            "--json",
            "--out",
            folder.PathOf("out")
        );
        start.Environment[StateFolder.Variable] = folder.Root;

        ToolResult result = await Tool.RunAsync(start);

        Assert.True(result.ExitCode == 0, result.Error);
        Assert.Equal(2, result.Json["agents"]!.AsArray().Count);
        Assert.All(result.Json["agents"]!.AsArray(), agent =>
        {
            JsonNode point = Assert.Single(agent!["sweep"]!.AsArray())!;
            Assert.Contains("virtual board", (string)agent["where"]!, StringComparison.Ordinal);
            Assert.NotNull(agent["times_us"]!["publish"]);
            Assert.Null(point["fault"]);
            Assert.Equal((double)point["late_share"]! < 0.01 ? 20 : null, (double?)agent["max_rate_hz"]);
        });
        Assert.Contains("Rate sweep", File.ReadAllText(folder.PathOf("out", "bench.html")), StringComparison.Ordinal);
    }

    [Fact]
    public async Task The_firmware_is_timed_and_swept_without_a_pin_of_the_rig_moving()
    {
        await using EmbeddedBroker broker = await EmbeddedBroker.StartAsync(null, Logins.None);
        TestbedDesign design = Designer.Design(TestbedReader.Parse(new MotorRig { More = "board = \"rig-1\"" }.Text));
        int reads = 0;
        using var board = new StandInBoard("rig-1", broker.Address.Port, design.Testbed);
        await using LiveLab lab = await LiveLab.OpenAsync(
            design.Testbed,
            new BrokerSettings { Address = broker.Address },
            _ => { },
            default
        );

        BenchResult timed = await BoardBench.RunAsync(lab, design, Brief, _ => { }, null, default);
        board.Chip.OnCall = call => reads += call.Contains("PulseCounter.Read", StringComparison.Ordinal) ? 1 : 0;
        int blinks = board.Chip.Pins.Changes[LedPin];
        BenchResult swept = await RateSweep.RunAsync(
            lab,
            design,
            timed,
            [200, 50],
            seconds: 2,
            _ => { },
            _ => { },
            default
        );

        AgentBench agent = Assert.Single(swept.Agents);
        Assert.StartsWith("board rig-1 (esp32", agent.Where, StringComparison.Ordinal);
        Assert.Superset(
            new HashSet<string>
            {
                "tick",
                "drive1",
                "sensor1",
                "clock",
                "heartbeat",
                "button",
                "publish",
                "collection",
            },
            agent.TimesUs.Keys.ToHashSet()
        );
        Assert.True(agent.FreeHeapBytes > 0);
        Assert.Contains("The heartbeat's pin stayed low", BenchText.Caveats(swept), StringComparison.Ordinal);
        Assert.Equal([(50, null), (200, null)], agent.Sweep.Select(point => (point.RateHz, point.Fault)));
        Assert.True(reads > 10, $"The encoder was read {reads} times.");
        Assert.InRange(board.Chip.Pins.Changes[LedPin] - blinks, reads / 5, int.MaxValue);
        Assert.Equal(agent.Sweep[0].StepUs, agent.RunStepUs);
        Assert.True(agent.RunStepUs is { IsPossible: true, Max: > 0 });
        Assert.All([25, 26, 27, design.Agents[0].Node.Rig.HeartbeatPin], pin =>
            Assert.Equal(0, board.Chip.Pins.Changes[pin])
        );
        Assert.Empty(board.Chip.Escaped);
    }

    [Fact]
    public async Task An_interrupted_sweep_keeps_the_times_and_the_rates_so_far()
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "Windows has no signals to send.");
        using var home = new TempFolder();
        home.Write("motor.toml", new MotorRig().Text);
        using Terminal bench = Terminal.Entrain(
            home,
            "bench",
            "motor.toml",
            "--on",
            "board",
            "--virtual",
            "--rate",
            "12.5",
            "--rate",
            "20",
            "--out",
            "out"
        );
        await bench.SaysAsync("Rehearsing at 20 Hz");

        await bench.SignalAsync("TERM");
        ToolResult result = await bench.FinishAsync();

        Assert.Equal(1, result.ExitCode);
        Assert.Contains("What was measured so far is in", result.Error, StringComparison.Ordinal);
        Assert.Equal([12.5], BenchResult.Load(home.PathOf("out")).Agents[0].Sweep.Select(point => point.RateHz));
        Assert.Contains("Rate sweep", File.ReadAllText(home.PathOf("out", "bench.html")), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("--on host")]
    [InlineData("--on board --virtual")]
    public async Task An_interruption_before_there_is_a_result_leaves_no_folder(string place)
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "Windows has no signals to send.");
        using var home = new TempFolder();
        using Terminal bench = Terminal.Entrain(
            home,
            ["bench", Repo.Example("paper"), "--out", "out", .. place.Split(' ')]
        );
        await Beds.UntilAsync(() => File.Exists(home.PathOf("out", "testbed.toml")), "the folder");

        await bench.SignalAsync("TERM");
        ToolResult result = await bench.FinishAsync();

        Assert.Equal((1, false), (result.ExitCode, Directory.Exists(home.PathOf("out"))));
        Assert.Contains("error: interrupted", result.Error, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_fault_from_an_earlier_run_is_cleared_and_named()
    {
        TestbedDesign design = Beds.AllVirtual(Beds.Pair(3, first: "actual.x0 = [1]\nlimits.y = 0.5"));
        await using LiveLab lab = await LiveLab.OpenAsync(design.Testbed, new BrokerSettings(), _ => { }, default);
        RunOutcome earlier = await new LiveRun(lab, design).RunAsync(new CallbackSink((_, _) => { }), null, default);
        Assert.Equal(NodeState.Fault, earlier.Agents[0].State);
        List<string> said = [];

        BenchResult result = await BoardBench.RunAsync(lab, design, Brief, said.Add, null, default);

        Assert.Equal(2, result.Agents.Count);
        Assert.Single(
            said,
            $"Board {lab.Seats[0].Board} had the fault {Names.Of(earlier.Agents[0].Cause)} latched, "
                + "which the benchmark clears"
        );
    }

    [Fact]
    public async Task A_board_that_leaves_while_it_is_timed_is_named()
    {
        using var home = new TempFolder();
        await using EmbeddedBroker broker = await EmbeddedBroker.StartAsync(null, Logins.None);
        string[] both = [home.Write("motor.toml", new MotorRig().Text), "--broker", $"{broker.Address}"];
        await using MqttConnection listener = await MqttConnection.OpenAsync(
            broker.Endpoint(),
            [Topics.Status(Topics.Any), Topics.Data(Topics.Any)],
            default
        );
        using Terminal board = Terminal.Entrain(home, ["virtual", .. both]);
        await listener.ReceiveUntilAsync(_ => true);
        using Terminal bench = Terminal.Entrain(home, ["bench", .. both, "--on", "board"]);
        await listener.ReceiveUntilAsync(message => Wire.KindOf(message.Payload) == MessageKind.Bench);

        board.Kill();

        Assert.Matches(@"error: board \S+ has gone offline", (await bench.FinishAsync()).Error);
    }

    [Fact]
    public async Task A_lost_broker_is_not_taken_for_a_rate_that_did_not_hold()
    {
        TestbedDesign design = Beds.AllVirtual(Beds.Pair(60));
        EmbeddedBroker broker = await EmbeddedBroker.StartAsync(null, Logins.None);
        await using LiveLab lab = await LiveLab.OpenAsync(
            design.Testbed,
            new BrokerSettings { Address = broker.Address },
            _ => { },
            default
        );
        Task<BenchResult> sweep;
        await using (broker)
        {
            BenchResult timed = await BoardBench.RunAsync(lab, design, Brief, _ => { }, null, default);
            await using MqttConnection listener = await MqttConnection.OpenAsync(
                broker.Endpoint(),
                [Topics.Data(Topics.Any)],
                default
            );
            sweep = RateSweep.RunAsync(lab, design, timed, [20], RateSweep.SecondsPerRate, _ => { }, _ => { }, default);
            await listener.ReceiveUntilAsync(message => Wire.KindOf(message.Payload) == MessageKind.Telemetry);
        }

        Assert.Contains(
            "lost the broker",
            (await Assert.ThrowsAsync<InputException>(() => sweep)).Message,
            StringComparison.Ordinal
        );
    }

    [Fact]
    public async Task A_stop_for_every_board_ends_it_with_the_reason()
    {
        await using EmbeddedBroker broker = await EmbeddedBroker.StartAsync(null, Logins.None);
        TestbedDesign design = Beds.AllVirtual(Beds.Pair(60));
        await using LiveLab lab = await LiveLab.OpenAsync(
            design.Testbed,
            new BrokerSettings { Address = broker.Address },
            _ => { },
            default
        );
        lab.Host.Publish(Topics.StopAll, "stop"u8.ToArray());

        InputException refusal = await Assert.ThrowsAsync<InputException>(() =>
            BoardBench.RunAsync(lab, design, Brief, _ => { }, null, default)
        );

        Assert.Contains(Topics.StopAll, refusal.Message, StringComparison.Ordinal);
    }
}
