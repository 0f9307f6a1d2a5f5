namespace Entrain.Leader;

/// <summary>
/// Stamped messages in one direction. Each gives a value that is some line in time plus a delay that is never negative,
/// so only the lowest values say anything about the line.
/// </summary>
internal sealed class DelayEnvelope
{
    /// <summary>Long enough for hundreds of stamps, and short against the warming of a crystal.</summary>
    private const long WindowUs = 300 * Microseconds.Second;

    private const long BucketUs = Microseconds.Second;

    /// <summary>The lowest point of each bucket, in order of time.</summary>
    private readonly List<Bucket> buckets = [];

    private readonly List<(double T, double V)> hull = [];
    private double meanT;
    private double meanV;

    /// <summary>The stamps in the window.</summary>
    public int Count { get; private set; }

    /// <summary>How far the mean value lies above the lowest, within a bucket.</summary>
    public double MeanExcessUs { get; private set; }

    public void Add(long timeUs, long valueUs)
    {
        int index = buckets.Count;
        while (index > 0 && buckets[index - 1].TimeUs / BucketUs > timeUs / BucketUs)
        {
            index--;
        }

        if (index == 0 || buckets[index - 1].TimeUs / BucketUs != timeUs / BucketUs)
        {
            buckets.Insert(index, new Bucket(timeUs, valueUs, 1, 0));
        }
        else
        {
            Bucket old = buckets[index - 1];
            buckets[index - 1] =
                valueUs < old.ValueUs
                    ? new Bucket(
                        timeUs,
                        valueUs,
                        old.Count + 1,
                        old.ExcessUs + (old.Count * (double)(old.ValueUs - valueUs))
                    )
                    : old with
                    {
                        Count = old.Count + 1,
                        ExcessUs = old.ExcessUs + (valueUs - old.ValueUs),
                    };
        }

        Count++;
    }

    /// <summary>Drops what is too old, and finds the lower convex hull of the rest, relative to an origin.</summary>
    public void Prepare(long originUs, long originValueUs)
    {
        while (buckets.Count > 1 && buckets[0].TimeUs < buckets[^1].TimeUs - WindowUs)
        {
            Count -= buckets[0].Count;
            buckets.RemoveAt(0);
        }

        hull.Clear();
        double excess = 0;
        (meanT, meanV) = (0, 0);
        foreach (Bucket bucket in buckets)
        {
            (double t, double v) = (bucket.TimeUs - originUs, bucket.ValueUs - originValueUs);
            while (
                hull.Count > 1
                && (hull[^1].V - hull[^2].V) * (t - hull[^2].T) >= (v - hull[^2].V) * (hull[^1].T - hull[^2].T)
            )
            {
                hull.RemoveAt(hull.Count - 1);
            }

            hull.Add((t, v));
            excess += bucket.ExcessUs;
            (meanT, meanV) = (meanT + (t / buckets.Count), meanV + (v / buckets.Count));
        }

        MeanExcessUs = excess / Math.Max(1, Count - buckets.Count);
    }

    /// <summary>The height at the origin of the highest line of this slope that passes under every point.</summary>
    public double Under(double slope)
    {
        double lowest = double.PositiveInfinity;
        foreach ((double t, double v) in hull)
        {
            lowest = Math.Min(lowest, v - (slope * t));
        }

        return lowest;
    }

    /// <summary>How far the buckets' lowest points lie above that line, on average.</summary>
    public double Clearance(double slope) => meanV - (slope * meanT) - Under(slope);

    /// <summary>The gap to expect between the quickest delay possible and the quickest seen.</summary>
    public double Spacing(double slope) => Clearance(slope) / Math.Max(1, buckets.Count - 1);

    private readonly record struct Bucket(long TimeUs, long ValueUs, int Count, double ExcessUs);
}
