namespace Entrain.Node
{
    /// <summary>
    /// A connection to the broker that mends itself. No call blocks or throws: what cannot be sent now is dropped.
    /// All of them are made from the node's thread.
    /// </summary>
    internal interface ILink
    {
        /// <summary>
        /// How often the link has come up with its subscriptions in place. The node announces itself after each.
        /// </summary>
        int Connections { get; }

        /// <summary>
        /// Sends a copy of the first <paramref name="length"/> bytes; the buffer is the caller's again on return.
        /// </summary>
        void Publish(string topic, byte[] buffer, int length, bool retain);

        /// <summary>Replaces the set of topic filters, which also holds after a reconnection.</summary>
        void Subscribe(string[] filters);

        /// <returns>The oldest message that is waiting, or null.</returns>
        Envelope Receive();
    }

    /// <summary>A message as it arrived.</summary>
    internal sealed class Envelope
    {
        public readonly string Topic;

        /// <summary>Never null.</summary>
        public readonly byte[] Payload;

        /// <summary>The board's clock as close to the arrival as the link can take it.</summary>
        public readonly long ArrivedUs;

        public readonly bool Retained;

        public Envelope(string topic, byte[] payload, long arrivedUs, bool retained)
        {
            Topic = topic;
            Payload = payload ?? new byte[0];
            ArrivedUs = arrivedUs;
            Retained = retained;
        }
    }
}
