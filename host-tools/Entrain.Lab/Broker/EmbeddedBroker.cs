using System.Net;
using System.Net.Sockets;
using Entrain.Testbeds;
using MQTTnet.Adapter;
using MQTTnet.Diagnostics.Logger;
using MQTTnet.Protocol;
using MQTTnet.Server;
using MQTTnet.Server.Internal.Adapter;

namespace Entrain.Lab.Broker;

/// <summary>
/// A broker inside this process. This PC's own programs reach it on a free loopback port, without a login, so that
/// <c>entrain stop</c> works from any terminal. On request it has a second port for boards, where everyone must log in.
/// </summary>
internal sealed class EmbeddedBroker : IAsyncDisposable
{
    private const int QueueLength = 4096;

    private readonly ListeningSocket local = new(IPAddress.Loopback, 0);
    private readonly MqttServer server;

    private EmbeddedBroker(ListeningSocket? outer, Logins logins)
    {
        MqttServerOptions options = new MqttServerOptionsBuilder().WithMaxPendingMessagesPerClient(QueueLength).Build();
        server = new MqttServerFactory().CreateMqttServer(options, outer is null ? [local] : [local, outer]);
        server.ValidatingConnectionAsync += attempt =>
        {
            bool isLocal =
                attempt.ChannelAdapter.LocalEndPoint is IPEndPoint end
                && end.Port == local.Port
                && IPAddress.IsLoopback(end.Address);
            attempt.ReasonCode =
                isLocal || logins.Accepts(attempt.UserName, attempt.RawPassword)
                    ? MqttConnectReasonCode.Success
                    : MqttConnectReasonCode.NotAuthorized;
            return Task.CompletedTask;
        };
        server.InterceptingPublishAsync += publish =>
        {
            publish.ProcessPublish = publish.ApplicationMessage.Payload.Length <= MqttConnection.MaxPacketBytes;
            return Task.CompletedTask;
        };
    }

    /// <summary>The loopback port that needs no login.</summary>
    public BrokerAddress Address => new(IPAddress.Loopback.ToString(), local.Port);

    /// <param name="listen">The address for boards; null for none.</param>
    /// <param name="logins">Who may connect there.</param>
    public static async Task<EmbeddedBroker> StartAsync(BrokerAddress? listen, Logins logins)
    {
        var broker = new EmbeddedBroker(listen is null ? null : OuterSocket(listen, logins), logins);
        try
        {
            await broker.server.StartAsync();
            return broker;
        }
        catch (SocketException error)
        {
            broker.server.Dispose();
            string advice =
                error.SocketErrorCode == SocketError.AddressAlreadyInUse
                    ? "; if a broker runs there already, give it with --broker"
                    : "";
            throw new InputException(
                $"the embedded broker cannot listen on {listen?.ToString() ?? "loopback"}: {error.Message}{advice}"
            );
        }
    }

    public async ValueTask DisposeAsync()
    {
        await server.StopAsync();
        server.Dispose();
    }

    private static ListeningSocket OuterSocket(BrokerAddress listen, Logins logins) =>
        listen.Tls ? throw new InputException("--listen: the embedded broker has no TLS; use Mosquitto for that")
        : !IPAddress.TryParse(listen.Host == "localhost" ? "127.0.0.1" : listen.Host, out IPAddress? address)
            ? throw new InputException("--listen needs one of this PC's IP addresses, or 0.0.0.0 for all of them")
        : logins.IsEmpty
            ? throw new InputException(
                $"--listen opens the broker to the network, so it needs credentials: {Logins.Advice}"
            )
        : new ListeningSocket(address, listen.Port);

    /// <summary>
    /// One listening socket. MQTTnet's own adapter takes its address from the server, which has only one.
    /// </summary>
    private sealed class ListeningSocket : IMqttServerAdapter
    {
        private readonly MqttTcpServerAdapter adapter = new();
        private readonly MqttServerOptions own = new MqttServerOptionsBuilder().WithDefaultEndpoint().Build();

        public ListeningSocket(IPAddress address, int port)
        {
            bool isV6 = address.AddressFamily == AddressFamily.InterNetworkV6;
            own.DefaultEndpointOptions.BoundInterNetworkAddress = isV6 ? IPAddress.None : address;
            own.DefaultEndpointOptions.BoundInterNetworkV6Address = isV6 ? address : IPAddress.None;
            own.DefaultEndpointOptions.Port = port;
            own.DefaultEndpointOptions.NoDelay = true;

            // Header and payload would otherwise leave as two TCP segments, and a board's socket holds only six.
            own.DefaultEndpointOptions.AllowPacketFragmentation = false;
        }

        /// <summary>Once started, the one that was chosen.</summary>
        public int Port => own.DefaultEndpointOptions.Port;

        public Func<IMqttChannelAdapter, Task> ClientHandler
        {
            get => adapter.ClientHandler;
            set => adapter.ClientHandler = value;
        }

        public Task StartAsync(MqttServerOptions options, IMqttNetLogger logger) => adapter.StartAsync(own, logger);

        public Task StopAsync() => adapter.StopAsync();

        public void Dispose() => adapter.Dispose();
    }
}
