using System.Text;
using Entrain.Lab.Broker;
using Entrain.Lab.Fleet;
using Entrain.Lab.Live;
using Entrain.Leader;
using Entrain.Leader.Outcomes;
using Entrain.Protocol;
using Entrain.Testbeds;
using Entrain.Testbeds.Reading;
using Entrain.Tests.Lab.Live;
using Entrain.Tests.Support;

namespace Entrain.Tests.Lab.Fleet;

[Collection(nameof(RealTime))]
public sealed class FleetTests
{
    private static readonly Testbed Pair = TestbedReader.Parse(Beds.Pair(5));

    [Fact]
    public async Task Real_boards_are_seated_by_name_or_when_there_is_no_choice_and_never_by_a_guess()
    {
        await using EmbeddedBroker broker = await EmbeddedBroker.StartAsync(null, Logins.None);
        await using VirtualRack boards = await Beds.PlugInAsync(broker.Endpoint(), Pair, "left", "right");
        List<string> said = [];

        Task<InputException> unnamed = Assert.ThrowsAsync<InputException>(() => OpenAsync(broker, _ => { }));
        await using LiveLab lab = await OpenAsync(broker, said.Add, "1=right");

        Assert.Equal([new Seat("right", Platform.Board), new Seat("left", Platform.Board)], lab.Seats);
        Assert.Contains("Agent 2 runs on board left", said);
        Assert.Contains("--board 1=left --board 2=right", (await unnamed).Message);
    }

    [Fact]
    public async Task A_board_that_is_missing_stale_busy_or_incompatible_is_named()
    {
        await using EmbeddedBroker broker = await EmbeddedBroker.StartAsync(null, Logins.None);
        await using MqttConnection others = await MqttConnection.OpenAsync(
            broker.Endpoint(),
            [Statuses.Filter],
            default
        );
        Announce(others, "stale", "idle");
        await others.ReceiveUntilAsync(_ => true);

        Task<InputException> first = Assert.ThrowsAsync<InputException>(() =>
            OpenAsync(broker, _ => { }, "1=absent", "2=stale")
        );
        Task<InputException> second = Assert.ThrowsAsync<InputException>(() =>
            OpenAsync(broker, _ => { }, "1=old", "2=taken")
        );
        for (; !second.IsCompleted; await Task.Delay(100))
        {
            Announce(others, "old", "idle", protocol: Wire.Version + 1);
            Announce(others, "taken", "running");
        }

        Assert.Contains("agent 1: board absent is missing", (await first).Message);
        Assert.Contains("agent 2: board stale is missing: the broker has an old status", (await first).Message);
        Assert.Contains("agent 1: board old is incompatible", (await second).Message);
        Assert.Contains("agent 2: board taken is busy", (await second).Message);
    }

    [Fact]
    public async Task A_stop_is_repeated_and_names_the_board_that_does_not_answer()
    {
        await using EmbeddedBroker broker = await EmbeddedBroker.StartAsync(null, Logins.None);
        await using VirtualRack boards = await Beds.PlugInAsync(broker.Endpoint(), Pair, "left");
        await using MqttConnection others = await MqttConnection.OpenAsync(
            broker.Endpoint(),
            [Topics.StopAll],
            default
        );
        Announce(others, "deaf", "running");
        Announce(others, "slow", "running");
        Announce(others, "unplugged", "offline");

        Task<StopResult> call = StopCall.MakeAsync(broker.Endpoint(), default);
        int heard = 0;
        await others.ReceiveUntilAsync(_ => ++heard == 6);
        Announce(others, "slow", "stopped");
        StopResult result = await call;

        Assert.Equal(["left", "slow"], result.Stopped);
        Assert.Equal(["deaf"], result.Silent);
        Assert.Equal(["unplugged"], result.Offline);
    }

    [Theory]
    [InlineData("1", "write ID=NAME")]
    [InlineData("1=a/b", "write ID=NAME")]
    [InlineData("3=a", "no agent 3")]
    [InlineData("1=a 1=b", "agent 1 is given twice")]
    [InlineData("1=a 2=a", "board a is named for agents 1 and 2")]
    public void A_bad_choice_of_boards_is_refused(string choices, string cause) =>
        Assert.Contains(
            cause,
            Assert
                .Throws<InputException>(() => BoardChoices.Apply(Pair, choices.Split(' '), restVirtual: false))
                .Message
        );

    [Theory]
    [InlineData("a very long name for a testbed, 1", "a very long name for a testbed, 2")]
    [InlineData("rig/#", "rig/+")]
    [InlineData("模型一", "模型二")]
    public void Served_boards_have_valid_names_that_tell_testbeds_apart(string one, string other)
    {
        AgentSpec agent = Pair.Agents[0] with { Id = int.MaxValue };

        Assert.True(Topics.IsBoardName(VirtualRack.ForServing(Pair with { Name = one }, [agent])[0].Name));
        Assert.NotEqual(
            VirtualRack.ServingPrefix(Pair with { Name = one }, agent),
            VirtualRack.ServingPrefix(Pair with { Name = other }, agent)
        );
    }

    private static Task<LiveLab> OpenAsync(EmbeddedBroker broker, Action<string> say, params string[] choices) =>
        LiveLab.OpenAsync(
            BoardChoices.Apply(Pair, choices, restVirtual: false),
            new BrokerSettings { Address = broker.Address },
            say,
            default
        );

    private static void Announce(MqttConnection connection, string board, string state, int protocol = Wire.Version) =>
        connection.Publish(
            Topics.Status(board),
            Encoding.ASCII.GetBytes(
                $$"""{"protocol":{{protocol}},"board":"{{board}}","state":"{{state}}","kind":"esp32"}"""
            ),
            retain: true
        );
}
