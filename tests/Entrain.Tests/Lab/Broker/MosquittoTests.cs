using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Text;
using Entrain.Lab.Broker;
using Entrain.Protocol;
using Entrain.Testbeds;
using Entrain.Tests.Lab.Live;
using Entrain.Tests.Support;

namespace Entrain.Tests.Lab.Broker;

public sealed class MosquittoTests
{
    private static readonly byte[] Last = "last"u8.ToArray();

    [Fact]
    public async Task Nobody_connects_without_the_right_password()
    {
        using Mosquitto broker = await Mosquitto.StartAsync();

        Assert.Contains(
            "wants a user name and password",
            await RefusalAsync(new BrokerEndpoint(broker.Address, Logins.None))
        );
        Assert.EndsWith(
            "refused the user name or password",
            await RefusalAsync(new BrokerEndpoint(broker.Address, new Logins([new Login("host", "guess")])))
        );
    }

    [Fact]
    public async Task A_board_writes_only_its_own_topics()
    {
        using Mosquitto broker = await Mosquitto.StartAsync();
        await using MqttConnection host = await MqttConnection.OpenAsync(broker.As("host"), ["entrain/#"], default);
        await using MqttConnection left = await MqttConnection.OpenAsync(broker.As("left"), [], default);
        string[] own = [Topics.Status("left"), Topics.State(7, 1, "left"), Topics.Data("left")];
        string[] others =
        [
            Topics.StopAll,
            Topics.Command("left"),
            Topics.Command("right"),
            Topics.Status("right"),
            Topics.Data("right"),
            Topics.State(7, 0, Topics.HostName),
        ];

        Array.ForEach([.. others, .. own], topic => left.Publish(topic, [1]));

        Assert.Equal(
            own,
            (await host.ReceiveUntilAsync(message => message.Topic == own[^1])).Select(message => message.Topic)
        );
    }

    [Fact]
    public async Task A_board_reads_only_what_it_needs()
    {
        using Mosquitto broker = await Mosquitto.StartAsync();
        await using MqttConnection left = await MqttConnection.OpenAsync(broker.As("left"), ["entrain/#"], default);
        await using MqttConnection host = await MqttConnection.OpenAsync(broker.As("host"), [], default);
        string[] needed = [Topics.StopAll, Topics.Status("left"), Topics.State(7, 2, "right"), Topics.Command("left")];

        Array.ForEach([Topics.Command("right"), Topics.Status("right"), Topics.Data("right"), .. needed], topic =>
            host.Publish(topic, [1])
        );

        Assert.Equal(
            needed,
            (await left.ReceiveUntilAsync(message => message.Topic == needed[^1])).Select(message => message.Topic)
        );
    }

    [Fact]
    public async Task The_largest_design_passes_and_a_larger_packet_costs_the_connection()
    {
        using Mosquitto broker = await Mosquitto.StartAsync();
        string topic = Topics.Command(new string('b', Topics.MaxNameLength));
        await using MqttConnection host = await MqttConnection.OpenAsync(broker.As("host"), [topic], default);

        host.Publish(topic, Commands.Configure(1, new byte[16 * 1024]));
        Assert.Equal(Wire.HeaderSize + (16 * 1024), (await host.ReceiveUntilAsync(_ => true))[0].Payload.Length);

        host.Publish(topic, new byte[MqttConnection.MaxPacketBytes]);
        await Beds.UntilAsync(() => host.Connections == 2, "the reconnection");
    }

