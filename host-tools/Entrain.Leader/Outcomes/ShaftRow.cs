namespace Entrain.Leader.Outcomes;

/// <summary>
/// The columns of a measured leader's row: t, its state, the shaft's reading, that less the estimate, then w, beta and
/// alpha as it sends them. They stand where an agent has u, y and z.
/// </summary>
internal static class ShaftRow
{
    public const int State = 1;
    public const int Shaft = 2;
    public const int Misfit = 3;
    public const int W = 4;

    /// <summary>The position that a w stands for: the tones' values and the offset.</summary>
    public static double Estimate(ReadOnlySpan<double> w)
    {
        double sum = 0;
        for (int state = 0; state < w.Length; state += 2)
        {
            sum += w[state];
        }

        return sum;
    }

    /// <summary>
    /// The w that was sent, with the first tone's value moved so that it sums to the shaft's reading.
    /// </summary>
    public static double[] Measured(ReadOnlySpan<double> row, int size)
    {
        double[] w = [.. row.Slice(W, size)];
        w[0] += row[Misfit];
        return w;
    }
}
