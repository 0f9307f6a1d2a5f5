using System.Buffers;
using System.Net.Sockets;
using System.Security.Authentication;
using System.Security.Cryptography;
using System.Threading.Channels;
using Entrain.Testbeds;
using MQTTnet;
using MQTTnet.Exceptions;
using MQTTnet.Packets;

namespace Entrain.Lab.Broker;

/// <param name="ArrivedUs">On the <see cref="HostClock"/>.</param>
internal readonly record struct Received(string Topic, byte[] Payload, long ArrivedUs, bool Retained)
{
    /// <summary>The topic's last level, which names the board.</summary>
    public string Board => Topic[(Topic.LastIndexOf('/') + 1)..];
}

/// <summary>
/// A connection to a broker that mends itself. Once it is open no call blocks or throws: messages go at most once, and
/// what cannot go now is dropped, so nothing stale follows a reconnection. Safe from any thread.
/// </summary>
internal sealed class MqttConnection : IAsyncDisposable
{
    /// <summary>How the failure to open ends when the broker is there, and turns the login down.</summary>
    public const string LoginRefused = "it refused the user name or password";

    /// <summary>The largest design with its header and topic fits, and so does every other message.</summary>
    public const int MaxPacketBytes = 20 * 1024;

    private const int QueueLength = 4096;
    private const int FiltersPerPacket = 100;
    private const long StaleUs = 1_000_000;
    private const int FirstRetryMs = 50;
    private const int LongestRetryMs = 250;

    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(10);
    private static readonly TimeSpan Farewell = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan Quiet = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan PingPatience = TimeSpan.FromSeconds(3);

    private readonly IMqttClient client = new MqttClientFactory().CreateMqttClient();
    private readonly MqttClientOptions options;
    private readonly Channel<Received> inbox = Queue<Received>();

    /// <summary>An entry without a message only wakes the pump.</summary>
    private readonly Channel<(MqttApplicationMessage? Message, long QueuedUs)> outbox = Queue<(
        MqttApplicationMessage?,
        long
    )>();

    private readonly CancellationTokenSource closing = new();
    private volatile string[] wanted = [];
    private string[] subscribed = [];
    private volatile bool up;
    private volatile bool heard;
    private int connections;
    private Task pump = Task.CompletedTask;
    private Task watch = Task.CompletedTask;

    private MqttConnection(MqttClientOptions options)
    {
        this.options = options;
        client.ApplicationMessageReceivedAsync += arrival =>
        {
            long nowUs = HostClock.NowUs;
            heard = true;
            MqttApplicationMessage message = arrival.ApplicationMessage;
            if (message.Payload.Length <= MaxPacketBytes)
            {
                inbox.Writer.TryWrite(new Received(message.Topic, message.Payload.ToArray(), nowUs, message.Retain));
            }

            return Task.CompletedTask;
        };
        client.DisconnectedAsync += _ =>
        {
            outbox.Writer.TryWrite(default);
            return Task.CompletedTask;
        };
    }

    public bool IsConnected => up;

    /// <summary>How often it has come up with its subscriptions in place.</summary>
    public int Connections => Volatile.Read(ref connections);

    /// <summary>Connects as the host, under a client id of its own.</summary>
    /// <exception cref="InputException">The broker cannot be reached, or refuses.</exception>
    public static Task<MqttConnection> OpenAsync(
        BrokerEndpoint broker,
        IEnumerable<string> filters,
        CancellationToken cancellation
    ) => OpenAsync(broker, broker.OptionsFor(NewHostId()), filters, cancellation);

    /// <param name="options">From <see cref="BrokerEndpoint.OptionsFor"/>.</param>
    public static async Task<MqttConnection> OpenAsync(
        BrokerEndpoint broker,
        MqttClientOptionsBuilder options,
        IEnumerable<string> filters,
        CancellationToken cancellation
    )
    {
        var connection = new MqttConnection(options.Build()) { wanted = [.. filters] };
        string problem;
        try
        {
            MqttClientConnectResultCode result = await connection.ConnectAsync(cancellation);
            if (result == MqttClientConnectResultCode.Success)
            {
                connection.pump = Task.Run(connection.PumpAsync, CancellationToken.None);
                connection.watch = Task.Run(connection.WatchAsync, CancellationToken.None);
                return connection;
            }

            problem =
                result
                    is not (
                        MqttClientConnectResultCode.NotAuthorized
                        or MqttClientConnectResultCode.BadUserNameOrPassword
                    )
                    ? $"it answered {result}"
                : broker.Logins.IsEmpty ? $"it wants a user name and password; {Logins.Advice}"
                : LoginRefused;
        }
        catch (Exception error) when (IsLinkFailure(error))
        {
            problem = Explain(error);
        }

        await connection.DisposeAsync();
        cancellation.ThrowIfCancellationRequested();
        throw new InputException($"cannot connect to the broker at {broker.Address}: {problem}");
    }

    public static string NewHostId() => $"entrain-{RandomNumberGenerator.GetHexString(12, lowercase: true)}";

    /// <summary>MQTTnet reports a connection that breaks under a call in all these ways.</summary>
    public static bool IsLinkFailure(Exception error) =>
        error
            is MqttCommunicationException
                or MqttProtocolViolationException
                or OperationCanceledException
                or InvalidOperationException
                or NullReferenceException
                or SocketException
                or IOException
                or AuthenticationException;

    /// <param name="payload">Not changed afterwards.</param>
    public void Publish(string topic, byte[] payload, bool retain = false)
    {
        if (up)
        {
            outbox.Writer.TryWrite(
                (
                    new MqttApplicationMessage
                    {
                        Topic = topic,
                        PayloadSegment = payload,
                        Retain = retain,
                    },
                    HostClock.NowUs
                )
            );
        }
    }

