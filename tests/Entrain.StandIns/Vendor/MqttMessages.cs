#nullable enable
using Entrain.StandIns;

namespace nanoFramework.M2Mqtt
{
    internal enum MqttSslProtocols
    {
        None = 0,
        TLSv1_2 = 4,
    }

    /// <summary>One for all of a board's clients.</summary>
    internal sealed class MqttSettings
    {
        public static MqttSettings Instance => Chip.Current.MqttSettings;

        public int InflightQueueSize { get; set; } = int.MaxValue;
    }
}

namespace nanoFramework.M2Mqtt.Messages
{
    internal enum MqttQoSLevel
    {
        AtMostOnce = 0,
        GrantedFailure = 0x80,
    }

    internal enum MqttReasonCode
    {
        Success = 0,
    }

    internal sealed class MqttMsgPublishEventArgs(string topic, byte[] message, bool retain) : EventArgs
    {
        public string Topic => topic;

        public byte[] Message => message;

        public bool Retain => retain;
    }

    internal sealed class MqttMsgSubscribedEventArgs(MqttQoSLevel[] granted) : EventArgs
    {
        public MqttQoSLevel[] GrantedQoSLevels => granted;
    }

    internal sealed class MqttMsgUnsubscribedEventArgs : EventArgs;

    internal sealed class ConnectionOpenedEventArgs : EventArgs;
}

namespace nanoFramework.M2Mqtt.Exceptions
{
    internal sealed class MqttClientException : Exception;

    internal sealed class MqttConnectionException(Exception cause)
        : Exception("Exception connecting to the broker", cause);
}
