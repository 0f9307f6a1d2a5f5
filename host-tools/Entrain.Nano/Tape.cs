using System;

namespace Entrain.Nano
{
    /// <summary>
    /// Reads what .NET's BinaryWriter wrote: 7-bit encoded integers, floats, and counted bytes and ASCII text.
    /// </summary>
    internal sealed class Tape
    {
        private readonly byte[] bytes;
        private int at;

        public Tape(byte[] bytes) => this.bytes = bytes;

        public bool AtEnd => at >= bytes.Length;

        public long Number()
        {
            long value = 0;
            for (int shift = 0; ; shift += 7)
            {
                int next = bytes[at++];
                value |= (long)(next & 127) << shift;
                if (next < 128)
                {
                    return value;
                }
            }
        }

        public float Float()
        {
            at += 4;
            return BitConverter.ToSingle(bytes, at - 4);
        }

        public byte[] Bytes()
        {
            byte[] counted = new byte[(int)Number()];
            Array.Copy(bytes, at, counted, 0, counted.Length);
            at += counted.Length;
            return counted;
        }

        public string Text()
        {
            char[] characters = new char[(int)Number()];
            for (int i = 0; i < characters.Length; i++)
            {
                characters[i] = (char)bytes[at++];
            }

            return new string(characters);
        }
    }
}
