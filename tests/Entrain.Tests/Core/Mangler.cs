using Entrain.Protocol;

namespace Entrain.Tests.Core;

/// <summary>Damages sound messages, from a seed.</summary>
internal sealed class Mangler(int seed)
{
    private static readonly float[] Nasty =
    [
        float.NaN,
        float.PositiveInfinity,
        float.NegativeInfinity,
        3e38f,
        -1e20f,
        1e11f,
        1e-40f,
        0,
        -1,
    ];

    private readonly Random random = new(seed);

    public int Next(int below) => random.Next(below);

    /// <summary>A copy that no reader may accept: truncated, oversized, or of the wrong version, kind or run.</summary>
    public byte[] Break(byte[] message)
    {
        byte[] copy = [.. message];
        switch (random.Next(5))
        {
            case 0:
                return copy[..random.Next(copy.Length)];
            case 1:
                return
                [
                    .. copy,
                    .. new byte[(4 * random.Next(random.Next(100) == 0 ? 20_000 : 10)) + random.Next(1, 4)],
                ];
            case 2:
                copy[0] ^= (byte)random.Next(1, 256);
                return copy;
            case 3:
                copy[1] = (byte)random.Next(100, 256);
                return copy;
            default:
                copy[Wire.RunAt + 3] ^= (byte)random.Next(1, 256);
                return copy;
        }
    }

    /// <summary>
    /// A copy of the right size, with a few bits, bytes or numbers changed from a position on. It may still be sound.
    /// </summary>
    public byte[] Scramble(byte[] message, int from)
    {
        byte[] copy = [.. message];
        for (int changes = random.Next(1, 4); changes > 0 && copy.Length >= from + 4; changes--)
        {
            int at = random.Next(from, copy.Length - 3);
            switch (random.Next(4))
            {
                case 0:
                    copy[at] ^= (byte)(1 << random.Next(8));
                    break;
                case 1:
                    random.NextBytes(copy.AsSpan(at, 4));
                    break;
                case 2:
                    Wire.PutInt(copy, at, random.Next(2) == 0 ? int.MinValue : int.MaxValue);
                    break;
                default:
                    Wire.PutFloats(
                        copy,
                        random.Next(2) == 0 ? at : Math.Max(from, at & ~3),
                        [Nasty[random.Next(Nasty.Length)]]
                    );
                    break;
            }
        }

        return copy;
    }
}