    [Fact]
    public async Task After_a_restart_the_subscriptions_are_back_and_nothing_stale_is_sent()
    {
        using Mosquitto broker = await Mosquitto.StartAsync();
        await using MqttConnection host = await MqttConnection.OpenAsync(broker.As("host"), ["entrain/a"], default);

        broker.Kill();
        await Beds.UntilAsync(() => !host.IsConnected, "the loss to be noticed");
        host.Subscribe(["entrain/a", "entrain/b"]);
        host.Publish("entrain/a", "stale"u8.ToArray());
        await broker.RestartAsync();
        await Beds.UntilAsync(() => host.IsConnected, "the reconnection");
        host.Publish("entrain/a", "fresh"u8.ToArray());
        host.Publish("entrain/b", Last);

        Assert.Equal(
            ["fresh", "last"],
            (await host.ReceiveUntilAsync(message => message.Topic == "entrain/b")).Select(message =>
                Encoding.ASCII.GetString(message.Payload)
            )
        );
    }

    [Fact]
    public async Task A_client_that_keeps_sending_notices_a_broker_that_has_gone_silent()
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "Windows has no signals to send.");
        using Mosquitto broker = await Mosquitto.StartAsync();
        await using MqttConnection host = await MqttConnection.OpenAsync(broker.As("host"), [], default);

        await broker.SignalAsync("STOP");
        await Beds.UntilAsync(
            () =>
            {
                host.Publish("entrain/a", Last);
                return !host.IsConnected;
            },
            "the silence to be noticed"
        );
        await broker.SignalAsync("CONT");

        await Beds.UntilAsync(() => host.Connections > 1, "the reconnection");
    }

    [Fact]
    public async Task TLS_needs_the_labs_authority_and_the_right_name()
    {
        using var folder = new TempFolder();
        (string authority, string certificate, string key) = Issue("localhost");
        using Mosquitto broker = await Mosquitto.StartAsync((certificate, key));
        var settings = new BrokerSettings
        {
            Address = new BrokerAddress("localhost", broker.Address.Port, Tls: true),
            CredentialsFile = broker.Credentials,
            CaFile = folder.Write("ca.crt", authority),
        };

        await using MqttConnection host = await MqttConnection.OpenAsync(
            BrokerEndpoint.Of(settings),
            ["entrain/a"],
            default
        );
        host.Publish("entrain/a", Last);
        Assert.Equal(Last, (await host.ReceiveUntilAsync(_ => true))[0].Payload);

        Assert.Contains("TLS failed", await RefusalAsync(BrokerEndpoint.Of(settings with { CaFile = null })));
        Assert.Contains(
            "TLS failed",
            await RefusalAsync(
                BrokerEndpoint.Of(settings with { CaFile = folder.Write("other.crt", Issue("localhost").Authority) })
            )
        );
        Assert.Contains(
            "TLS failed",
            await RefusalAsync(BrokerEndpoint.Of(settings with { Address = broker.Address with { Tls = true } }))
        );
        Assert.Contains("mqtts://", await RefusalAsync(broker.As("host")));
    }

    private static async Task<string> RefusalAsync(BrokerEndpoint broker) =>
        (await Assert.ThrowsAsync<InputException>(() => MqttConnection.OpenAsync(broker, [], default))).Message;

    private static (string Authority, string Certificate, string Key) Issue(string host)
    {
        using var authorityKey = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        DateTimeOffset now = DateTimeOffset.UtcNow;
        var own = new CertificateRequest("CN=lab", authorityKey, HashAlgorithmName.SHA256);
        own.CertificateExtensions.Add(X509BasicConstraintsExtension.CreateForCertificateAuthority());
        using X509Certificate2 authority = own.CreateSelfSigned(now.AddDays(-2), now.AddDays(2));

        var names = new SubjectAlternativeNameBuilder();
        names.AddDnsName(host);
        var request = new CertificateRequest($"CN={host}", key, HashAlgorithmName.SHA256);
        request.CertificateExtensions.Add(names.Build());
        request.CertificateExtensions.Add(
            new X509EnhancedKeyUsageExtension([new Oid("1.3.6.1.5.5.7.3.1")], critical: false)
        );
        using X509Certificate2 certificate = request.Create(authority, now.AddDays(-1), now.AddDays(1), [1]);
        return (authority.ExportCertificatePem(), certificate.ExportCertificatePem(), key.ExportPkcs8PrivateKeyPem());
    }
}
