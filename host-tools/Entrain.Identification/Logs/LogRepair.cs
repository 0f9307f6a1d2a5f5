using Entrain.Testbeds;
using static Entrain.Testbeds.Text.Phrases;

namespace Entrain.Identification.Logs;

/// <summary>Undoes what counters and loggers do to a log.</summary>
internal static class LogRepair
{
    /// <summary>A spike is this many times the log's large steps.</summary>
    private const double SpikeSize = 10;

    /// <summary>
    /// Makes time rise, for a log that is newest first, whose clock overflows, or whose last stamp is torn.
    /// </summary>
    /// <exception cref="InputException">Time goes back for another reason.</exception>
    public static MotorLog Order(MotorLog log, List<int> lines)
    {
        double[] t = log.T;
        if (MotorLog.Quantile(t.Length - 2, i => t[i + 2] - t[i], 0.5) < 0)
        {
            Array.ForEach([t, log.U, log.Y], Array.Reverse);
            lines.Reverse();
        }

        Unwrap(t, [1 << 16, 1L << 32]);
        if (t[^1] < t[^2])
        {
            log = log.First(log.Count - 1).Warn("the last row is incomplete, and was left out");
        }

        for (int i = 1; i < log.Count; i++)
        {
            if (t[i] < t[i - 1])
            {
                throw new InputException(
                    log.File,
                    [
                        new Problem(
                            "",
                            lines[i],
                            $"time goes back from {Number(t[i - 1], 10)} to {Number(t[i], 10)}; "
                                + "keep one recording in a file, in order of time"
                        ),
                    ]
                );
            }
        }

        return log;
    }

    /// <summary>Joins up values that stay within one period and jump only by nearly all of it.</summary>
    public static void Unwrap(double[] values, double[] periods)
    {
        double range = values.Max() - values.Min();
        double period = Array.Find(periods, each => range <= 1.0001 * each && range > 0.6 * each);
        if (
            period == 0
            || Enumerable
                .Range(1, values.Length - 1)
                .Any(i => Math.Abs(values[i] - values[i - 1]) / period is > 0.4 and < 0.6)
        )
        {
            return;
        }

        for (int i = 1; i < values.Length; i++)
        {
            values[i] -= period * Math.Round((values[i] - values[i - 1]) / period);
        }
    }

    /// <summary>
    /// Leaves out single readings that lie far from both neighbours: a counter's glitch, or a number that was cut
    /// short.
    /// </summary>
    public static MotorLog DropSpikes(MotorLog log)
    {
        double[] y = log.Y;
        double large = SpikeSize * MotorLog.Quantile(y.Length - 1, i => Math.Abs(y[i + 1] - y[i]), 0.97);

        // A speed may settle within one row, so only a jump beyond all its usual values is impossible.
        large = log.IsSpeed ? Math.Max(large, 3 * MotorLog.Quantile(y.Length, i => Math.Abs(y[i]), 0.99)) : large;
        bool IsSpike(int i)
        {
            (double a, double b) =
                i == 0 ? (y[1], y[2])
                : i == y.Length - 1 ? (y[i - 1], y[i - 2])
                : (y[i - 1], y[i + 1]);
            double away = Math.Min(Math.Abs(y[i] - a), Math.Abs(y[i] - b));
            return away > large && away > SpikeSize * Math.Abs(a - b);
        }

        int[] spikes = large > 0 ? [.. Enumerable.Range(0, y.Length).Where(IsSpike)] : [];
        if (spikes.Length == 0)
        {
            return log;
        }

        // A row in the middle still says when the input changed, so it is bridged.
        foreach (int i in spikes.Where(i => i > 0 && i < y.Length - 1))
        {
            y[i] = (y[i - 1] + y[i + 1]) / 2;
        }

        y[0] = spikes[0] == 0 ? y[1] : y[0];
        log = log.Warn(
            $"left out {Count(spikes.Length, "reading")} far from both neighbours, "
                + $"the first at {Number(log.T[spikes[0]], 7)} s"
        );
        return spikes[^1] == y.Length - 1 ? log.First(y.Length - 1) : log;
    }
}
