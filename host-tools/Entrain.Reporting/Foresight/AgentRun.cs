using Entrain.Reporting.Recording;
using Entrain.Testbeds;

namespace Entrain.Reporting.Foresight;

/// <summary>What one agent did in the simulation that <c>check</c> makes.</summary>
internal sealed class AgentRun
{
    private const int Buckets = 500;

    private readonly Columns columns;
    private readonly double durationS;
    private readonly double lateFromS;
    private readonly float[] errors = new float[Buckets];

    /// <param name="periodS">Of the leader's slowest tone.</param>
    public AgentRun(Testbed testbed, AgentSpec agent, double periodS)
    {
        columns = Columns.Of(testbed, agent);
        durationS = testbed.DurationS;
        lateFromS = durationS - Math.Max(periodS, durationS / 10);
        (U, LateU, Y) = (Empty(columns.Inputs), Empty(columns.Inputs), Empty(columns.Outputs + columns.Measured));
    }

    /// <summary>The range that each input swept.</summary>
    public Interval[] U { get; }

    /// <summary>The same in the last tenth of the run, or the last period if that is longer.</summary>
    public Interval[] LateU { get; }

    /// <summary>The range of each sensor, up to the instant at which the board stopped.</summary>
    public Interval[] Y { get; }

    /// <summary>The largest |z| until then.</summary>
    public double PeakError { get; private set; }

    /// <summary>As <c>sim</c> would give it. Its times are those of the abridged run.</summary>
    public AgentSummary Summary { get; set; } = new();

    /// <summary>Whether the run was stopped because a leader's board was lost.</summary>
    public bool LostLeader { get; set; }

    /// <summary>Whether it ran to the end with a bounded error, so that only its tracking is in question.</summary>
    public bool RanThrough => Summary.Verdict is Verdict.Regulated or Verdict.NotRegulated or Verdict.Unconfirmed;

    public bool IsRegulated => Summary.Verdict == Verdict.Regulated;

    /// <summary>Whether the error in the last tenth is clearly below that in the fifth before it.</summary>
    public bool IsConverging =>
        errors[^(Buckets / 10)..].Max() < 0.8 * errors[^(3 * Buckets / 10)..^(Buckets / 10)].Max();

    /// <summary>Takes a row from while the board is running.</summary>
    public void Add(ReadOnlySpan<double> row)
    {
        Widen(U, row[Columns.U..]);
        Widen(Y.AsSpan(0, columns.Outputs), row[columns.Y..]);
        Widen(Y.AsSpan(columns.Outputs), row[columns.M..]);
        if (row[0] >= lateFromS)
        {
            Widen(LateU, row[Columns.U..]);
        }

        foreach (double z in row.Slice(columns.Z, columns.Outputs))
        {
            PeakError = double.MaxNumber(PeakError, Math.Abs(z));
            ref float error = ref errors[BucketAt(row[0])];
            error = float.MaxNumber(error, (float)Math.Abs(z));
        }
    }

    /// <summary>The longest time from a change until |z| stayed in its band; infinite if it ends outside.</summary>
    /// <param name="changes">Their times, in order and from 0.</param>
    public double SettlingS(IReadOnlyList<double> changes)
    {
        if (Summary is not { SettlingS: double settledS, SettlingBand: double band })
        {
            return double.PositiveInfinity;
        }

        double SinceChange(double timeS) => timeS - changes.LastOrDefault(changeS => changeS < timeS);
        return Enumerable
            .Range(0, BucketAt(settledS))
            .Where(bucket => errors[bucket] > band)
            .Select(bucket => SinceChange((bucket + 1) * durationS / Buckets))
            .Append(SinceChange(settledS))
            .Max();
    }

    private static Interval[] Empty(int count) =>
        [.. Enumerable.Repeat(new Interval(double.PositiveInfinity, double.NegativeInfinity), count)];

    private static void Widen(Span<Interval> ranges, ReadOnlySpan<double> values)
    {
        for (int i = 0; i < ranges.Length; i++)
        {
            ranges[i] = new Interval(
                double.MinNumber(ranges[i].Low, values[i]),
                double.MaxNumber(ranges[i].High, values[i])
            );
        }
    }

    private int BucketAt(double timeS) => (int)Math.Clamp(timeS / durationS * Buckets, 0, Buckets - 1);
}
