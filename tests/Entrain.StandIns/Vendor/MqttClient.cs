#nullable enable
using System.Buffers;
using System.Collections;
using System.Collections.Concurrent;
using System.Net;
using System.Security.Cryptography.X509Certificates;
using Entrain.Lab.Broker;
using Entrain.StandIns;
using MQTTnet;
using nanoFramework.M2Mqtt.Exceptions;
using nanoFramework.M2Mqtt.Messages;

namespace nanoFramework.M2Mqtt;

/// <summary>
/// M2Mqtt's ways over a real connection: one queue for both directions, payloads that are read late, no reconnection,
/// and no notice of a broker that vanishes.
/// </summary>
internal sealed class MqttClient : IDisposable
{
    private const int ConnectTimeoutMs = 30_000;
    private const int ClosingMs = 200;

    private readonly Chip chip = Chip.Current;
    private readonly IMqttClient wire = new MqttClientFactory().CreateMqttClient();
    private readonly BlockingCollection<Action> inflight = [];
    private readonly CancellationTokenSource closing;
    private readonly BrokerEndpoint broker;
    private volatile bool connected;

    public MqttClient(
        string brokerHostName,
        int brokerPort,
        bool secure,
        X509Certificate? caCert,
        X509Certificate? clientCert,
        MqttSslProtocols sslProtocol
    )
    {
        if (!IPAddress.TryParse(brokerHostName, out IPAddress? address))
        {
            Chip.Freeze("Dns.GetHostEntry");
            address = brokerHostName == "localhost" ? IPAddress.Loopback : null;
        }

        if (
            address is null
            || !IPAddress.IsLoopback(address)
            || clientCert is not null
            || secure != (sslProtocol == MqttSslProtocols.TLSv1_2)
        )
        {
            throw new NotSupportedException("The stand-in reaches only this PC.");
        }

        X509Certificate2Collection? authorities = caCert is null ? null : [X509Certificate2.CreateFromPem(caCert.Pem)];
        broker = new BrokerEndpoint(
            new BrokerAddress(address.ToString(), brokerPort, secure),
            Logins.None,
            authorities
        );
        closing = CancellationTokenSource.CreateLinkedTokenSource(chip.Power);
        closing.Token.Register(Socket.Dispose);
        closing.Token.Register(wire.Dispose);
        chip.Clients.Enqueue(this);
    }

    public event EventHandler<ConnectionOpenedEventArgs>? ConnectionOpened;

    public event EventHandler<MqttMsgPublishEventArgs>? MqttMsgPublishReceived;

    public event EventHandler<MqttMsgSubscribedEventArgs>? MqttMsgSubscribed;

    public event EventHandler<MqttMsgUnsubscribedEventArgs>? MqttMsgUnsubscribed;

    public bool IsConnected => connected;

    public MqttSettings Settings => chip.MqttSettings;

    /// <summary>For tests: from now on sending blocks and nothing arrives, and no error is ever seen.</summary>
    public bool HasVanished { get; set; }

    /// <summary>For tests.</summary>
    public bool IsDisposed => closing.IsCancellationRequested;

    /// <summary>For tests.</summary>
    public BoardSocket Socket { get; } = new();

    /// <summary>For tests.</summary>
    public int Queued => inflight.Count;

    public MqttReasonCode Connect(
        string clientId,
        string? username,
        string? password,
        bool willRetain,
        MqttQoSLevel willQosLevel,
        bool willFlag,
        string willTopic,
        string willMessage,
        bool cleanSession,
        ushort keepAlivePeriod
    )
    {
        _ = broker.Address.Tls ? Chip.Freeze("SslStream.AuthenticateAsClient") : Chip.Call("MqttClient.Connect");
        MqttClientOptionsBuilder options = broker
            .OptionsFor(clientId)
            .WithStreamProvider(Socket)
            .WithCleanSession(cleanSession)
            .WithKeepAlivePeriod(TimeSpan.FromSeconds(keepAlivePeriod));
        if (username is not null)
        {
            options.WithCredentials(username, password);
        }

        if (willFlag)
        {
            options
                .WithWillTopic(willTopic)
                .WithWillPayload(willMessage)
                .WithWillRetain(willRetain)
                .WithWillQualityOfServiceLevel((MQTTnet.Protocol.MqttQualityOfServiceLevel)willQosLevel);
        }

        wire.ApplicationMessageReceivedAsync += OnArrival;
        wire.DisconnectedAsync += _ =>
        {
            connected &= HasVanished;
            return Task.CompletedTask;
        };
        try
        {
            if (HasVanished |= !chip.HasWifi)
            {
                chip.Power.WaitHandle.WaitOne(ConnectTimeoutMs);
                throw new TimeoutException();
            }

            MqttClientConnectResultCode result = wire.ConnectAsync(options.Build(), closing.Token)
                .GetAwaiter()
                .GetResult()
                .ResultCode;
            ConnectionOpened?.Invoke(this, new ConnectionOpenedEventArgs());
            connected = result == MqttClientConnectResultCode.Success;
            new Thread(Work).Start();
            return (MqttReasonCode)result;
        }
        catch (Exception error)
        {
            throw new MqttConnectionException(error);
        }
    }

