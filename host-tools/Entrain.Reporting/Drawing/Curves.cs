using Entrain.Reporting.Recording;
using OxyPlot;

namespace Entrain.Reporting.Drawing;

/// <summary>Turns a trace's buckets into points.</summary>
internal static class Curves
{
    /// <summary>An error of exactly zero is drawn here.</summary>
    private const double LogFloor = 1e-9;

    /// <summary>A line through every bucket's two extremes, broken where samples are missing.</summary>
    public static IEnumerable<DataPoint> Line(List<Extent> extents)
    {
        if (extents.Count == 0)
        {
            yield break;
        }

        double[] spacings = [.. extents.Zip(extents.Skip(1), (a, b) => b.FromS - a.FromS).Order()];
        double gapS = spacings.Length > 0 ? 4 * spacings[spacings.Length / 2] : 0;
        for (int i = 0; i < extents.Count; i++)
        {
            (Extent before, Extent here, Extent after) = (
                extents[Math.Max(0, i - 1)],
                extents[i],
                extents[Math.Min(extents.Count - 1, i + 1)]
            );
            if (here.FromS - before.ToS > gapS)
            {
                yield return DataPoint.Undefined;
            }

            // A bucket does not say which extreme came first; its neighbours' trend does.
            bool rising = before.Min + before.Max <= after.Min + after.Max;
            yield return new DataPoint(here.FromS, rising ? here.Min : here.Max);
            yield return new DataPoint(here.ToS, rising ? here.Max : here.Min);
        }
    }

    /// <summary>Per span of <paramref name="widthS"/>, the range that all the signals cover.</summary>
    public static List<Extent> Union(IEnumerable<List<Extent>> signals, double widthS)
    {
        var union = new Dictionary<long, Extent>();
        foreach (Extent extent in signals.SelectMany(signal => signal))
        {
            long span = (long)((extent.FromS + extent.ToS) / 2 / widthS);
            union[span] = union.TryGetValue(span, out Extent other)
                ? new Extent(
                    Math.Min(extent.FromS, other.FromS),
                    Math.Max(extent.ToS, other.ToS),
                    Math.Min(extent.Min, other.Min),
                    Math.Max(extent.Max, other.Max)
                )
                : extent;
        }

        return [.. union.Values.OrderBy(extent => extent.FromS)];
    }

    public static double Log(double error) => Math.Log10(Math.Max(error, LogFloor));

    /// <summary>log10 of each bucket's peak.</summary>
    public static List<Extent> LogPeaks(List<Extent> extents) =>
        extents.ConvertAll(extent =>
        {
            double middle = (extent.FromS + extent.ToS) / 2;
            double log = Log(extent.Peak);
            return new Extent(middle, middle, log, log);
        });

    public static List<Extent> Magnitudes(List<Extent> extents) =>
        extents.ConvertAll(extent =>
            extent with
            {
                Min = extent.Min * extent.Max <= 0 ? 0 : Math.Min(Math.Abs(extent.Min), Math.Abs(extent.Max)),
                Max = extent.Peak,
            }
        );
}
