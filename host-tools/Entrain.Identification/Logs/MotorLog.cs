using Entrain.Testbeds;

namespace Entrain.Identification.Logs;

/// <summary>
/// What a motor was given and what it did, in seconds, volts and radians. Time never falls, and each input holds until
/// the next row.
/// </summary>
/// <param name="Y">The angle, or the speed when <paramref name="IsSpeed"/>.</param>
internal sealed record MotorLog(double[] T, double[] U, double[] Y, bool IsSpeed)
{
    public const int FewestRows = 10;

    /// <summary>The file's name, for messages.</summary>
    public string File { get; init; } = "";

    /// <summary>What the reader assumed or left out.</summary>
    public IReadOnlyList<Problem> Warnings { get; init; } = [];

    /// <summary>Whether a column without a unit does not look like SI.</summary>
    public bool UnitsInDoubt { get; init; }

    /// <summary>How many of the logger's rows one row stands for.</summary>
    public int Stride { get; init; } = 1;

    public int Count => T.Length;

    /// <summary>The usual time between rows.</summary>
    public double SpacingS()
    {
        // Stamps coarser than the sampling repeat, so the time is taken over several rows.
        int span = Math.Clamp(Count / 4, 1, 8);
        double usual = Quantile(Count - span, i => (T[i + span] - T[i]) / span, 0.5);
        return usual > 0 ? usual : (T[^1] - T[0]) / (Count - 1);
    }

    /// <summary>The sensor's step: about the least by which Y bends, when it bends at all.</summary>
    public double Resolution()
    {
        double[] bends = [.. Enumerable.Range(0, Count - 2).Select(i => Math.Abs(Y[i] - (2 * Y[i + 1]) + Y[i + 2]))];
        double rounding = 0.01 * bends.DefaultIfEmpty().Average();
        bends = [.. bends.Where(bend => bend > rounding)];
        return bends.Length > 0 ? Quantile(bends.Length, i => bends[i], 0.1) : 0;
    }

    /// <summary>The mean speed from one row to a later one, of this log's Y or of a model's.</summary>
    public double MeanSpeed(double[] y, int from, int to)
    {
        if (!IsSpeed)
        {
            return T[to] > T[from] ? (y[to] - y[from]) / (T[to] - T[from]) : 0;
        }

        double sum = 0;
        for (int i = from + 1; i <= to; i++)
        {
            sum += y[i];
        }

        return to > from ? sum / (to - from) : y[from];
    }

    public MotorLog Rows(IReadOnlyList<int> rows) =>
        this with
        {
            T = [.. rows.Select(i => T[i])],
            U = [.. rows.Select(i => U[i])],
            Y = [.. rows.Select(i => Y[i])],
        };

    public MotorLog First(int count) => this with { T = T[..count], U = U[..count], Y = Y[..count] };

    /// <summary>The angle, for a speed that is the mean since the row before.</summary>
    public MotorLog Integrated()
    {
        double[] angle = new double[Count];
        for (int i = 1; i < Count; i++)
        {
            angle[i] = angle[i - 1] + (Y[i] * (T[i] - T[i - 1]));
        }

        return this with
        {
            Y = angle,
            IsSpeed = false,
        };
    }

    public MotorLog Warn(string cause) => this with { Warnings = [.. Warnings, new Problem("", 0, cause)] };

    public InputException Refusal(string cause) => new(File, [new Problem("", 0, cause)]);

    /// <summary>A quantile of some values, from an even sample of them where they are many.</summary>
    public static double Quantile(int count, Func<int, double> value, double share)
    {
        int taken = Math.Min(count, 20_011);
        double[] sample = [.. Enumerable.Range(0, taken).Select(i => value((int)((long)i * count / taken)))];
        Array.Sort(sample);
        return sample[(int)(share * (taken - 1))];
    }
}