    /// <summary>Only queues, and keeps the caller's array.</summary>
    public void Publish(
        string topic,
        byte[] message,
        string? contentType,
        ArrayList? userProperties,
        MqttQoSLevel qosLevel,
        bool retain
    )
    {
        Chip.Call("MqttClient.Publish");
        if (contentType is not null || userProperties is not null || qosLevel != MqttQoSLevel.AtMostOnce)
        {
            throw new NotSupportedException();
        }

        if (
            !Enqueue(() =>
                wire.PublishBinaryAsync(topic, message, retain: retain, cancellationToken: closing.Token)
                    .GetAwaiter()
                    .GetResult()
            )
        )
        {
            throw new MqttClientException();
        }
    }

    public void Subscribe(string[] topics, MqttQoSLevel[] qosLevels) =>
        Enqueue(() =>
        {
            var request = new MqttClientSubscribeOptions
            {
                TopicFilters =
                [
                    .. topics.Zip(qosLevels, (topic, _) => new MQTTnet.Packets.MqttTopicFilter { Topic = topic }),
                ],
            };
            MqttClientSubscribeResult result = wire.SubscribeAsync(request, closing.Token).GetAwaiter().GetResult();
            Array.ForEach(topics, topic => Chip.Call("MqttClient.Subscribed " + topic));
            Raise(() =>
                MqttMsgSubscribed?.Invoke(
                    this,
                    new MqttMsgSubscribedEventArgs([.. result.Items.Select(item => (MqttQoSLevel)item.ResultCode)])
                )
            );
        });

    public void Unsubscribe(string[] topics) =>
        Enqueue(() =>
        {
            wire.UnsubscribeAsync(new MqttClientUnsubscribeOptions { TopicFilters = [.. topics] }, closing.Token)
                .GetAwaiter()
                .GetResult();
            Array.ForEach(topics, topic => Chip.Call("MqttClient.Unsubscribed " + topic));
            Raise(() => MqttMsgUnsubscribed?.Invoke(this, new MqttMsgUnsubscribedEventArgs()));
        });

    public void Dispose()
    {
        connected = false;
        chip.Power.WaitHandle.WaitOne(ClosingMs);
        closing.Cancel();
    }

    private Task OnArrival(MqttApplicationMessageReceivedEventArgs arrival)
    {
        var message = new MqttMsgPublishEventArgs(
            arrival.ApplicationMessage.Topic,
            arrival.ApplicationMessage.Payload.ToArray(),
            arrival.ApplicationMessage.Retain
        );
        if (!HasVanished)
        {
            Enqueue(() =>
            {
                Raise(() => MqttMsgPublishReceived?.Invoke(this, message));
                Chip.Call(
                    message.Message.AsSpan().SequenceEqual("stop"u8)
                        ? "MqttClient.Delivered stop"
                        : "MqttClient.Delivered"
                );
            });
        }

        return Task.CompletedTask;
    }

    private bool Enqueue(Action work) => inflight.Count < Settings.InflightQueueSize && inflight.TryAdd(work);

    // An exception in a handler closes the connection.
    private void Raise(Action handler)
    {
        try
        {
            handler();
        }
        catch (Exception error)
        {
            chip.Escaped.Enqueue(error);
            throw;
        }
    }

    private void Work()
    {
        try
        {
            foreach (Action work in inflight.GetConsumingEnumerable(closing.Token))
            {
                if (HasVanished)
                {
                    closing.Token.WaitHandle.WaitOne();
                    return;
                }

                work();
            }
        }
        catch (Exception)
        {
            connected &= HasVanished;
        }
    }
}
