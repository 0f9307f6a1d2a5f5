using Entrain.Identification.Logs;

namespace Entrain.Identification.Fitting;

/// <summary>Cuts a long log down to a size that can be fitted, in one pass over it.</summary>
internal static class Excerpt
{
    /// <summary>Ample for three parameters, and a column of them stays off the large object heap.</summary>
    public const int MaxRows = 10_200;

    private const int Pieces = 12;
    private const int PieceRows = MaxRows / Pieces;

    /// <summary>The stride at which the whole log fits.</summary>
    public static int WidestStride(MotorLog log) => ((log.Count - 1) / MaxRows) + 1;

    /// <summary>
    /// Every so many rows; where those are still too many, the liveliest piece from each twelfth of the log.
    /// </summary>
    public static MotorLog Of(MotorLog log, int stride)
    {
        if (log.Count <= MaxRows)
        {
            return log;
        }

        int count = (log.Count - 1) / stride;
        int[] rows =
            count <= MaxRows
                ? [.. Enumerable.Range(0, count).Select(i => i * stride)]
                :
                [
                    .. Enumerable
                        .Range(0, Pieces)
                        .Select(part =>
                            Liveliest(
                                log,
                                (int)((long)part * count / Pieces),
                                (int)((part + 1L) * count / Pieces),
                                stride
                            )
                        )
                        .SelectMany(first => Enumerable.Range(first, PieceRows))
                        .Select(i => i * stride),
                ];

        // The mean keeps the volt-seconds of an input that changes between two of the rows kept.
        return log.Rows(rows) with
        {
            U = [.. rows.Select(row => Mean(log.U, row, stride))],
            Stride = stride,
        };
    }

    private static double Mean(double[] values, int from, int count) =>
        values.AsSpan(from, count).ContainsAnyExcept(values[from])
            ? new ArraySegment<double>(values, from, count).Average()
            : values[from];

    private static int Liveliest(MotorLog log, int from, int to, int stride)
    {
        (int best, double most) = (from, -1);
        for (int first = from; first + PieceRows <= to; first += PieceRows / 2)
        {
            // Changes early in a piece count most, as their effect is then seen to the end.
            double change = 0;
            for (int i = 1; i < PieceRows; i++)
            {
                change +=
                    Math.Abs(log.U[(first + i) * stride] - log.U[(first + i - 1) * stride])
                    * Math.Min(10 * i, PieceRows - i);
            }

            (best, most) = change > most ? (first, change) : (best, most);
        }

        return best;
    }
}
