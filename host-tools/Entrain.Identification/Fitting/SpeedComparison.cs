using Entrain.Identification.Logs;

namespace Entrain.Identification.Fitting;

/// <summary>The means over a few rows of a log.</summary>
/// <param name="AfterGap">Whether rows are missing before it.</param>
internal readonly record struct SpeedPoint(double TimeS, double Volts, double Measured, double Modelled, bool AfterGap);

/// <summary>
/// A model's speed beside the measured one. Speeds are compared even for a log of angles, where any model looks good.
/// </summary>
/// <param name="Error">
/// The RMS difference that the sensor's noise does not explain, over the standard deviation of the speed.
/// </param>
internal sealed record SpeedComparison(IReadOnlyList<SpeedPoint> Points, double Error)
{
    /// <summary>Rows are averaged until the noise is this share of the speed's spread.</summary>
    private const double QuietShare = 0.03;

    /// <param name="firstRow">Rows before it are run through but not compared.</param>
    public static SpeedComparison Of(OutputError error, MotorModel model, int firstRow = 0)
    {
        MotorLog log = error.Log;
        double[] residuals = error.UnfilteredResiduals(model);

        // White noise of variance s^2 has second differences of variance 6 s^2.
        double rowNoise =
            Enumerable
                .Range(0, log.Count - 2)
                .Where(i => log.T[i + 2] - log.T[i] < 8 * error.SpacingS)
                .Select(i => Math.Pow(residuals[i] - (2 * residuals[i + 1]) + residuals[i + 2], 2))
                .DefaultIfEmpty()
                .Average() / 6;

        // Counts that come seldom look smooth from row to row, yet err by q^2 / 12.
        rowNoise = log.IsSpeed ? rowNoise : Math.Max(rowNoise, Math.Pow(log.Resolution(), 2) / 12);
        double Noise(int rows) => log.IsSpeed ? rowNoise / rows : 2 * rowNoise / Math.Pow(rows * error.SpacingS, 2);

        // No longer than tau, or a wrong tau would be averaged away.
        int longest = (int)Math.Clamp(model.TauS / error.SpacingS, 1, Math.Max(1, log.Count / 30));
        int rows = Math.Max(1, longest / 8);
        SpeedPoint[] points = Average(error, residuals, rows);
        while (rows < longest && Noise(rows) > QuietShare * QuietShare * Spread(points))
        {
            rows = Math.Min(longest, 2 * rows);
            points = Average(error, residuals, rows);
        }

        SpeedPoint[] compared = [.. points.Where(point => point.TimeS >= log.T[firstRow])];
        double difference = compared
            .Select(point => Math.Pow(point.Measured - point.Modelled, 2))
            .DefaultIfEmpty()
            .Average();
        double luck = 1 + (3 / Math.Sqrt(compared.Length + 1));
        double spread = Math.Max(Spread(points) - Noise(rows), 0.1 * Spread(points));
        return new SpeedComparison(
            compared,
            spread > 0 ? Math.Sqrt(Math.Max(0, difference - (luck * Noise(rows))) / spread) : 0
        );
    }

    /// <summary>The variance; for a speed that hardly changes, a hundredth of its mean square.</summary>
    private static double Spread(SpeedPoint[] points)
    {
        double mean = points.Select(point => point.Measured).DefaultIfEmpty().Average();
        return Math.Max(
            points.Select(point => Math.Pow(point.Measured - mean, 2)).DefaultIfEmpty().Average(),
            0.01 * mean * mean
        );
    }

    private static SpeedPoint[] Average(OutputError error, double[] residuals, int rows)
    {
        MotorLog log = error.Log;
        var points = new List<SpeedPoint>();
        foreach ((int start, int end) in error.Stretches)
        {
            for (int from = start, to = start + rows; to < end; to += rows)
            {
                // A late row can come just before the next, and one count in so short a time is a wild speed.
                if (log.T[to] - log.T[from] < 0.7 * rows * error.SpacingS)
                {
                    continue;
                }

                double measured = log.MeanSpeed(log.Y, from, to);
                double timeS = (log.T[log.IsSpeed ? from + 1 : from] + log.T[to]) / 2;
                points.Add(
                    new SpeedPoint(
                        timeS,
                        log.U[(from + to) / 2],
                        measured,
                        measured - log.MeanSpeed(residuals, from, to),
                        from == start
                    )
                );
                from = to;
            }
        }

        return [.. points];
    }
}
