namespace Entrain.Reporting.Recording;

/// <summary>
/// The least and greatest value of every column in a fixed number of equal spans of time, so that no peak is lost
/// however long the run. The buckets form a ring: later rows push out the oldest, unless <see cref="Coarsen"/> makes
/// room.
/// </summary>
internal sealed class Trace
{
    private const long Unused = -1;

    private readonly int columns;
    private readonly long[] numbers;

    // Per bucket, a (min, max) pair per column. Time is kept from the bucket's start, which float32 holds well even
    // after a day.
    private readonly float[] ranges;

    private double perSecond;

    /// <param name="buckets">A power of two.</param>
    public Trace(int columns, int buckets, double widthS)
    {
        this.columns = columns;
        numbers = new long[buckets];
        Array.Fill(numbers, Unused);
        ranges = new float[2 * columns * buckets];
        WidthS = widthS;
        perSecond = 1 / widthS;
    }

    public double WidthS { get; private set; }

    public double SpanS => WidthS * numbers.Length;

    /// <summary>
    /// A board's clock may be a little early or late; whatever it says, its row stays within the run.
    /// </summary>
    public static double Within(double t, double durationS) => t > 0 ? Math.Min(t, durationS) : 0;

    public Trace Copy()
    {
        var copy = new Trace(columns, numbers.Length, WidthS);
        numbers.CopyTo(copy.numbers, 0);
        ranges.CopyTo(copy.ranges, 0);
        return copy;
    }

    /// <param name="t">The row's time, finite and not negative.</param>
    /// <returns>The number of the row's bucket, counted from t = 0.</returns>
    public long Add(double t, ReadOnlySpan<double> row)
    {
        long number = NumberAt(t);
        int slot = (int)(number & (numbers.Length - 1));
        if (number < numbers[slot])
        {
            return number;
        }

        Span<float> bucket = Bucket(slot);
        if (number > numbers[slot])
        {
            numbers[slot] = number;
            Clear(bucket);
        }

        Widen(bucket, 0, (float)(t - (number * WidthS)));
        for (int column = 1; column < row.Length; column++)
        {
            Widen(bucket, column, (float)row[column]);
        }

        return number;
    }

    public long NumberAt(double t) => (long)(t * perSecond);

    /// <summary>Merges the buckets in pairs, which doubles the span. The ring must not have wrapped.</summary>
    public void Coarsen()
    {
        Span<float> old = stackalloc float[2 * columns];
        for (int slot = 0; slot < numbers.Length; slot++)
        {
            if (numbers[slot] == Unused)
            {
                continue;
            }

            Bucket(slot).CopyTo(old);
            old[0] += (float)(slot % 2 * WidthS);
            old[1] += (float)(slot % 2 * WidthS);
            numbers[slot] = Unused;

            Span<float> merged = Bucket(slot / 2);
            if (numbers[slot / 2] == Unused)
            {
                numbers[slot / 2] = slot / 2;
                Clear(merged);
            }

            for (int i = 0; i < old.Length; i += 2)
            {
                merged[i] = Math.Min(merged[i], old[i]);
                merged[i + 1] = Math.Max(merged[i + 1], old[i + 1]);
            }
        }

        WidthS *= 2;
        perSecond /= 2;
    }

    /// <summary>One column's buckets in order of time, without those in which it was never a number.</summary>
    public List<Extent> Read(int column)
    {
        var extents = new List<Extent>(numbers.Length);
        long newest = numbers.Max();
        for (long number = Math.Max(0, newest - numbers.Length + 1); number <= newest; number++)
        {
            int slot = (int)(number & (numbers.Length - 1));
            Span<float> bucket = Bucket(slot);
            if (numbers[slot] == number && bucket[2 * column] <= bucket[(2 * column) + 1])
            {
                double start = number * WidthS;
                extents.Add(
                    new Extent(start + bucket[0], start + bucket[1], bucket[2 * column], bucket[(2 * column) + 1])
                );
            }
        }

        return extents;
    }

    private static void Clear(Span<float> bucket)
    {
        for (int i = 0; i < bucket.Length; i += 2)
        {
            bucket[i] = float.PositiveInfinity;
            bucket[i + 1] = float.NegativeInfinity;
        }
    }

    private static void Widen(Span<float> bucket, int column, float value)
    {
        // Plain comparisons pass over NaN, where Math.Min would keep it.
        ref float min = ref bucket[2 * column];
        ref float max = ref bucket[(2 * column) + 1];
        min = value < min ? value : min;
        max = value > max ? value : max;
    }

    private Span<float> Bucket(int slot) => ranges.AsSpan(2 * columns * slot, 2 * columns);
}

/// <summary>The range of a signal between two instants.</summary>
internal readonly record struct Extent(double FromS, double ToS, double Min, double Max)
{
    public double Peak => Math.Max(Math.Abs(Min), Math.Abs(Max));
}
