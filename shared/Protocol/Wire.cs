using System;

namespace Entrain.Protocol
{
    /// <summary>The second byte of every binary message.</summary>
    internal enum MessageKind
    {
        None = 0,
        State = 1,
        Configure = 2,
        Start = 3,
        Stop = 4,
        Clear = 5,
        Lease = 6,
        Clock = 7,
        Echo = 8,
        Telemetry = 9,
        Health = 10,
        Bench = 11,
    }

    /// <summary>The header that all binary messages share, and little-endian numbers.</summary>
    internal static class Wire
    {
        public const byte Version = 1;

        /// <summary>Version, kind, two bytes whose meaning depends on the kind, and the run.</summary>
        public const int HeaderSize = 8;

        public const int RunAt = 4;

        public static byte[] Create(MessageKind kind, int run, int size)
        {
            byte[] message = new byte[size];
            message[0] = Version;
            message[1] = (byte)kind;
            PutInt(message, RunAt, run);
            return message;
        }

        /// <returns><see cref="MessageKind.None"/> when it is too short or of another version.</returns>
        public static MessageKind KindOf(byte[] message) =>
            message.Length >= HeaderSize && message[0] == Version ? (MessageKind)message[1] : MessageKind.None;

        public static int RunOf(byte[] message) => BitConverter.ToInt32(message, RunAt);

        public static byte[] Slice(byte[] buffer, int at, int length)
        {
            byte[] slice = new byte[length];
            Array.Copy(buffer, at, slice, 0, length);
            return slice;
        }

        public static void PutInt(byte[] buffer, int at, int value)
        {
            buffer[at] = (byte)value;
            buffer[at + 1] = (byte)(value >> 8);
            buffer[at + 2] = (byte)(value >> 16);
            buffer[at + 3] = (byte)(value >> 24);
        }

        public static void PutLong(byte[] buffer, int at, long value)
        {
            PutInt(buffer, at, (int)value);
            PutInt(buffer, at + 4, (int)(value >> 32));
        }

        /// <summary>
        /// BitConverter.GetBytes would allocate. The bits must go straight into an int local: until then nanoCLR still
        /// takes them for a float.
        /// </summary>
        /// <param name="from">The first of the values to write.</param>
        /// <returns>The position after them.</returns>
        public static unsafe int PutFloats(byte[] buffer, int at, float[] values, int from = 0)
        {
            for (int i = from; i < values.Length; i++)
            {
                float value = values[i];
                int bits = *(int*)&value;
                buffer[at] = (byte)bits;
                buffer[at + 1] = (byte)(bits >> 8);
                buffer[at + 2] = (byte)(bits >> 16);
                buffer[at + 3] = (byte)(bits >> 24);
                at += 4;
            }

            return at;
        }

        /// <summary>Fills <paramref name="values"/>.</summary>
        /// <returns>False when one is NaN, or not strictly within the bound.</returns>
        public static bool GetFloats(byte[] buffer, int at, float[] values, float bound)
        {
            for (int i = 0; i < values.Length; i++)
            {
                float value = BitConverter.ToSingle(buffer, at);
                if (!(value < bound && -bound < value))
                {
                    return false;
                }

                values[i] = value;
                at += 4;
            }

            return true;
        }

        /// <summary>
        /// The low 31 bits of the 32-bit FNV-1a hash, which costs one multiplication a byte and no table.
        /// </summary>
        public static int Checksum(byte[] buffer, int start, int end)
        {
            int hash = unchecked((int)2166136261);
            for (int at = start; at < end; at++)
            {
                hash = unchecked((hash ^ buffer[at]) * 16777619);
            }

            return hash & int.MaxValue;
        }
    }
}
