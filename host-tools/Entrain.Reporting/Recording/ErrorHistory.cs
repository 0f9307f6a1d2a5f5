namespace Entrain.Reporting.Recording;

/// <summary>The count, the largest and the sum of squares of some |z|. One NaN makes both figures NaN.</summary>
internal readonly record struct Tally(long Rows, double Max, double Squares)
{
    public double Rms => Math.Sqrt(Squares / Rows);

    public static Tally operator +(Tally a, Tally b) =>
        new(a.Rows + b.Rows, Math.Max(a.Max, b.Max), a.Squares + b.Squares);
}

/// <summary>
/// One series of errors. The planned last tenth is tallied exactly, and any other stretch by the buckets of a trace.
/// </summary>
internal sealed class ErrorHistory(Trace grid, int bucketCount, double lastTenthS)
{
    private readonly Tally[] buckets = new Tally[bucketCount];

    public Tally LastTenth { get; private set; }

    /// <summary>The largest that was a number.</summary>
    public double Peak { get; private set; }

    public void Add(double t, double error)
    {
        double size = Math.Abs(error);
        var sample = new Tally(1, size, size * size);
        buckets[grid.NumberAt(t)] += sample;
        LastTenth += t >= lastTenthS ? sample : default;
        Peak = size > Peak ? size : Peak;
    }

    /// <summary>
    /// From the start of the bucket that holds the one time to the end of that which holds the other.
    /// </summary>
    public Tally Between(double fromS, double toS) =>
        buckets
            .Take((int)grid.NumberAt(fromS)..((int)grid.NumberAt(toS) + 1))
            .Aggregate(default(Tally), (a, b) => a + b);

    /// <summary>The end of the last bucket with an error beyond the band; 0 if there is none.</summary>
    public double LastBeyond(double band) =>
        (Array.FindLastIndex(buckets, bucket => !(bucket.Max <= band)) + 1) * grid.WidthS;

    /// <summary>Call whenever the trace has been coarsened.</summary>
    public void Coarsen()
    {
        for (int i = 0; i < buckets.Length; i++)
        {
            buckets[i] = 2 * i < buckets.Length ? buckets[2 * i] + buckets[(2 * i) + 1] : default;
        }
    }
}
