using MQTTnet;
using MQTTnet.Formatter;
using MQTTnet.Protocol;

namespace Entrain.Lab.Broker;

/// <summary>
/// Under MQTT 3.1.1 a broker drops a forbidden message without a word. Under MQTT 5 it says whether it took it.
/// </summary>
internal static class ConfirmedPublisher
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(3);

    /// <summary>Publishes once, over a connection of its own.</summary>
    /// <returns>Whether the broker took the message; null when it does not say.</returns>
    public static async Task<bool?> PublishAsync(BrokerEndpoint broker, string topic, byte[] payload)
    {
        using IMqttClient client = new MqttClientFactory().CreateMqttClient();
        using var patience = new CancellationTokenSource(Patience);
        try
        {
            await client.ConnectAsync(
                broker.OptionsFor(MqttConnection.NewHostId()).WithProtocolVersion(MqttProtocolVersion.V500).Build(),
                patience.Token
            );
            MqttClientPublishResult result = await client.PublishBinaryAsync(
                topic,
                payload,
                MqttQualityOfServiceLevel.AtLeastOnce,
                cancellationToken: patience.Token
            );
            return result.IsSuccess;
        }
        catch (Exception error) when (MqttConnection.IsLinkFailure(error))
        {
            return null;
        }
    }
}
