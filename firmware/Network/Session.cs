using System;
using System.Security.Cryptography.X509Certificates;
using System.Threading;
using Entrain.Node;
using Entrain.Protocol;
using nanoFramework.Hardware.Esp32;
using nanoFramework.M2Mqtt;
using nanoFramework.M2Mqtt.Exceptions;
using nanoFramework.M2Mqtt.Messages;

namespace Entrain.Firmware.Network
{
    /// <summary>
    /// One M2Mqtt client, for one connection. Connecting can take half a minute and closing two seconds, so each has a
    /// thread of its own, and no call here blocks.
    /// </summary>
    internal sealed class Session : IDisposable
    {
        /// <summary>The broker publishes the will after one and a half times this much silence.</summary>
        private const ushort KeepAliveS = 5;

        /// <summary>
        /// M2Mqtt's one queue holds both directions, and silently drops what arrives while it is full.
        /// </summary>
        private const int QueueLimit = 40;

        /// <summary>What is sent may fill only this much of it, so that a stop always finds room.</summary>
        private const int SendLimit = 8;

        /// <summary>Why it failed; null while it may still work.</summary>
        public string Problem;

        /// <summary>When the broker last sent anything.</summary>
        public long HeardUs;

        /// <summary>Whether the broker has accepted the connection.</summary>
        public bool IsOpen;

        /// <summary>Whether the last <see cref="Subscribe"/> or <see cref="Unsubscribe"/> has been answered.</summary>
        public bool IsAnswered;

        /// <summary>Whether that answer refused a filter.</summary>
        public bool WasRefused;

        private readonly Settings settings;
        private readonly Inbox inbox;
        private readonly YieldPolicy policy;
        private readonly FailureHandler failed;
        private MqttClient client;
        private bool closed;

        public Session(Settings settings, Inbox inbox, YieldPolicy policy, FailureHandler failed)
        {
            this.settings = settings;
            this.inbox = inbox;
            this.policy = policy;
            this.failed = failed;
            MqttSettings.Instance.InflightQueueSize = QueueLimit;
            new Thread(Connect).Start();
        }

        /// <summary>False at once on a socket's error; M2Mqtt's own event comes only after it has closed.</summary>
        public bool IsAlive => Problem == null && (!IsOpen || client.IsConnected);

        /// <param name="payload">M2Mqtt reads it later, and never says when it is done with it.</param>
        public void Publish(string topic, byte[] payload, bool retain)
        {
            MqttSettings shared = client.Settings;
            try
            {
                // A status is rare, and the host waits for it.
                shared.InflightQueueSize = retain ? 2 * SendLimit : SendLimit;
                client.Publish(topic, payload, null, null, MqttQoSLevel.AtMostOnce, retain);
            }
            catch (MqttClientException)
            {
                // The queue is full, and a late message is worth less than the next.
            }
            finally
            {
                shared.InflightQueueSize = QueueLimit;
            }
        }

        /// <summary>One request at a time: with two under way, M2Mqtt can discard an answer.</summary>
        public void Subscribe(string[] filters)
        {
            IsAnswered = false;
            client.Subscribe(filters, new MqttQoSLevel[filters.Length]);
        }

        public void Unsubscribe(string[] filters)
        {
            IsAnswered = false;
            client.Unsubscribe(filters);
        }

        /// <summary>
        /// Nothing more reaches the inbox. No goodbye is sent, so a broker that is still there publishes the will.
        /// </summary>
        public void Dispose()
        {
            closed = true;
            new Thread(Release).Start();
        }

        /// <summary>
        /// For M2Mqtt's threads, which can be reached only from their events. With a burst of messages to work off, one
        /// of Normal priority takes five turns of up to 20 ms before the control thread has its next, and one of the
        /// lowest takes two.
        /// </summary>
        private static void GiveWayToSteps() => Thread.CurrentThread.Priority = ThreadPriority.Lowest;

        private static bool IsState(MqttMsgPublishEventArgs message) =>
            message.Message != null
            && Wire.KindOf(message.Message) == MessageKind.State
            && message.Topic != Topics.StopAll;

        private void Connect()
        {
            try
            {
                bool secure = settings.Authority != null;
                X509Certificate authority = secure ? new X509Certificate(settings.Authority) : null;
                client = new MqttClient(
                    settings.Broker,
                    settings.Port,
                    secure,
                    authority,
                    null,
                    secure ? MqttSslProtocols.TLSv1_2 : MqttSslProtocols.None
                );
                client.ConnectionOpened += OnOpened;
                client.MqttMsgPublishReceived += OnMessage;
                client.MqttMsgSubscribed += OnSubscribed;
                client.MqttMsgUnsubscribed += OnUnsubscribed;
                MqttReasonCode answer = client.Connect(
                    settings.Name,
                    settings.User,
                    settings.Password,
                    true,
                    MqttQoSLevel.AtMostOnce,
                    true,
                    Topics.Status(settings.Name),
                    Board.Will(settings.Name),
                    true,
                    KeepAliveS
                );
                IsOpen = answer == MqttReasonCode.Success;
                Problem = IsOpen
                    ? null
                    : "it refused the connection with code "
                        + ((int)answer).ToString()
                        + "; check the user name and password";
            }
            catch (Exception error)
            {
                Problem = error.Message ?? "it cannot be reached";
            }

            // After a failed Connect, M2Mqtt's receiving thread spins until the client is disposed.
            if (closed || !IsOpen)
            {
                Release();
            }
        }

        private void Release()
        {
            try
            {
                client?.Dispose();
            }
            catch (Exception)
            {
                // The socket is dead either way.
            }
        }

        // The only event that the receiving thread raises; the others come from the dispatching one.
        private void OnOpened(object sender, ConnectionOpenedEventArgs answer) => GiveWayToSteps();

        // An exception in a handler would close the connection.
        private void OnMessage(object sender, MqttMsgPublishEventArgs message)
        {
            try
            {
                long arrivedUs = (long)HighResTimer.GetCurrent();
                HeardUs = arrivedUs;
                if (!closed && (arrivedUs > policy.ShedUntilUs || !IsState(message)))
                {
                    inbox.Add(new Envelope(message.Topic, message.Message, arrivedUs, message.Retain));
                }
            }
            catch (Exception error)
            {
                // What was lost may have been a stop.
                failed(error.Message);
            }
        }

        private void OnSubscribed(object sender, MqttMsgSubscribedEventArgs answer)
        {
            GiveWayToSteps();
            bool refused = false;
            foreach (MqttQoSLevel granted in answer.GrantedQoSLevels)
            {
                refused |= granted == MqttQoSLevel.GrantedFailure;
            }

            WasRefused = refused;
            IsAnswered = true;
        }

        private void OnUnsubscribed(object sender, MqttMsgUnsubscribedEventArgs answer) => IsAnswered = true;
    }
}
