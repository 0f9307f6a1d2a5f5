using System.Text.Json.Nodes;
using Entrain.Design.Synthesis;
using Entrain.Lab.Broker;
using Entrain.Lab.Fleet;
using Entrain.Lab.Live;
using Entrain.Leader;
using Entrain.Leader.Outcomes;
using Entrain.Node;
using Entrain.Reporting.Recording;
using Entrain.Testbeds;
using Entrain.Testbeds.Reading;
using Entrain.Tests.Lab.Broker;
using Entrain.Tests.Lab.Live;
using Entrain.Tests.Support;

namespace Entrain.Tests.Lab.Fleet;

/// <summary>Two boards with one name.</summary>
[Collection(nameof(RealTime))]
public sealed class NameClashTests
{
    private const string Named = "board rig is the name of two boards";

    private const string OneMotor = """
        format = 1
        duration_s = 600
        exosystem = { S = [[0, 2], [-2, 0]], w0 = [0, 1] }
        model.bands = [[1, 4]]
        network.graphs = [["0->1"]]
        run.lease_s = 60

        [[agent]]
        id = 1
        board = "rig"
        Q = [[-1, 0]]
        motor = { output = "position", gain = 2.4, tau_s = 0.06, friction_v = 0.6 }
        drive = [{ kind = "pwm-dir", pwm = 25, dir = [26, 27], supply_v = 6 }]
        sensor = [{ kind = "encoder", a = 18, b = 19, counts_per_rev = 1320 }]
        """;

    private static readonly Testbed Motor = TestbedReader.Parse(OneMotor);

    /// <param name="story">Each status as state, run and ticket; a star marks a retained one.</param>
    [Theory]
    [InlineData("idle 0 11, idle 0 22, idle 0 11", true, false)]
    [InlineData("*idle 0 11, idle 0 22, offline 0 0, idle 0 11", true, false)]
    [InlineData("running 5 11, idle 0 22, stopped 5 33, idle 0 22", true, false)]
    [InlineData("idle 0 11, idle 0 22, idle 0 33, idle 0 44", false, true)]
    [InlineData("idle 0 11, offline 0 0, idle 0 11", false, true)]
    [InlineData("*offline 0 0, idle 0 11, configured 5 22, running 5 33, fault 5 44, idle 5 55", false, false)]
    [InlineData("idle 0 11, configured 5 22, *idle 0 11, configured 5 22, offline 0 0", false, false)]
    public void Only_a_ticket_that_returns_is_a_clash_and_a_reboot_is_a_doubt(string story, bool shared, bool inDoubt)
    {
        var watch = new NameWatch();
        foreach (string[] words in story.Split(", ").Select(status => status.Split(' ')))
        {
            string json = $$"""{"state":"{{words[0].TrimStart('*')}}","run":{{words[1]}},"ticket":{{words[2]}}}""";
            watch.Take(BoardStatus.Parse(System.Text.Encoding.ASCII.GetBytes(json))!, words[0].StartsWith('*'));
        }

        Assert.Equal((shared, inDoubt), (watch.IsShared, watch.IsInDoubt));
    }

    [Fact]
    public async Task On_Mosquitto_boards_names_the_clash_and_run_identify_and_bench_refuse_it()
    {
        using var home = new TempFolder();
        using Mosquitto broker = await Mosquitto.StartAsync();
        await using VirtualRack one = await Beds.PlugInAsync(broker.As("host"), Motor, "rig");
        await using VirtualRack other = await Beds.PlugInAsync(broker.As("host"), Motor, "rig");
        home.Write("rig.toml", OneMotor);
        Task<ToolResult> RunAsync(params string[] args) =>
            Terminal.RunAsync(
                home,
                [.. args, "--broker", $"{broker.Address}", "--credentials", broker.Credentials, "--json"]
            );

        ToolResult boards = await RunAsync("boards");
        ToolResult[] refused = await Task.WhenAll(
            RunAsync("run", "rig.toml"),
            RunAsync("identify", "rig.toml"),
            RunAsync("bench", "rig.toml", "--on", "board")
        );

        JsonNode board = Assert.Single(boards.Json["boards"]!.AsArray())!;
        Assert.Equal(("name-clash", true), ((string)board["state"]!, (bool)board["name_clash"]!));
        Assert.Contains(Named, boards.Error);
        Assert.All(refused, result => Assert.Equal((1, true), (result.ExitCode, result.Error.Contains(Named))));
        Assert.All([one, other], rack => Assert.Null(rack.Boards[0].Node!.Life.Design));
    }

    [Fact]
    public async Task A_third_board_is_not_taken_for_the_only_one()
    {
        await using EmbeddedBroker broker = await EmbeddedBroker.StartAsync(null, Logins.None);
        await using VirtualRack one = await Beds.PlugInAsync(broker.Endpoint(), Motor, "rig");
        await using VirtualRack other = await Beds.PlugInAsync(broker.Endpoint(), Motor, "rig");
        await using VirtualRack third = await Beds.PlugInAsync(broker.Endpoint(), Motor, "spare");

        InputException refusal = await Assert.ThrowsAsync<InputException>(() =>
            OpenAsync(Motor with { Agents = [Motor.Agents[0] with { Board = null }] }, broker)
        );

        Assert.Contains(Named, refusal.Message);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_namesake_that_comes_during_a_run_ends_it_and_never_moves(bool rejoin)
    {
        TestbedDesign design = Designer.Design(Motor with { Run = Motor.Run with { Rejoin = rejoin } });
        await using EmbeddedBroker broker = await EmbeddedBroker.StartAsync(null, Logins.None);
        await using VirtualRack one = await Beds.PlugInAsync(broker.Endpoint(), Motor, "rig");
        await using LiveLab lab = await OpenAsync(design.Testbed, broker);
        var run = new LiveRun(lab, design);
        var digest = new RunDigest(design.Testbed, RunKind.Live);
        Task<RunOutcome> running = run.RunAsync(digest, null, default);
        await Beds.UntilAsync(() => run.Status.TimeS > 0.6, "the start");

        await using VirtualRack other = await Beds.PlugInAsync(broker.Endpoint(), Motor, "rig");
        RunSummary summary = Judge.Summarise(digest, RunKind.Live, await running, closed: true);

        Assert.Contains(run.Problems, problem => problem.StartsWith(Named, StringComparison.Ordinal));
        Assert.Equal(StopCause.StopCommand, one.Boards[0].Node!.Life.Cause);
        Assert.Null(other.Boards[0].Node!.Life.Latest);
        Assert.Equal((true, Verdict.Lost), (summary.Failed, summary.Agents[0].Verdict));
        Assert.StartsWith("two boards answered to the name rig", summary.Agents[0].Reason);
    }

    private static Task<LiveLab> OpenAsync(Testbed testbed, EmbeddedBroker broker) =>
        LiveLab.OpenAsync(testbed, new BrokerSettings { Address = broker.Address }, _ => { }, default);
}
