namespace Entrain.Reporting.Recording;

/// <summary>All that a verdict needs of one output's samples.</summary>
internal sealed class OutputDigest
{
    private readonly OutputTolerance planned;
    private double firstError;
    private double sum;
    private int summed;
    private double unsettledS;

    /// <param name="planned">By the file's leader at the planned end.</param>
    public OutputDigest(OutputTolerance planned, Func<ErrorHistory> newHistory)
    {
        this.planned = planned;
        Samples = newHistory();
        Judged = planned.Window > 1 ? newHistory() : Samples;
    }

    public ErrorHistory Samples { get; }

    /// <summary>The same, or the mean of each <see cref="Window"/> samples in turn.</summary>
    public ErrorHistory Judged { get; }

    public int Window => planned.Window;

    /// <summary>y and z of the first sample.</summary>
    public (double Y, double Z)? First { get; private set; }

    /// <summary>Whether y has ever changed.</summary>
    public bool HasMoved { get; private set; }

    /// <summary>The largest error so far, of those that are judged and the very first.</summary>
    public double Peak => Math.Max(Judged.Peak, firstError);

    /// <summary>As much of <see cref="Peak"/> as the rule takes into account.</summary>
    public double Counted(OutputTolerance rule) => rule.Counted(firstError, Peak);

    public void Add(double t, double y, double z)
    {
        if (First is null)
        {
            (First, firstError) = ((y, z), double.IsFinite(z) ? Math.Abs(z) : 0);
        }

        HasMoved |= y != First.Value.Y;
        Samples.Add(t, z);
        if (Window > 1)
        {
            sum += z;
            if (++summed < Window)
            {
                return;
            }

            (z, sum, summed) = (sum / Window, 0, 0);
            Judged.Add(t, z);
        }

        if (!(Math.Abs(z) <= planned.SettlingBand(Counted(planned))))
        {
            unsettledS = Math.Max(unsettledS, t);
        }
    }

    /// <summary>
    /// The last instant at which the error was outside its settling band: exact, unless the user changed the leader.
    /// </summary>
    public double UnsettledS(OutputTolerance final)
    {
        double band = final.SettlingBand(Counted(final));
        return Math.Abs(band - planned.SettlingBand(Counted(planned))) <= 0.01 * band
            ? unsettledS
            : Judged.LastBeyond(band);
    }

    public void Coarsen()
    {
        Samples.Coarsen();
        if (Judged != Samples)
        {
            Judged.Coarsen();
        }
    }
}
