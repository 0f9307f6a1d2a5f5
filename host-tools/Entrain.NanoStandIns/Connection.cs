using System;
using System.Collections;
using System.Text;
using System.Threading;
using Entrain.Protocol;

namespace Entrain.NanoStandIns
{
    /// <summary>The broker's end of one connection, speaking as much MQTT 3.1.1 as a board needs.</summary>
    internal sealed class Connection
    {
        private readonly ArrayList packets = new ArrayList();
        private readonly ArrayList filters = new ArrayList();
        private readonly AutoResetEvent arrival = new AutoResetEvent(false);
        private int readAt;

        /// <summary>The newest one that the board has published.</summary>
        public string Status { get; private set; } = "";

        /// <summary>
        /// The CONNECT packet's client id, will topic, will, user and password, each followed by '|'.
        /// </summary>
        public string Greeting { get; private set; } = "";

        /// <summary>Nothing passes either way, and nothing says so.</summary>
        public bool IsSilent { get; set; }

        public bool IsClosed { get; private set; }

        /// <summary>Of the thread that last read.</summary>
        public ThreadPriority ReaderPriority { get; private set; }

        /// <summary>Packets to the board.</summary>
        public int Received { get; set; }

        /// <summary>Packets from the board.</summary>
        public int Sent { get; set; }

        public int StatusNumber(string key)
        {
            int at = Status.IndexOf("\"" + key + "\":") + key.Length + 3;
            int end = at;
            while (Status[end] != ',' && Status[end] != '}')
            {
                end++;
            }

            return int.Parse(Status.Substring(at, end - at));
        }

        public bool Hears(string filter) => filters.Contains(filter);

        public void Close()
        {
            IsClosed = true;
            arrival.Set();
        }

        public void Deliver(string topic, byte[] payload)
        {
            byte[] name = Encoding.UTF8.GetBytes(topic);
            byte[] body = new byte[2 + name.Length + payload.Length];
            body[1] = (byte)name.Length;
            Array.Copy(name, 0, body, 2, name.Length);
            Array.Copy(payload, 0, body, 2 + name.Length, payload.Length);
            Answer(0x30, body);
        }

        /// <summary>Waits for bytes, and gives 0 at the end of the stream.</summary>
        public int Read(byte[] buffer, int offset, int size)
        {
            while (packets.Count == 0)
            {
                if (IsClosed)
                {
                    return 0;
                }

                arrival.WaitOne();
            }

            ReaderPriority = Thread.CurrentThread.Priority;
            byte[] packet = (byte[])packets[0];
            size = size < packet.Length - readAt ? size : packet.Length - readAt;
            Array.Copy(packet, readAt, buffer, offset, size);
            readAt = (readAt + size) % packet.Length;
            if (readAt == 0)
            {
                packets.RemoveAt(0);
            }

            return size;
        }

        /// <summary>
        /// M2Mqtt sends whole packets. Like a full TCP buffer, a silent connection blocks the sender.
        /// </summary>
        public void Write(byte[] packet)
        {
            while (IsSilent && !IsClosed)
            {
                Thread.Sleep(20);
            }

            Sent++;
            int at = packet[1] < 128 ? 2 : 3;
            switch (packet[0] >> 4)
            {
                case 1:
                    at += 10;
                    while (at < packet.Length)
                    {
                        Greeting += Text(packet, ref at) + "|";
                    }

                    Answer(0x20, new byte[2]);
                    break;
                case 3:
                    string topic = Text(packet, ref at);
                    if (topic.StartsWith(Topics.StatusPrefix))
                    {
                        Status = Encoding.UTF8.GetString(packet, at, packet.Length - at);
                        if (Hears(topic))
                        {
                            Deliver(topic, Encoding.UTF8.GetBytes(Status));
                        }
                    }

                    break;
                case 8:
                    Subscribe(packet, at);
                    break;
                case 10:
                    int next = at + 2;
                    while (next < packet.Length)
                    {
                        filters.Remove(Text(packet, ref next));
                    }

                    Answer(0xB0, new[] { packet[at], packet[at + 1] });
                    break;
                case 12:
                    Answer(0xD0, new byte[0]);
                    break;
            }
        }

        private static string Text(byte[] packet, ref int at)
        {
            int length = packet[at + 1];
            at += 2 + length;
            return Encoding.UTF8.GetString(packet, at - length, length);
        }

        private void Subscribe(byte[] packet, int at)
        {
            int count = 0;
            for (int next = at + 2; next < packet.Length; next++, count++)
            {
                filters.Add(Text(packet, ref next));
            }

            byte[] body = new byte[2 + count];
            Array.Copy(packet, at, body, 0, 2);
            Answer(0x90, body);
        }

        private void Answer(byte type, byte[] body)
        {
            int header = body.Length < 128 ? 2 : 3;
            byte[] packet = new byte[header + body.Length];
            packet[0] = type;
            packet[1] = (byte)(body.Length | (header == 3 ? 128 : 0));
            packet[header - 1] = (byte)(header == 3 ? body.Length >> 7 : body.Length);
            Array.Copy(body, 0, packet, header, body.Length);
            if (!IsSilent && !IsClosed)
            {
                Received++;
                packets.Add(packet);
                arrival.Set();
            }
        }
    }
}
