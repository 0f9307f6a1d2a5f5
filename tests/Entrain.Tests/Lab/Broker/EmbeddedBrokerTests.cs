using System.Net;
using System.Net.NetworkInformation;
using Entrain.Lab.Broker;
using Entrain.Testbeds;
using Entrain.Tests.Lab.Live;
using Entrain.Tests.Support;

namespace Entrain.Tests.Lab.Broker;

public sealed class EmbeddedBrokerTests
{
    private static readonly Logins Lab = new([new Login("host", "one"), new Login("left", "two")]);

    [Fact]
    public async Task By_default_it_listens_on_loopback_alone()
    {
        await using EmbeddedBroker broker = await EmbeddedBroker.StartAsync(null, Logins.None);

        IPEndPoint listener = Assert.Single(IPGlobalProperties.GetIPGlobalProperties().GetActiveTcpListeners(), each =>
            each.Port == broker.Address.Port
        );
        Assert.Equal(IPAddress.Loopback, listener.Address);
    }

    [Fact]
    public async Task The_port_for_boards_needs_credentials_and_a_login()
    {
        var listen = new BrokerAddress("127.0.0.1", Mosquitto.FreePort());
        Assert.Contains(
            "needs credentials",
            (await Assert.ThrowsAsync<InputException>(() => EmbeddedBroker.StartAsync(listen, Logins.None))).Message
        );

        await using EmbeddedBroker broker = await EmbeddedBroker.StartAsync(listen, Lab);
        await Assert.ThrowsAsync<InputException>(() =>
            MqttConnection.OpenAsync(new BrokerEndpoint(listen, Logins.None), [], default)
        );
        await Assert.ThrowsAsync<InputException>(() =>
            MqttConnection.OpenAsync(new BrokerEndpoint(listen, new Logins([new Login("left", "one")])), [], default)
        );
        await using MqttConnection host = await MqttConnection.OpenAsync(broker.Endpoint(), ["a"], default);
        await using MqttConnection board = await MqttConnection.OpenAsync(
            new BrokerEndpoint(listen, new Logins([new Login("left", "two")])),
            [],
            default
        );
        board.Publish("a", [7]);

        Assert.Equal([7], (await host.ReceiveUntilAsync(_ => true))[0].Payload);
        Assert.Contains(
            "give it with --broker",
            (await Assert.ThrowsAsync<InputException>(() => EmbeddedBroker.StartAsync(listen, Lab))).Message
        );
    }

    [Fact]
    public async Task A_broker_that_has_closed_is_named_as_not_there()
    {
        EmbeddedBroker broker = await EmbeddedBroker.StartAsync(null, Logins.None);
        await broker.DisposeAsync();

        InputException refusal = await Assert.ThrowsAsync<InputException>(() =>
            MqttConnection.OpenAsync(broker.Endpoint(), [], default)
        );

        Assert.Equal($"cannot connect to the broker at {broker.Address}: nothing listens there", refusal.Message);
    }

    [Theory]
    [InlineData("lab-pc", "lab-pc:1883")]
    [InlineData(" 10.0.0.2:1900 ", "10.0.0.2:1900")]
    [InlineData("mqtt://lab-pc:1900/", "lab-pc:1900")]
    [InlineData("mqtts://lab-pc", "mqtts://lab-pc:8883")]
    [InlineData("[::1]:1900", "[::1]:1900")]
    public void An_address_reads_as_people_write_it(string text, string meant) =>
        Assert.Equal(meant, BrokerAddress.Parse(text, "--broker").ToString());

    [Theory]
    [InlineData("")]
    [InlineData("pc:0")]
    [InlineData("pc:70000")]
    [InlineData("pc:hunter2")]
    [InlineData("http://pc:1883")]
    [InlineData("mqtt://me:hunter2@pc:1883")]
    public void A_bad_address_is_refused_without_being_repeated(string text)
    {
        string message = Assert.Throws<InputException>(() => BrokerAddress.Parse(text, "--broker")).Message;

        Assert.StartsWith("--broker", message);
        Assert.DoesNotContain("hunter2", message);
    }

    [Fact]
    public void A_credentials_file_gives_each_board_its_own_login_and_never_shows_a_bad_line()
    {
        using var folder = new TempFolder();
        Logins logins = Logins.Load(folder.Write("good", "\uFEFF# the lab\r\nhost:a:b c\r\n\r\nleft:two\r\n"));

        Assert.Equal(("host", "a:b c"), (logins.For("other")!.User, logins.For("other")!.Password));
        Assert.Equal("two", logins.For("left")!.Password);
        Assert.EndsWith(
            ":2: a line must be user:password",
            Assert.Throws<InputException>(() => Logins.Load(folder.Write("bad", "host:one\nhunter2\n"))).Message
        );
    }
}
