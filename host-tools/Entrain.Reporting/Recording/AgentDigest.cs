using Entrain.Testbeds;

namespace Entrain.Reporting.Recording;

/// <summary>
/// All that the summary and the report need of one agent's samples, in memory that does not grow with the run.
/// </summary>
internal sealed class AgentDigest
{
    private readonly double durationS;
    private readonly double samplePeriodS;
    private readonly OutputTolerance[] yardsticks;
    private readonly Trace? opening;
    private readonly Trace? closing;
    private readonly double[] last;
    private readonly double[] runPeak;

    // Per output. The planned last tenth is tallied exactly; should the run end early, the tallies per bucket of Whole
    // stand in.
    private readonly Tally[] tail;
    private readonly Tally[][] tallies;

    /// <param name="buckets">The resolution of the traces; a power of two.</param>
    /// <param name="detailS">The length of the close views of the run's start and end.</param>
    public AgentDigest(
        Testbed testbed,
        AgentSpec agent,
        OutputTolerance[] yardsticks,
        int buckets,
        (double Opening, double Closing) detailS
    )
    {
        this.yardsticks = yardsticks;
        Agent = agent;
        Columns = Columns.Of(testbed, agent);
        durationS = testbed.DurationS;
        samplePeriodS = Math.Max(1 / testbed.RateHz, 1 / testbed.Run.TelemetryHz);

        // Doubling from here fills the buckets exactly at the planned end.
        double widthS = durationS * (1 + 1e-9) / buckets;
        widthS = Math.ScaleB(widthS, -(int)Math.Max(0, Math.Log2(widthS * testbed.RateHz)));
        Whole = new Trace(Columns.Count, buckets, widthS);
        opening = detailS.Opening < durationS ? new Trace(Columns.Count, buckets, detailS.Opening / buckets) : null;
        closing =
            detailS.Closing < durationS ? new Trace(Columns.Count, buckets / 2, 2 * detailS.Closing / buckets) : null;
        Roots = [.. testbed.Bands.Select(band => new RootPath(buckets, Math.Max(band.High, 1e-3) / (4 * buckets)))];

        last = new double[Columns.Count];
        runPeak = new double[Columns.Outputs];
        tail = new Tally[Columns.Outputs];
        tallies = [.. tail.Select(_ => new Tally[buckets])];
    }

    public AgentSpec Agent { get; }

    public Columns Columns { get; }

    public Trace Whole { get; }

    /// <summary>The first seconds, in more detail than <see cref="Whole"/> where that is coarse.</summary>
    public Trace Opening => opening is not null && opening.SpanS < EndS ? opening : Whole;

    /// <summary>The last few periods.</summary>
    public Trace Closing => closing is not null && closing.SpanS < EndS ? closing : Whole;

    /// <summary>One per tone.</summary>
    public RootPath[] Roots { get; }

    public long Rows { get; private set; }

    /// <summary>The time of the latest sample.</summary>
    public double EndS { get; private set; }

    /// <summary>The last instant at which an output was outside its settling band.</summary>
    public double UnsettledS { get; private set; }

    /// <summary>When an error first was not a finite number.</summary>
    public double? NonFiniteS { get; private set; }

    /// <summary>The latest sample.</summary>
    public ReadOnlySpan<double> Last => last;

    /// <summary>Whether the samples reach the planned end, give or take the last few.</summary>
    public bool Complete => Rows > 0 && EndS >= durationS - Math.Max(2.5 * samplePeriodS, durationS / 200);

    public double SettlingBand =>
        yardsticks.Select((yardstick, output) => yardstick.SettlingBand(runPeak[output])).Max();

    public void Add(ReadOnlySpan<double> row)
    {
        double t = Trace.Within(row[0], durationS);
        while (Whole.NumberAt(t) >= tallies[0].Length)
        {
            Coarsen();
        }

        AddErrors(t, (int)Whole.Add(t, row), row.Slice(Columns.Z, Columns.Outputs));
        closing?.Add(t, row);
        if (t < opening?.SpanS)
        {
            opening.Add(t, row);
        }

        Rows++;
        if (t >= EndS)
        {
            EndS = t;
            row.CopyTo(last);
            for (int tone = 0; tone < Roots.Length; tone++)
            {
                Roots[tone].Add(row[Columns.Alpha + tone], row[Columns.Beta + tone]);
            }
        }
    }

    /// <summary>
    /// The errors in the last tenth of the run. Of a run cut short, it is the last tenth of what was recorded, taken
    /// from the start of a bucket. There must be a row.
    /// </summary>
    public (double FromS, OutputError[] Errors) LastTenth()
    {
        bool planned = Complete && tail[0].Rows > 0;
        double fromS = planned ? 0.9 * durationS : Whole.NumberAt(0.9 * EndS) * Whole.WidthS;
        return (
            fromS,
            [
                .. Enumerable
                    .Range(0, Columns.Outputs)
                    .Select(output =>
                    {
                        Tally tally = planned ? tail[output] : Between(output, 0.9 * EndS, EndS);
                        return new OutputError(tally.Max, Math.Sqrt(tally.Squares / tally.Rows), runPeak[output]);
                    }),
            ]
        );
    }

    /// <summary>
    /// An output's largest |z| from the start to the end of the bucket that holds <paramref name="toS"/>.
    /// </summary>
    public double PeakErrorUntil(int output, double toS) => Between(output, 0, toS).Max;

    private Tally Between(int output, double fromS, double toS) =>
        tallies[output].Take((int)Whole.NumberAt(fromS)..((int)Whole.NumberAt(toS) + 1)).Aggregate((a, b) => a + b);

    private void AddErrors(double t, int bucket, ReadOnlySpan<double> z)
    {
        for (int output = 0; output < z.Length; output++)
        {
            double size = Math.Abs(z[output]);
            var sample = new Tally(1, size, size * size);
            tallies[output][bucket] += sample;
            tail[output] += t >= 0.9 * durationS ? sample : default;
            runPeak[output] = size > runPeak[output] ? size : runPeak[output];
            if (!(size <= yardsticks[output].SettlingBand(runPeak[output])))
            {
                UnsettledS = Math.Max(UnsettledS, t);
            }

            if (!double.IsFinite(size))
            {
                NonFiniteS ??= t;
            }
        }
    }

    private void Coarsen()
    {
        Whole.Coarsen();
        foreach (Tally[] buckets in tallies)
        {
            for (int i = 0; i < buckets.Length; i++)
            {
                buckets[i] = 2 * i < buckets.Length ? buckets[2 * i] + buckets[(2 * i) + 1] : default;
            }
        }
    }

    /// <summary>The count, the largest and the sum of squares of some |z|. One NaN makes both figures NaN.</summary>
    private readonly record struct Tally(long Rows, double Max, double Squares)
    {
        public static Tally operator +(Tally a, Tally b) =>
            new(a.Rows + b.Rows, Math.Max(a.Max, b.Max), a.Squares + b.Squares);
    }
}
