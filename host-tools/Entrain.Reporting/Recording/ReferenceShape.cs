using System.Numerics;
using Entrain.Design.Checks;
using Entrain.Design.Numerics;
using Entrain.Testbeds;

namespace Entrain.Reporting.Recording;

/// <summary>
/// One output's reference -Q w0 under one leader, as a level, a ramp and tones. A parabola counts as the ramp, and a
/// growing tone as the tone, that it is when the error is judged.
/// </summary>
/// <param name="Level">Without the tones, at the leader's start.</param>
/// <param name="Slope">Per second.</param>
/// <param name="Tones">Those that this output follows, rising; each is Re(Phasor exp(i Beta t)).</param>
/// <param name="LengthS">How long this leader holds.</param>
internal sealed record ReferenceShape(double Level, double Slope, (double Beta, Complex Phasor)[] Tones, double LengthS)
{
    private const int SwingSamples = 1024;

    /// <summary>What is left of terms that cancel, when Q or S was typed with a few digits.</summary>
    private const double Cancelled = 1e-5;

    /// <summary>What splitting w into its parts leaves of one part in another.</summary>
    private const double Rounding = 1e-12;

    public bool IsZero => Level == 0 && Slope == 0 && Tones.Length == 0;

    /// <summary>No |d/dt| is larger.</summary>
    public double PeakRate => Math.Abs(Slope) + Tones.Sum(tone => tone.Beta * tone.Phasor.Magnitude);

    public double RmsRate =>
        Math.Sqrt((Slope * Slope) + Tones.Sum(tone => Math.Pow(tone.Beta * tone.Phasor.Magnitude, 2) / 2));

    /// <summary>No value is lower.</summary>
    public required double Low { get; init; }

    /// <summary>No value is higher.</summary>
    public required double High { get; init; }

    /// <summary>
    /// The leader's state in its parts, for each era that began by <paramref name="endS"/>. A shaft's swing that dies
    /// away comes twice: with its first size, and with its last.
    /// </summary>
    public static Reference[] Split(LeaderHistory leader, double endS)
    {
        Era[] eras = [.. leader.Eras.Where((era, index) => index == 0 || era.FromS <= endS)];
        List<Reference> references = [];
        foreach ((int index, Era era) in eras.Index())
        {
            double lengthS = (index + 1 < eras.Length ? eras[index + 1].FromS : endS) - era.FromS;
            var s = era.Testbed.Undamped(era.S);
            var spectrum = new LeaderSpectrum(
                s,
                new Place("", 0),
                [.. MinimalPolynomial.Roots(s).Where(root => root.Value.Imaginary >= 0)]
            )
            {
                FromS = era.FromS,
            };
            references.Add(Reference.Split(spectrum, era.W, lengthS));
            if (!s.Equals(era.S))
            {
                var last = MatrixExponential.Of(s * -lengthS) * era.StateAt(era.FromS + lengthS);
                references.Add(Reference.Split(spectrum, last, lengthS));
            }
        }

        return [.. references];
    }

    /// <param name="q">The output's row of Q.</param>
    public static ReferenceShape Of(double[] q, Reference leader)
    {
        double noise =
            Rounding
            * q.Sum(Math.Abs)
            * (
                leader.Offset.InfinityNorm()
                + leader.Tones.Sum(tone => tone.Phasor.InfinityNorm() + tone.Growth.InfinityNorm())
                + leader.Bend.InfinityNorm()
            );
        Complex Part(IEnumerable<Complex> w)
        {
            Complex[] terms = [.. w.Zip(q, (value, weight) => -weight * value)];
            Complex sum = terms.Aggregate(Complex.Add);
            return sum.Magnitude <= noise + (Cancelled * terms.Sum(term => term.Magnitude)) ? 0 : sum;
        }

        double RealPart(IEnumerable<double> w) => Part(w.Select(value => (Complex)value)).Real;
        double endS = leader.LengthS;
        Complex Judged(Complex first, Complex rate) =>
            new[] { first + (rate * 0.9 * endS), first + (rate * endS) }.MaxBy(value => value.Magnitude);

        (double level, double slope, double bend) = (
            RealPart(leader.Offset),
            RealPart(leader.Slope),
            RealPart(leader.Bend)
        );
        double turnS = bend == 0 ? 0 : Math.Clamp(-slope / (2 * bend), 0, Math.Max(0, endS));
        double[] rises = [0, (slope + (bend * turnS)) * turnS, (slope + (bend * endS)) * endS];
        double swing = leader.Tones.Sum(tone =>
            Math.Max(Part(tone.Phasor).Magnitude, (Part(tone.Phasor) + (endS * Part(tone.Growth))).Magnitude)
        );
        return new ReferenceShape(
            level,
            Judged(slope, 2 * bend).Real,
            [
                .. leader
                    .Tones.Select(tone => (tone.Beta, Phasor: Judged(Part(tone.Phasor), Part(tone.Growth))))
                    .Where(tone => tone.Phasor != 0)
                    .OrderBy(tone => tone.Beta),
            ],
            leader.LengthS
        )
        {
            Low = level + rises.Min() - swing,
            High = level + rises.Max() + swing,
        };
    }

    /// <summary>z = y + Q w, so y follows -Q w.</summary>
    public static double ValueOf(double[] q, double[] w) => -q.Zip(w, (weight, value) => weight * value).Sum();

    /// <summary>
    /// The tones' swing from peak to peak, over a few of their slowest periods up to the leader's end, but for no
    /// longer than <paramref name="runS"/>.
    /// </summary>
    public double Swing(double runS)
    {
        double spanS = Tones.Length == 0 ? 0 : Tones.Length * Math.Tau / Tones[0].Beta;
        if (Tones.Length <= 1 && spanS <= runS)
        {
            return 2 * Tones.Sum(tone => tone.Phasor.Magnitude);
        }

        // Multiples of the golden ratio lock on to no period.
        (double low, double high) = (double.PositiveInfinity, double.NegativeInfinity);
        for (int k = -1; k < SwingSamples; k++)
        {
            double t = LengthS - (Math.Min(spanS, runS) * (k < 0 ? 1 : k * 0.6180339887498949 % 1));
            double value = 0;
            foreach ((double beta, Complex phasor) in Tones)
            {
                value += (phasor * Complex.FromPolarCoordinates(1, beta * t)).Real;
            }

            (low, high) = (Math.Min(low, value), Math.Max(high, value));
        }

        return high - low;
    }
}
