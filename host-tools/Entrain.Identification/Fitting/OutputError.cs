using Entrain.Identification.Logs;

namespace Entrain.Identification.Fitting;

/// <summary>
/// The difference between a log and a model that runs freely on the log's input. What the log cannot tell is projected
/// out: the speed at its start and after each gap, and an angle's offset. An angle's error is also high-passed: slow
/// changes then count as errors in speed, where they would otherwise grow without bound and drown the transients, while
/// the encoder's steps are not differentiated.
/// </summary>
internal sealed class OutputError
{
    private const int GapSpacings = 8;
    private const int MemoryTaus = 2;
    private const int FewestMemoryRows = 10;

    private readonly double[] firstSpeeds;
    private readonly double[] transient;
    private readonly int memoryRows;

    /// <param name="rough">Sets the high-pass and the first speeds; null before anything is known.</param>
    public OutputError(MotorLog log, MotorModel? rough)
    {
        Log = log;
        SpacingS = log.SpacingS();
        FullV = log.U.Max(Math.Abs);
        transient = new double[log.Count];
        double tauRows = Math.Min(log.Count, rough?.TauS / SpacingS ?? (log.Count / 400.0));
        memoryRows = (int)Math.Max(FewestMemoryRows, MemoryTaus * tauRows);

        double gapS =
            GapSpacings * Math.Max(SpacingS, MotorLog.Quantile(log.Count - 1, i => log.T[i + 1] - log.T[i], 0.95));
        int[] starts = [.. Enumerable.Range(0, log.Count).Where(i => i == 0 || log.T[i] - log.T[i - 1] > gapS)];
        Stretches = [.. starts.Zip([.. starts.Skip(1), log.Count])];
        firstSpeeds =
        [
            .. Stretches.Select(stretch =>
                FirstSpeed(stretch.From, Math.Min(stretch.To - 1, stretch.From + 1 + (int)(tauRows / 2)))
            ),
        ];
        if (rough is { } model)
        {
            RefineFirstSpeeds(model);
        }
    }

    public MotorLog Log { get; }

    public double SpacingS { get; }

    /// <summary>The largest |u|.</summary>
    public double FullV { get; }

    /// <summary>The runs of rows without a gap.</summary>
    public IReadOnlyList<(int From, int To)> Stretches { get; }

    /// <summary>Log minus model, row by row.</summary>
    public double[] Residuals(MotorModel model) => Residuals(model, filtered: true);

    /// <summary>The same without the high-pass, so that an angle's slope is the error in speed.</summary>
    public double[] UnfilteredResiduals(MotorModel model) => Residuals(model, filtered: false);

    public double Cost(MotorModel model)
    {
        double[] residuals = Residuals(model);
        return Dot(residuals, residuals);
    }

    /// <summary>The model with the gain that fits best, for a motor that starts at rest, and its cost.</summary>
    public (MotorModel Model, double Cost) WithBestGain(MotorModel shape)
    {
        double[] measured = (double[])Log.Y.Clone();
        double[] unit = new double[Log.Count];
        foreach ((int from, int to) in Stretches)
        {
            (shape with { Gain = 1 }).Respond(Log, from, to, 0, unit);
            Project(unit, from, to, shape.TauS);
            Project(measured, from, to, shape.TauS);
        }

        double power = Dot(unit, unit);
        double gain = power > 0 ? Dot(unit, measured) / power : 0;
        return (shape with { Gain = gain }, Dot(measured, measured) - (gain * gain * power));
    }

    public static double Dot(ReadOnlySpan<double> a, ReadOnlySpan<double> b)
    {
        double sum = 0;
        for (int i = 0; i < a.Length; i++)
        {
            sum += a[i] * b[i];
        }

        return sum;
    }

    /// <summary>The correlation of each residual with the next.</summary>
    public static double Correlation(double[] residuals) =>
        Dot(residuals.AsSpan(1), residuals.AsSpan(..^1)) / Math.Max(Dot(residuals, residuals), double.Epsilon);

