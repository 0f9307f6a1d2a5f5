using Entrain.Control;

namespace Entrain.Design.Synthesis;

/// <summary>
/// Closes the loop around the user's own model with the float32 numbers and the schedule code that the board will use.
/// </summary>
internal sealed class Verification(DesignProblem problem, DiscreteModel plant, ControllerDesign design, float periodS)
{
    /// <summary>Points spread over all the bands at once, per tone beyond the first.</summary>
    private const int JointPoints = 12;

    /// <summary>
    /// The pole between two tones slows with the square of their distance, and below this share it is lost in rounding.
    /// </summary>
    private const double ClosestTones = 1e-3;

    /// <summary>
    /// Beyond its band the internal model follows the estimate in these steps, as shares of the band's top.
    /// </summary>
    private static readonly double[] Reaches = [0.01, 0.05, 0.1, 0.2, 0.3];

    private readonly ToneDesign[] tones = design.Tones;
    private readonly double[] middles = problem.Spacing.Middles();

    /// <summary>Whether a decay is more than the rounding error of a pole on the unit circle.</summary>
    public bool IsStable(double decay) => decay * periodS > 1e-14;

    /// <summary>
    /// The slowest decay wherever the roots can go, and the estimates at which it is; stops at the first unstable loop.
    /// </summary>
    public (double Decay, double[] Betas) Worst()
    {
        (double Decay, double[] Betas) worst = (double.PositiveInfinity, middles);
        foreach (double[] betas in Points().Where(problem.Spacing.Covers).TakeWhile(_ => IsStable(worst.Decay)))
        {
            double decay = DecayAt(betas);
            worst = decay < worst.Decay ? (decay, betas) : worst;
        }

        return worst;
    }

    /// <summary>
    /// Lets each internal model follow its estimate out of the band, as far as the gains at the band's end still do
    /// well.
    /// </summary>
    public void ExtendRoots()
    {
        for (int index = 0; index < tones.Length; index++)
        {
            // Tones in bands of their own never meet, so each keeps to its own end of the gap between them.
            ToneDesign tone = tones[index];
            double floor =
                index > 0 && tones[index - 1].BandHigh < tone.BandLow
                    ? double.Lerp(tone.BandLow, tones[index - 1].BandHigh, 0.3)
                : design.Constant ? tone.BandLow / 2
                : 0;
            double ceiling = double.Lerp(
                tone.BandHigh,
                index + 1 < tones.Length && tone.BandHigh < tones[index + 1].BandLow
                    ? tones[index + 1].BandLow
                    : Math.PI / periodS,
                0.3
            );
            Extend(index, tone.BandLow, floor, ref tone.RootLow);
            Extend(index, tone.BandHigh, ceiling, ref tone.RootHigh);
        }

        // Tones that are out of their bands together can fail where each alone does not.
        foreach (float kept in ((float[])[0.3f, 0]).TakeWhile(_ => tones.Length > 1 && !IsStable(Worst().Decay)))
        {
            foreach (ToneDesign tone in tones)
            {
                tone.RootLow = tone.BandLow + (kept * (tone.RootLow - tone.BandLow));
                tone.RootHigh = tone.BandHigh + (kept * (tone.RootHigh - tone.BandHigh));
            }
        }
    }

    private void Extend(int tone, double edge, double limit, ref float root)
    {
        if (limit == edge)
        {
            return;
        }

        double needed = Math.Max(0, 0.2 * DecayAt(Facing(tone, edge)));
        double size = Math.Max(tones[tone].BandHigh, problem.NeededDecay);
        foreach (double reach in Reaches)
        {
            float verified = root;
            double beta = edge + Math.CopySign(Math.Min(reach * size, Math.Abs(limit - edge)), limit - edge);
            root = (float)beta;

            // The table has no gains for the far side of a zero.
            bool passesZero = problem.Zeros.Any(zero =>
                (zero.Imaginary - edge) * (beta - zero.Imaginary) >= 0 && Math.Abs(zero.Real) < Math.Abs(beta - edge)
            );
            if (root == verified || passesZero || DecayAt(Facing(tone, root)) <= needed)
            {
                root = verified;
                return;
            }
        }
    }

    private double DecayAt(double[] betas)
    {
        double[] apart = [.. betas];
        for (int tone = 1; tone < apart.Length && !problem.Spacing.IsCrowded; tone++)
        {
            apart[tone] = Math.Max(apart[tone], apart[tone - 1] * (1 + ClosestTones));
        }

        return Compensator.At(design, periodS, apart).SlowestDecay(plant);
    }

    private IEnumerable<double[]> Points()
    {
        yield return middles;

        // Each tone at its knots and between them, at other places than those that chose the knots.
        for (int tone = 0; tone < tones.Length; tone++)
        {
            float[] knots = tones[tone].Knots;
            IEnumerable<double> between = knots
                .Zip(knots.Skip(1))
                .SelectMany(pair =>
                    new[] { double.Lerp(pair.First, pair.Second, 0.3), double.Lerp(pair.First, pair.Second, 0.7) }
                );
            foreach (double beta in knots.Select(knot => (double)knot).Concat(between))
            {
                yield return Facing(tone, beta);
                if (tones.Length > 1)
                {
                    yield return problem.Spacing.Apart(
                        [.. middles.Select((middle, each) => each == tone ? beta : middle)],
                        tone
                    );
                }
            }
        }

        for (int corner = 0; tones.Length > 1 && corner < 1 << tones.Length; corner++)
        {
            yield return problem.Spacing.Apart([
                .. tones.Select((tone, index) => ((corner >> index) & 1) == 0 ? tone.RootLow : (double)tone.RootHigh),
            ]);
        }

        // Multiples of the square roots of primes fill a box evenly.
        double[] strides = [Math.Sqrt(2), Math.Sqrt(3), Math.Sqrt(5), Math.Sqrt(7)];
        for (int i = 1; i <= JointPoints * (tones.Length - 1); i++)
        {
            yield return
            [
                .. tones.Select((tone, index) => double.Lerp(tone.RootLow, tone.RootHigh, i * strides[index] % 1)),
            ];
        }
    }

    /// <summary>One tone at <paramref name="beta"/>, and the others as near to it as they can come.</summary>
    private double[] Facing(int tone, double beta) =>
        problem.Spacing.Apart(
            [.. tones.Select((other, each) => each == tone ? beta : Math.Clamp(beta, other.RootLow, other.RootHigh))],
            tone
        );
}
