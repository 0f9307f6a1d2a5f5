using System;
using Entrain.Protocol;

namespace Entrain.Node
{
    /// <summary>
    /// Counts of times in microseconds, four buckets to each doubling, up to about 4 s. Adding allocates nothing.
    /// </summary>
    internal sealed class Histogram
    {
        public const int Buckets = 84;

        /// <summary>The most that <see cref="Write"/> needs.</summary>
        public const int MaxSize = (Buckets + 1) * EntrySize;

        private const int EntrySize = 5;

        /// <summary>The bucket of each value below 128. Five more bits of the value are 20 more buckets.</summary>
        private static readonly byte[] Small = SmallBuckets();

        public readonly int[] Counts = new int[Buckets];

        public int Max;

        /// <summary>The smallest value that falls in a bucket.</summary>
        public static int Floor(int bucket) => bucket < 4 ? bucket : (4 + (bucket & 3)) << ((bucket >> 2) - 1);

        /// <param name="us">Not negative.</param>
        public void Add(int us)
        {
            Counts[
                us < 128 ? Small[us]
                : us < 4096 ? Small[us >> 5] + 20
                : us < 131072 ? Small[us >> 10] + 40
                : us < 4194304 ? Small[us >> 15] + 60
                : Buckets - 1
            ]++;
            if (us > Max)
            {
                Max = us;
            }
        }

        /// <summary>Writes the number of buckets in use, the maximum, and each such bucket's index and count.</summary>
        /// <returns>The position after them.</returns>
        public int Write(byte[] buffer, int start)
        {
            int at = start + EntrySize;
            int[] counts = Counts;
            int end =
                Max < 128 ? 24
                : Max < 4096 ? 44
                : Max < 131072 ? 64
                : Buckets;
            for (int bucket = 0; bucket < end; bucket++)
            {
                if (counts[bucket] != 0)
                {
                    buffer[at] = (byte)bucket;
                    Wire.PutInt(buffer, at + 1, counts[bucket]);
                    at += EntrySize;
                }
            }

            buffer[start] = (byte)(((at - start) / EntrySize) - 1);
            Wire.PutInt(buffer, start + 1, Max);
            return at;
        }

        /// <returns>
        /// The position after what <see cref="Write"/> wrote, or -1 when it is malformed or <paramref name="at"/> is
        /// -1.
        /// </returns>
        public int Read(byte[] buffer, int at)
        {
            if (at < 0 || at >= buffer.Length || at + (EntrySize * (buffer[at] + 1)) > buffer.Length)
            {
                return -1;
            }

            Max = BitConverter.ToInt32(buffer, at + 1);
            for (int left = buffer[at]; left > 0; left--)
            {
                at += EntrySize;
                if (buffer[at] >= Buckets)
                {
                    return -1;
                }

                Counts[buffer[at]] = BitConverter.ToInt32(buffer, at + 1);
            }

            return at + EntrySize;
        }

        private static byte[] SmallBuckets()
        {
            byte[] buckets = new byte[128];
            for (int us = 1; us < buckets.Length; us++)
            {
                buckets[us] = (byte)(us == Floor(buckets[us - 1] + 1) ? buckets[us - 1] + 1 : buckets[us - 1]);
            }

            return buckets;
        }
    }
}
