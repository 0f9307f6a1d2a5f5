using System.Collections;
using Entrain.Protocol;

namespace Entrain.Node
{
    /// <summary>
    /// Messages on their way from a link's thread to the node's: stops first, then other commands, then states. When it
    /// is full the oldest state is dropped, or failing that the oldest command, but never a stop.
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

        /// <summary>Each use of a literal would allocate on nanoCLR.</summary>
        private readonly string stopTopic = Topics.StopAll;

        private int stops;
        private int commands;
        private int bytes;

        /// <summary>May be read without the lock.</summary>
        public bool HasStop => stops > 0;

        public void Add(Envelope message)
        {
            byte[] payload = message.Payload;
            MessageKind kind = Wire.KindOf(payload);
            bool isStop =
                message.Topic == stopTopic
                    ? payload.Length > 0
                    : kind == MessageKind.Stop || (kind == MessageKind.None && Commands.IsStopText(payload));
            lock (messages)
            {
                if (!isStop)
                {
                    messages.Insert(kind == MessageKind.State ? Count : stops + commands++, message);
                    bytes += payload.Length;
                    while (messages.Count - stops > Capacity || bytes > MaxBytes)
                    {
                        Remove(stops + commands < messages.Count ? stops + commands : stops);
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
                    messages[0] = new Envelope(stopTopic, Commands.Stop(0), message.ArrivedUs, false);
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
                Envelope message = Remove(0);
                Count = messages.Count;
                return message;
            }
        }

        private Envelope Remove(int index)
        {
            Envelope message = (Envelope)messages[index];
            messages.RemoveAt(index);
            if (index < stops)
            {
                stops--;
            }
            else
            {
                commands -= index < stops + commands ? 1 : 0;
                bytes -= message.Payload.Length;
            }

            return message;
        }
    }
}
