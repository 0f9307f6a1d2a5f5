using Entrain.Testbeds;

namespace Entrain.Reporting.Recording;

/// <summary>
/// All that the summary and the report need of one agent's samples, in memory that does not grow with the run.
/// </summary>
internal sealed class AgentDigest
{
    private readonly double durationS;
    private readonly OutputDigest[] outputs;
    private readonly Trace? opening;
    private readonly Trace? closing;
    private readonly double[] last;
    private readonly int buckets;

    /// <param name="buckets">The resolution of the traces; a power of two.</param>
    /// <param name="detailS">The length of the close views of the run's start and end.</param>
    public AgentDigest(
        Testbed testbed,
        RunKind kind,
        AgentSpec agent,
        OutputTolerance[] planned,
        int buckets,
        (double Opening, double Closing) detailS
    )
    {
        this.buckets = buckets;
        Agent = agent;
        Columns = Columns.Of(testbed, agent);
        durationS = testbed.DurationS;
        SamplePeriodS = RunDigest.StepsPerSample(testbed, kind) / testbed.RateHz;

        // Doubling from here fills the buckets exactly at the planned end.
        double widthS = durationS * (1 + 1e-9) / buckets;
        widthS = Math.ScaleB(widthS, -(int)Math.Max(0, Math.Log2(widthS * testbed.RateHz)));
        Whole = new Trace(Columns.Count, buckets, widthS);
        opening = detailS.Opening < durationS ? new Trace(Columns.Count, buckets, detailS.Opening / buckets) : null;
        closing =
            detailS.Closing < durationS ? new Trace(Columns.Count, buckets / 2, 2 * detailS.Closing / buckets) : null;
        Roots = [.. testbed.Bands.Select(band => new RootPath(buckets, Math.Max(band.High, 1e-3) / (4 * buckets)))];

        last = new double[Columns.Count];
        outputs =
        [
            .. planned.Select(rule => new OutputDigest(rule, () => new ErrorHistory(Whole, buckets, 0.9 * durationS))),
        ];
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

    public IReadOnlyList<OutputDigest> Outputs => outputs;

    public double SamplePeriodS { get; }

    public long Rows { get; private set; }

    /// <summary>The time of the latest sample.</summary>
    public double EndS { get; private set; }

    /// <summary>The first sample after the last stretch without any that was long beside the run; else 0.</summary>
    public double LastGapEndS { get; private set; }

    /// <summary>The largest |u| of any input.</summary>
    public double PeakInput { get; private set; }

    /// <summary>When an error first was not a finite number.</summary>
    public double? NonFiniteS { get; private set; }

    /// <summary>The latest sample.</summary>
    public ReadOnlySpan<double> Last => last;

    /// <summary>Whether the samples reach the planned end, give or take the last few.</summary>
    public bool Complete => Rows > 0 && EndS >= durationS - Math.Max(2.5 * SamplePeriodS, durationS / 200);

    /// <summary>
    /// Where the last tenth of the run starts. Of a run cut short, it is the last tenth of what was recorded, taken
    /// from the start of a bucket.
    /// </summary>
    public double LastTenthS => HasPlannedEnd ? 0.9 * durationS : Whole.NumberAt(0.9 * EndS) * Whole.WidthS;

    private bool HasPlannedEnd => Complete && outputs[0].Samples.LastTenth.Rows > 0;

    public void Add(ReadOnlySpan<double> row)
    {
        double t = Trace.Within(row[0], durationS);
        while (Whole.NumberAt(t) >= buckets)
        {
            Whole.Coarsen();
            Array.ForEach(outputs, output => output.Coarsen());
        }

        Whole.Add(t, row);
        for (int i = 0; i < outputs.Length; i++)
        {
            outputs[i].Add(t, row[Columns.Y + i], row[Columns.Z + i]);
            NonFiniteS ??= double.IsFinite(row[Columns.Z + i]) ? null : t;
        }

        foreach (double u in row.Slice(Columns.U, Columns.Inputs))
        {
            PeakInput = Math.Abs(u) > PeakInput ? Math.Abs(u) : PeakInput;
        }

        closing?.Add(t, row);
        if (t < opening?.SpanS)
        {
            opening.Add(t, row);
        }

        Rows++;
        if (t >= EndS)
        {
            LastGapEndS = t - EndS > Math.Max(3.5 * SamplePeriodS, durationS / 100) ? t : LastGapEndS;
            EndS = t;
            row.CopyTo(last);
            for (int tone = 0; tone < Roots.Length; tone++)
            {
                Roots[tone].Add(row[Columns.Alpha + tone], row[Columns.Beta + tone]);
            }
        }
    }

    /// <summary>One of its outputs' errors from <see cref="LastTenthS"/> on.</summary>
    public Tally LastTenth(ErrorHistory errors) => HasPlannedEnd ? errors.LastTenth : errors.Between(0.9 * EndS, EndS);

    /// <summary>How many samples a stretch of time holds, at the least.</summary>
    public long SamplesIn(double spanS) => (long)((spanS / SamplePeriodS) + 1e-6);

    /// <summary>The share of a stretch's samples that these rows are.</summary>
    public double CoverageOf(long rows, double spanS) => Math.Min(1, (double)rows / Math.Max(1, SamplesIn(spanS)));
}
