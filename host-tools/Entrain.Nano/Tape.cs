using System;
using System.Collections;

namespace Entrain.Nano
{
    /// <summary>
    /// Reads what .NET's BinaryWriter wrote: 7-bit encoded integers, floats, and counted bytes and ASCII text.
    /// </summary>
    internal sealed class Tape
    {
        private readonly byte[] bytes;
        private int at;

        private Tape(byte[] bytes) => this.bytes = bytes;

        public bool AtEnd => at >= bytes.Length;

        /// <summary>What the assemblies of Entrain.Lab's InputAssembly hold.</summary>
        public static Tape FromInput()
        {
            ArrayList parts = new ArrayList();
            int length = 0;
            Type part;
            while ((part = Type.GetType("Entrain.Input.Part" + parts.Count.ToString())) != null)
            {
                byte[] bytes = (byte[])part.GetMethod("Bytes").Invoke(null, null);
                parts.Add(bytes);
                length += bytes.Length;
            }

            byte[] input = new byte[length];
            length = 0;
            foreach (byte[] bytes in parts)
            {
                Array.Copy(bytes, 0, input, length, bytes.Length);
                length += bytes.Length;
            }

            return new Tape(input);
        }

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
