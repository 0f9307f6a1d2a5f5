using Entrain.Control;

namespace Entrain.Design.Checks;

/// <summary>
/// Looks for the worst margins among all the estimates that the bands allow, at a cost far below a grid over every
/// tone.
/// </summary>
internal static class BandSearch
{
    private const int PartsPerBand = 12;
    private const int Refinements = 4;
    private const int MostMoves = 16;

    /// <summary>Each is lower for a worse loop.</summary>
    private static readonly Func<Margins, double>[] Measures =
    [
        m => -m.GainDown,
        m => m.GainUp,
        m => m.PhaseDeg,
        m => m.DelayS,
    ];

    /// <summary>The worst at <see cref="Points"/>, and downhill from there for each kind of margin.</summary>
    public static Margins Worst(ToneDesign[] tones, Func<double[], Margins> marginsAt)
    {
        var tried = new Dictionary<double[], Margins>(
            EqualityComparer<double[]>.Create((a, b) => a!.SequenceEqual(b!), betas => betas.Sum().GetHashCode())
        );
        Margins At(double[] betas) =>
            tried.TryGetValue(betas, out Margins? known) ? known : tried[betas] = marginsAt(betas);

        double[][] points = [.. Points(tones)];
        foreach (Func<Margins, double> measure in Measures)
        {
            double[] worst = points.MinBy(betas => measure(At(betas)))!;
            for (int move = 0, halvings = 1; move < MostMoves && halvings <= Refinements; move++)
            {
                double[] next = Around(tones, worst, Math.ScaleB(1.0 / PartsPerBand, -halvings))
                    .Prepend(worst)
                    .MinBy(betas => measure(At(betas)))!;
                halvings += next == worst ? 1 : 0;
                worst = next;
            }
        }

        return tried.Values.Aggregate((all, next) => all.Worst(next));
    }

    /// <summary>
    /// Each tone across its band, with the others in their middles and then as near to it as they can be; and every
    /// corner.
    /// </summary>
    public static IEnumerable<double[]> Points(ToneDesign[] tones)
    {
        foreach ((int walked, ToneDesign tone) in tones.Index())
        {
            foreach (double beta in Across(tone))
            {
                yield return
                [
                    .. tones.Select(
                        (other, index) => index == walked ? beta : (other.BandLow + (double)other.BandHigh) / 2
                    ),
                ];
                if (tones.Length > 1)
                {
                    yield return
                    [
                        .. tones.Select(
                            (other, index) =>
                                index == walked ? beta
                                : index < walked ? other.BandHigh
                                : other.BandLow
                        ),
                    ];
                }
            }
        }

        for (int corner = 0; corner < 1 << tones.Length; corner++)
        {
            yield return
            [
                .. tones.Select((tone, index) => ((corner >> index) & 1) == 0 ? tone.BandLow : (double)tone.BandHigh),
            ];
        }
    }

    /// <summary>
    /// Even steps, and the places where a table is least exact: between its knots, and at the ends of a detour.
    /// </summary>
    private static IEnumerable<double> Across(ToneDesign tone) =>
        Enumerable
            .Range(0, PartsPerBand + 1)
            .Select(part => double.Lerp(tone.BandLow, tone.BandHigh, (double)part / PartsPerBand))
            .Concat(tone.Knots.Zip(tone.Knots.Skip(1), (below, above) => (below + (double)above) / 2))
            .Concat(
                tone.DetourCentres.Zip(tone.DetourRadii)
                    .SelectMany(detour =>
                        new double[] { detour.First - detour.Second, detour.First, detour.First + detour.Second }
                    )
            )
            .Where(beta => tone.BandLow <= beta && beta <= tone.BandHigh);

    private static IEnumerable<double[]> Around(ToneDesign[] tones, double[] betas, double share) =>
        from moved in tones.Index()
        from sign in Enumerable.Range(0, 2).Select(up => (2 * up) - 1)
        let beta = Math.Clamp(
            betas[moved.Index] + (sign * share * (moved.Item.BandHigh - moved.Item.BandLow)),
            moved.Item.BandLow,
            moved.Item.BandHigh
        )
        select betas.Select((other, index) => index == moved.Index ? beta : other).ToArray();
}
