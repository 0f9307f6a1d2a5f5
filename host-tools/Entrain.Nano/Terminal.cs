using System;
using Entrain.Node;

namespace Entrain.Nano
{
    /// <summary>The PC's clock, and a link that prints what is published.</summary>
    internal sealed class Terminal : IClock, ILink
    {
        public long NowUs => DateTime.UtcNow.Ticks / 10;

        public int Connections => 1;

        public void Publish(string topic, byte[] buffer, int length, bool retain) =>
            Console.WriteLine(BitConverter.ToString(buffer, 0, length));

        public void Subscribe(string[] filters) { }

        public Envelope Receive() => null;
    }
}
