using Entrain.Identification.Logs;
using Entrain.Testbeds.Text;

namespace Entrain.Identification.Fitting;

/// <summary>Rough instants, read off the output alone, from which the fit starts.</summary>
internal static class StepTiming
{
    private const int Blocks = 100;

    /// <summary>From the first input to the first motion.</summary>
    public static double DeadTimeS(MotorLog log) =>
        log.T[FirstMotion(log)] - log.T[Array.FindIndex(log.U, volts => volts != 0)];

    /// <summary>
    /// For a log whose input is one constant: zero until the shaft starts, and cut off where the drive seems to end.
    /// </summary>
    public static MotorLog PlaceStep(MotorLog log)
    {
        int rows = Math.Max(8, log.Count / Blocks);
        double[] speeds =
        [
            .. Enumerable
                .Range(0, (log.Count - 1) / rows)
                .Select(block => Math.Abs(log.MeanSpeed(log.Y, block * rows, (block + 1) * rows))),
        ];
        double peak = speeds.Max();
        if (speeds.Length > 4 && speeds[0] < 0.9 * peak && speeds[^2..].Max() < 0.5 * peak)
        {
            int last = Math.Max(MotorLog.FewestRows, Array.FindLastIndex(speeds, speed => speed > 0.95 * peak) * rows);
            log = log.First(last)
                .Warn(
                    $"the motor slows down after {Phrases.Number(log.T[last - 1], 7)} s, "
                        + "so the step is taken to end there"
                );
        }

        double[] input = (double[])log.U.Clone();
        Array.Clear(input, 0, Math.Max(1, FirstMotion(log)));
        return log with { U = input };
    }

    /// <summary>The last row before the output leaves its first value by more than its noise.</summary>
    private static int FirstMotion(MotorLog log)
    {
        double[] y = log.Y;
        double noise = MotorLog.Quantile(y.Length - 2, i => Math.Abs(y[i] - (2 * y[i + 1]) + y[i + 2]), 0.5);
        double clear = Math.Max(4 * noise, (log.IsSpeed ? 0.05 : 1e-5) * (y.Max() - y.Min()));
        return Math.Max(0, Array.FindIndex(y, value => Math.Abs(value - y[0]) > clear) - 1);
    }
}