    /// <summary>How many independent values the residuals are worth: n (1 - rho) / (1 + rho).</summary>
    public static double Independent(double[] residuals)
    {
        double rho = Math.Max(0, Correlation(residuals));
        return Math.Max(Math.Min(8, residuals.Length), residuals.Length * (1 - rho) / (1 + rho));
    }

    private double[] Residuals(MotorModel model, bool filtered)
    {
        double[] residuals = new double[Log.Count];
        foreach ((int index, (int from, int to)) in Stretches.Index())
        {
            Compare(model, from, to, firstSpeeds[index], residuals, filtered);
        }

        return residuals;
    }

    /// <summary>
    /// Fills in one stretch's residuals, and gives the multiple of exp(-t / tau) that was taken out of them.
    /// </summary>
    private double Compare(MotorModel model, int from, int to, double firstSpeed, double[] residuals, bool filtered)
    {
        model.Respond(Log, from, to, firstSpeed, residuals);
        for (int i = from; i < to; i++)
        {
            residuals[i] = Log.Y[i] - residuals[i];
        }

        return Project(residuals, from, to, model.TauS, filtered);
    }

    private double FirstSpeed(int from, int last)
    {
        // A shaft that waits for its first input must not be credited with what that input does.
        int driven = Log.U[from] == 0 ? Array.FindIndex(Log.U, from, last - from + 1, volts => volts != 0) : -1;
        return Log.MeanSpeed(
            Log.Y,
            from,
            driven < 0 ? last
                : Log.IsSpeed ? driven - 1
                : driven
        );
    }

    // The projection is linear, but a wrong first speed also moves the instant at which the friction next changes sign.
    private void RefineFirstSpeeds(MotorModel model)
    {
        double[] residuals = new double[Log.Count];
        foreach ((int index, (int from, int to)) in Stretches.Index().Where(each => firstSpeeds[each.Index] != 0))
        {
            (double Speed, double Cost, double Change) Try(double speed)
            {
                double share = Compare(model, from, to, speed, residuals, filtered: true);
                return (
                    speed,
                    Dot(residuals.AsSpan(from..to), residuals.AsSpan(from..to)),
                    Log.IsSpeed ? share : -share / model.TauS
                );
            }

            var best = Try(firstSpeeds[index]);
            for (
                int round = 0;
                round < 4 && Try(best.Speed + best.Change) is var next && next.Cost < best.Cost;
                round++
            )
            {
                best = next;
            }

            firstSpeeds[index] = best.Speed;
        }
    }

    // An error in the first speed adds a multiple of exp(-t / tau) to the speed, and to the angle too, apart from an
    // offset.
    private double Project(double[] values, int from, int to, double tauS, bool filtered = true)
    {
        Span<double> signal = values.AsSpan(from..to);
        Span<double> decay = transient.AsSpan(from..to);
        decay.Clear();
        for (int i = from; i < to && Log.T[i] - Log.T[from] < 30 * tauS; i++)
        {
            transient[i] = Math.Exp((Log.T[from] - Log.T[i]) / tauS);
        }

        Span<double> passedSignal = filtered ? signal : signal.ToArray();
        Span<double> passedDecay = filtered ? decay : decay.ToArray();
        if (!Log.IsSpeed)
        {
            HighPass(passedSignal);
            HighPass(passedDecay);
        }

        double power = Dot(passedDecay, passedDecay);
        double share = power > 1e-20 ? Dot(passedSignal, passedDecay) / power : 0;
        for (int i = 0; i < signal.Length; i++)
        {
            signal[i] -= share * decay[i];
        }

        return share;
    }

    /// <summary>Takes from each value the mean of those so far, which forgets the oldest.</summary>
    private void HighPass(Span<double> values)
    {
        double mean = 0;
        for (int i = 0; i < values.Length; i++)
        {
            mean += (values[i] - mean) / Math.Min(i + 1, memoryRows);
            values[i] -= mean;
        }
    }
}
