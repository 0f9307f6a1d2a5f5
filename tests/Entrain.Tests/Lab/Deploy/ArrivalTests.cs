using System.Text;
using Entrain.Lab.Broker;
using Entrain.Lab.Deploy;
using Entrain.Protocol;
using Entrain.StandIns;
using Entrain.Testbeds;
using Entrain.Tests.Lab.Broker;
using Entrain.Tests.Lab.Live;
using Entrain.Tests.Support;

namespace Entrain.Tests.Lab.Deploy;

/// <summary>The end of a deployment, on the embedded broker.</summary>
[Collection(nameof(RealTime))]
public sealed class ArrivalTests : IDisposable
{
    private const string Waiting = "Waiting for the board on the broker";

    private readonly UsbBoard board = new();
    private readonly BrokerAddress address = new("127.0.0.1", Mosquitto.FreePort());

    private DeploymentPlan Plan => board.Usual with { Setup = board.Usual.Setup with { Broker = address }, WaitS = 60 };

    public void Dispose() => board.Dispose();

    [Fact]
    public async Task It_ends_when_the_firmware_has_logged_in_with_what_was_stored()
    {
        await using EmbeddedBroker broker = await StartAsync(Plan.Setup.Login!);
        using var chip = new Chip();
        void BootAtTheEnd(string step)
        {
            if (step == Waiting)
            {
                chip.Files["I:\\entrain.cfg"] = File.ReadAllText(board.Folder.PathOf("flash/entrain.cfg"));
                chip.Boot();
            }
        }

        Assert.True(await board.DeployAsync(Plan, BootAtTheEnd));
    }

    [Fact]
    public async Task A_login_that_the_broker_refuses_is_found_before_the_erase()
    {
        await using EmbeddedBroker broker = await StartAsync(new Login("left", "another"));

        Assert.Contains("refuses the board's login, 'left'", await board.RefusalAsync(Plan), StringComparison.Ordinal);
        Assert.Equal(0, board.Erases);
        Assert.False(await board.DeployAsync(Plan with { WaitS = 0 }));
    }

    [Fact]
    public async Task Without_a_broker_the_board_is_deployed_and_not_said_to_be_there()
    {
        Assert.False(await board.DeployAsync(Plan));
        Assert.True(board.HasFirmware);
        Assert.Contains($"warning: cannot connect to the broker at {address}: nothing listens there", board.Said);
    }

    [Fact]
    public async Task A_retained_status_is_not_taken_for_the_board()
    {
        await using EmbeddedBroker broker = await StartAsync(Plan.Setup.Login!);
        await using MqttConnection other = await MqttConnection.OpenAsync(
            broker.Endpoint(),
            [Topics.Status("left")],
            default
        );
        Announce(other, 1);
        await other.ReceiveUntilAsync(_ => true);

        string message = await board.RefusalAsync(Plan with { WaitS = 0.2 });

        Assert.StartsWith($"{Waiting} failed: left has not appeared", message, StringComparison.Ordinal);
        Assert.Contains("The board has its runtime, settings and firmware.", message, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(new[] { 1 }, 2, "only a board that was there before")]
    [InlineData(new[] { 2, 1 }, 60, "is the name of two boards")]
    public async Task Nor_is_another_board_of_that_name(int[] tickets, double waitS, string complaint)
    {
        await using EmbeddedBroker broker = await StartAsync(Plan.Setup.Login!);
        await using MqttConnection other = await MqttConnection.OpenAsync(broker.Endpoint(), [], default);
        await using ArrivalWatch arrival = (await ArrivalWatch.OpenAsync(Plan.Setup, board.Said.Add, default))!;
        for (int status = 0; status < 20; status++)
        {
            Announce(other, 1);
            await Task.Delay(25, TestContext.Current.CancellationToken);
        }

        arrival.ExpectReboot();
        Task waiting = arrival.WaitAsync(waitS, default);
        Array.ForEach(tickets, ticket => Announce(other, ticket));

        Assert.Contains(
            complaint,
            (await Assert.ThrowsAsync<InputException>(() => waiting)).Message,
            StringComparison.Ordinal
        );
    }

    private static void Announce(MqttConnection other, int ticket) =>
        other.Publish(
            Topics.Status("left"),
            Encoding.ASCII.GetBytes($$"""{"protocol":1,"board":"left","state":"idle","ticket":{{ticket}}}"""),
            retain: true
        );

    private Task<EmbeddedBroker> StartAsync(Login login) => EmbeddedBroker.StartAsync(address, new Logins([login]));
}
