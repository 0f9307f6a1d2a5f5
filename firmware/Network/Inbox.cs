using System.Collections;
using Entrain.Node;
using Entrain.Protocol;

namespace Entrain.Firmware.Network
{
    /// <summary>
    /// Messages on their way to the control thread. A stop goes first and is never dropped; of the rest, the oldest is.
    /// </summary>
    internal sealed class Inbox
    {
        public const int Capacity = 32;

        /// <summary>Room for the largest design, but not for two.</summary>
        private const int MaxBytes = DesignCodec.MaxSize + 4096;

        private const int MaxStops = 4;

        /// <summary>May be read without the lock.</summary>
        public int Count;

        private readonly ArrayList messages = new ArrayList();
        private int stops;
        private int bytes;

        public void Add(Envelope message)
        {
            byte[] payload = message.Payload;
            MessageKind kind = Wire.KindOf(payload);
            bool isStop =
                message.Topic == Topics.StopAll
                    ? payload.Length > 0
                    : kind == MessageKind.Stop || (kind == MessageKind.None && Commands.IsStopText(payload));
            lock (messages)
            {
                if (!isStop)
                {
                    messages.Add(message);
                    bytes += payload.Length;
                    while (messages.Count - stops > Capacity || bytes > MaxBytes)
                    {
                        bytes -= ((Envelope)messages[stops]).Payload.Length;
                        messages.RemoveAt(stops);
                    }
                }
                else if (stops < MaxStops)
                {
                    messages.Insert(stops++, message);
                }
                else
                {
                    // Only the node knows which of so many stops are for its run, so one for every run stands in for
                    // them.
                    messages[0] = new Envelope(Topics.StopAll, Commands.Stop(0), message.ArrivedUs, false);
                }

                Count = messages.Count;
            }
        }

        /// <returns>Null when there is none.</returns>
        public Envelope Take()
        {
            if (Count == 0)
            {
                return null;
            }

            lock (messages)
            {
                Envelope message = (Envelope)messages[0];
                messages.RemoveAt(0);
                Count = messages.Count;
                if (stops > 0)
                {
                    stops--;
                }
                else
                {
                    bytes -= message.Payload.Length;
                }

                return message;
            }
        }
    }
}