    /// <summary>
    /// Replaces the topic filters. They are in place before anything published after this call goes out.
    /// </summary>
    public void Subscribe(IEnumerable<string> filters)
    {
        wanted = [.. filters];
        outbox.Writer.TryWrite(default);
    }

    /// <summary>Takes the oldest message that is waiting. Only the newest few thousand wait.</summary>
    public bool TryReceive(out Received message) => inbox.Reader.TryRead(out message);

    /// <summary>Sends what is queued, and leaves without its will being published.</summary>
    public async ValueTask DisposeAsync()
    {
        outbox.Writer.TryComplete();
        closing.CancelAfter(up ? Farewell : TimeSpan.Zero);
        await pump;
        await closing.CancelAsync();
        await watch.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await HangUpAsync();
        client.Dispose();
        closing.Dispose();
    }

    private static Channel<T> Queue<T>() =>
        Channel.CreateBounded<T>(
            new BoundedChannelOptions(QueueLength) { FullMode = BoundedChannelFullMode.DropOldest }
        );

    private static string Explain(Exception error)
    {
        for (Exception? cause = error; cause is not null; cause = cause.InnerException)
        {
            switch (cause)
            {
                case AuthenticationException:
                    return "TLS failed: its certificate must be for this host name and come from a trusted authority, "
                        + "or from the one in --broker-ca";
                case SocketException { SocketErrorCode: SocketError.ConnectionRefused }:
                    return "nothing listens there";
                case SocketException
                {
                    SocketErrorCode: not (SocketError.ConnectionReset or SocketError.OperationAborted)
                }:
                    return cause.Message;
                case OperationCanceledException or MqttCommunicationTimedOutException:
                    return "it did not answer";
            }
        }

        return "it closed the connection; check the port, and that mqtts:// is written for TLS and only then";
    }

    private async Task<MqttClientConnectResultCode> ConnectAsync(CancellationToken cancellation)
    {
        using var patience = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        patience.CancelAfter(Patience);
        MqttClientConnectResultCode result = (await client.ConnectAsync(options, patience.Token)).ResultCode;
        if (result == MqttClientConnectResultCode.Success)
        {
            subscribed = [];
            await ResubscribeAsync(patience.Token);
            while (outbox.Reader.TryRead(out _)) { }

            // A new set of filters, or a break, may have been announced by one of the entries just dropped.
            outbox.Writer.TryWrite(default);
            up = true;
            Interlocked.Increment(ref connections);
        }

        return result;
    }

    private async Task PumpAsync()
    {
        for (
            int retryMs = FirstRetryMs;
            !closing.IsCancellationRequested;
            retryMs = Math.Min(2 * retryMs, LongestRetryMs)
        )
        {
            try
            {
                if (up || await ConnectAsync(closing.Token) == MqttClientConnectResultCode.Success)
                {
                    retryMs = FirstRetryMs;
                    await SendAllAsync();
                    return;
                }
            }
            catch (Exception error) when (IsLinkFailure(error))
            {
                await HangUpAsync();
            }

            await Task.Delay(retryMs + Random.Shared.Next(retryMs / 2));
        }
    }

    // MQTT's keep-alive pings only when nothing is being sent, so a client that keeps sending would never notice a dead
    // link.
    private async Task WatchAsync()
    {
        while (true)
        {
            heard = false;
            await Task.Delay(Quiet, closing.Token);
            int pinged = Connections;
            using var patience = CancellationTokenSource.CreateLinkedTokenSource(closing.Token);
            patience.CancelAfter(PingPatience);
            try
            {
                await (up && !heard ? client.PingAsync(patience.Token) : Task.CompletedTask);
            }
            catch (Exception error) when (IsLinkFailure(error))
            {
                await (up && !heard && pinged == Connections ? HangUpAsync() : Task.CompletedTask);
            }
        }
    }

    private async Task SendAllAsync()
    {
        await foreach ((MqttApplicationMessage? message, long queuedUs) in outbox.Reader.ReadAllAsync(closing.Token))
        {
            if (!client.IsConnected)
            {
                throw new IOException("The broker has gone.");
            }

            if (subscribed != wanted)
            {
                using var patience = CancellationTokenSource.CreateLinkedTokenSource(closing.Token);
                patience.CancelAfter(Patience);
                await ResubscribeAsync(patience.Token);
            }

            if (message is not null && (message.Retain || HostClock.NowUs - queuedUs < StaleUs))
            {
                await client.PublishAsync(message, closing.Token);
            }
        }
    }

    private async Task ResubscribeAsync(CancellationToken cancellation)
    {
        string[] filters = wanted;
        foreach (string[] added in filters.Except(subscribed).Chunk(FiltersPerPacket))
        {
            await client.SubscribeAsync(
                new MqttClientSubscribeOptions
                {
                    TopicFilters = [.. added.Select(topic => new MqttTopicFilter { Topic = topic })],
                },
                cancellation
            );
        }

        foreach (string[] dropped in subscribed.Except(filters).Chunk(FiltersPerPacket))
        {
            await client.UnsubscribeAsync(
                new MqttClientUnsubscribeOptions { TopicFilters = [.. dropped] },
                cancellation
            );
        }

        subscribed = filters;
    }

    private async Task HangUpAsync()
    {
        up = false;
        try
        {
            using var patience = new CancellationTokenSource(Farewell);
            await client.DisconnectAsync(new MqttClientDisconnectOptions(), patience.Token);
        }
        catch (Exception error) when (IsLinkFailure(error))
        {
            // It is closed either way.
        }
    }
}
