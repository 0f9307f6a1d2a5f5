using Entrain.Testbeds;

namespace Entrain.Design.Synthesis;

/// <summary>
/// How far apart a design takes tones to be that can come arbitrarily close. No gains settle two tones that meet, and a
/// doubled tone's loop is not passive, so such tones are tuned and verified only down to a gap.
/// </summary>
internal sealed class ToneSpacing
{
    /// <summary>
    /// Two tones settle fastest with a decay of half their distance, which may be less than is usual.
    /// </summary>
    private const double DecayShare = 0.4;

    /// <summary>The gap between plain tones, as a share of their usual distance.</summary>
    private const double PlainGap = 0.15;

    /// <summary>The same beside a doubled tone, whose decay has to stay well below it.</summary>
    private const double DoubledGap = 0.6;

    /// <summary>A root on a detour is unstable, and cannot be held with another within this many radii.</summary>
    private const double DetourRadii = 3;

    private readonly IReadOnlyList<Band> bands;
    private readonly Detour[][] detours;

    /// <summary>
    /// For each two tones, the least distance that is verified; 0 when their bands keep them further apart.
    /// </summary>
    private readonly double[][] gaps;

    public ToneSpacing(IReadOnlyList<Band> bands, Detour[][] detours)
    {
        (this.bands, this.detours) = (bands, detours);
        gaps = [.. Tones.Select(tone => Tones.Select(other => GapBetween(tone, other)).ToArray())];
        IsCrowded = gaps.Any(row => row.Any(gap => gap > 0));
    }

    /// <summary>Whether any two tones can come closer than their gap.</summary>
    public bool IsCrowded { get; }

    private IEnumerable<int> Tones => Enumerable.Range(0, bands.Count);

    /// <summary>The middle of each tone's <see cref="UsualPart"/>.</summary>
    public double[] Middles() => Apart([.. Tones.Select(tone => UsualPart(tone).Middle)]);

    /// <summary>The tones that can come closer to this one than their gap.</summary>
    public IEnumerable<int> Crowding(int tone) => Tones.Where(other => gaps[tone][other] > 0);

    /// <summary>
    /// The part of its band in which a tone is expected, when those that overlap it share the band evenly.
    /// </summary>
    public Band UsualPart(int tone)
    {
        Band band = bands[tone];
        int[] sharing = [.. Tones.Where(other => band.Overlaps(bands[other]))];
        double width = (band.High - band.Low) / sharing.Length;
        double low = band.Low + (width * Array.IndexOf(sharing, tone));
        return sharing.Length == 1 ? band : new Band(low, low + width);
    }

    /// <summary>The fastest decay that one tone may have at this frequency, for the sake of another.</summary>
    /// <returns>Null for plain tones in bands of their own.</returns>
    public double? MostDecay(int tone, double beta, int other)
    {
        (Band own, Band theirs) = (bands[tone], bands[other]);
        double gap = gaps[tone][other];
        if (own.Doubled || theirs.Doubled)
        {
            double distance = Math.Max(gap, Math.Max(theirs.Low - beta, beta - theirs.High));
            return distance / (own.Doubled && theirs.Doubled ? 3.5 : 2);
        }

        // A tone near 0 is not passive either, and cannot bear much gain in the slow tones beside it.
        return gap > 0 ? Math.Min(DecayShare * UsualDistance(tone, other), 0.5 * Math.Max(beta, gap)) : null;
    }

    /// <summary>The nearest estimates within the bands that keep their gaps, as far as there is room.</summary>
    /// <param name="kept">The tone that stays where it is.</param>
    public double[] Apart(double[] betas, int kept = 0)
    {
        if (!IsCrowded)
        {
            return betas;
        }

        double[] apart = [.. betas];
        List<int> placed = [kept];
        foreach (int tone in Tones.Where(tone => tone != kept).OrderBy(tone => bands[tone].High - bands[tone].Low))
        {
            apart[tone] = placed
                .SelectMany(other => new[] { apart[other] + gaps[tone][other], apart[other] - gaps[tone][other] })
                .Select(beta => Math.Clamp(beta, bands[tone].Low, bands[tone].High))
                .Prepend(betas[tone])
                .MinBy(beta =>
                    (placed.Sum(other => Shortfall(tone, beta, other, apart[other])), Math.Abs(beta - betas[tone]))
                );
            placed.Add(tone);
        }

        return apart;
    }

    /// <summary>Whether a design has to be stable at these estimates.</summary>
    public bool Covers(double[] betas) =>
        Tones.All(tone =>
            Crowding(tone)
                .All(other =>
                    Shortfall(tone, betas[tone], other, betas[other]) == 0
                    && !detours[tone]
                        .Any(detour =>
                            Math.Abs(betas[tone] - detour.Centre) < 1.001 * detour.Radius
                            && Math.Abs(betas[other] - detour.Centre) < DetourRadii * detour.Radius
                        )
                )
        );

    private double Shortfall(int tone, double beta, int other, double theirs) =>
        Math.Max(0, (0.999 * gaps[tone][other]) - Math.Abs(beta - theirs));

    private double UsualDistance(int tone, int other)
    {
        (Band own, Band theirs) = (bands[tone], bands[other]);
        double span = Math.Max(own.High, theirs.High) - Math.Min(own.Low, theirs.Low);
        return span / (1 + bands.Count(band => band.Overlaps(own) || band.Overlaps(theirs)));
    }

    private double GapBetween(int tone, int other)
    {
        (Band own, Band theirs) = (bands[tone], bands[other]);
        bool doubled = own.Doubled || theirs.Doubled;
        double gap = (doubled ? DoubledGap : PlainGap) * UsualDistance(tone, other);
        double distance = Math.Max(theirs.Low - own.High, own.Low - theirs.High);
        return tone != other && (distance <= 0 || (doubled && distance < gap)) ? gap : 0;
    }
}
