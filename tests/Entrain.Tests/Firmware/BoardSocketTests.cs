using Entrain.Lab.Broker;
using Entrain.StandIns;
using Entrain.Tests.Lab.Broker;
using nanoFramework.M2Mqtt;
using nanoFramework.M2Mqtt.Messages;

namespace Entrain.Tests.Firmware;

public sealed class BoardSocketTests
{
    [Fact]
    public async Task Each_message_from_the_embedded_broker_takes_one_place_in_a_boards_socket()
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "Only Linux counts a socket's segments.");
        CancellationToken cancellation = TestContext.Current.CancellationToken;
        var listen = new BrokerAddress("127.0.0.1", Mosquitto.FreePort());
        await using EmbeddedBroker broker = await EmbeddedBroker.StartAsync(listen, new Logins([new("left", "two")]));
        await using MqttConnection host = await MqttConnection.OpenAsync(
            new BrokerEndpoint(broker.Address, Logins.None),
            [],
            cancellation
        );
        using var heard = new SemaphoreSlim(0);
        using var chip = new Chip();
        chip.Enter();
        var board = new MqttClient(listen.Host, listen.Port, false, null, null, MqttSslProtocols.None);
        board.MqttMsgSubscribed += (_, _) => heard.Release();
        board.MqttMsgPublishReceived += (_, _) => heard.Release();
        board.Connect("left", "left", "two", false, MqttQoSLevel.AtMostOnce, false, "", "", true, 0);
        board.Subscribe(["state"], [MqttQoSLevel.AtMostOnce]);
        Assert.True(await heard.WaitAsync(TimeSpan.FromSeconds(30), cancellation));

        int before = board.Socket.PlacesTaken;
        for (int message = 0; message < BoardSocket.Places; message++)
        {
            host.Publish("state", new byte[48]);
            Assert.True(await heard.WaitAsync(TimeSpan.FromSeconds(30), cancellation));
        }

        Assert.Equal(BoardSocket.Places, board.Socket.PlacesTaken - before);
    }
}
