using System.Numerics;
using Entrain.Testbeds;

namespace Entrain.Design.Synthesis;

/// <summary>How fast each tone's error is made to decay, across its band.</summary>
/// <param name="Probes">Rising sets of frequencies, one per tone, at which a tuning is judged.</param>
/// <param name="Decays">The decay wanted at each probe, in 1/s.</param>
internal sealed record DecaySchedule(DesignProblem Problem, double[][] Probes, double[] Decays)
{
    /// <summary>A zero damped better than this is no obstacle.</summary>
    private const double HarmlessDamping = 0.3;

    /// <summary>Where in its band each probe is.</summary>
    private static readonly double[] Shares = [0.04, 0.45, 0.92];

    /// <summary>
    /// Places where the decay was found to be too much. Away from one the limit rises by half the distance.
    /// </summary>
    private (int Tone, double Beta, double Decay)[] Cuts { get; init; } = [];

    /// <summary>The same decay everywhere.</summary>
    public static DecaySchedule Uniform(DesignProblem problem, double decay)
    {
        double[] shares = problem.Bands.Any(band => band.High - band.Low > 0.1 * band.High) ? Shares : [0.5];
        return new DecaySchedule(
            problem,
            [
                .. shares.Select(share =>
                    problem.Spacing.Apart([
                        .. problem.Bands.Select(
                            (_, tone) => ClearOfZeros(problem, problem.Spacing.UsualPart(tone), share)
                        ),
                    ])
                ),
            ],
            [.. shares.Select(_ => decay)]
        );
    }

    public DecaySchedule Times(double factor) =>
        this with
        {
            Decays = Array.ConvertAll(Decays, decay => decay * factor),
        };

    /// <summary>Slower around estimates at which the tones upset each other, and unchanged far from them.</summary>
    public DecaySchedule CutAt(double[] betas)
    {
        // A tone on a detour has unstable roots, and needs all its gain.
        var cuts = betas.Select((beta, tone) => (Tone: tone, Beta: beta, Decay: 0.4 * At(tone, beta)));
        return this with { Cuts = [.. Cuts, .. cuts.Where(cut => Problem.Root(cut.Tone, cut.Beta).Real == 0)] };
    }

    /// <summary>The decay between the probes, geometrically.</summary>
    public double At(int tone, double beta)
    {
        int above = Array.FindIndex(Probes, probe => probe[tone] >= beta);
        if (above <= 0)
        {
            return Limited(tone, beta, above == 0 ? Decays[0] : Decays[^1]);
        }

        double share = (beta - Probes[above - 1][tone]) / (Probes[above][tone] - Probes[above - 1][tone]);
        return Limited(tone, beta, Decays[above - 1] * Math.Pow(Decays[above] / Decays[above - 1], share));
    }

    private double Limited(int tone, double beta, double decay)
    {
        // The sensitivity is 0 at a root and 1 at a zero, and peaks if it must get from one to the other more slowly
        // than they are apart.
        Complex lambda = Problem.Root(tone, beta);
        foreach (Complex zero in Problem.Zeros.Where(IsObstacle))
        {
            decay = Math.Min(decay, 0.7 * (lambda - zero).Magnitude);
        }

        // Two tones that are both much faster than their distance leave a slow pole between them. The other tone may be
        // anywhere in its band, so this one slows as it comes near that, though not below what a run needs.
        Band own = Problem.Bands[tone];
        foreach ((int index, Band other) in Problem.Bands.Index().Where(each => each.Index != tone))
        {
            if (Problem.Spacing.MostDecay(tone, beta, index) is double most)
            {
                // Plain tones are stable at any decay, and the user may know how far apart they are.
                bool free = Problem.Tuning.Decay is not null && !own.Doubled && !other.Doubled;
                decay = Math.Min(decay, free ? Math.Max(most, 0.5 * beta) : most);
                continue;
            }

            double distance = Math.Max(other.Low - beta, beta - other.High);
            decay = Math.Min(decay, 0.5 * Math.Abs(other.Middle - own.Middle));
            decay = Problem.Tuning.Decay is null
                ? Math.Min(decay, Math.Max(0.7 * distance, 0.5 * Problem.NeededDecay))
                : decay;
        }

        foreach (var cut in Cuts)
        {
            decay = cut.Tone == tone ? Math.Min(decay, cut.Decay + (0.5 * Math.Abs(beta - cut.Beta))) : decay;
        }

        // Beside a constant the two gains cancel, by the square of decay / beta, and float32 must resolve what is left.
        return Problem.Constant && Problem.Tuning.Decay is null ? Math.Min(decay, 16 * beta) : decay;
    }

    private static bool IsObstacle(Complex zero) =>
        zero.Real > -HarmlessDamping * zero.Magnitude || zero.Magnitude < 1e-6;

    /// <summary>No tuning is robust at a zero, so a probe there would say nothing about the rest of the band.</summary>
    private static double ClearOfZeros(DesignProblem problem, Band band, double share)
    {
        double At(double moved) => band.Low + (Math.Clamp(share + moved, 0, 1) * (band.High - band.Low));
        double Clearance(double beta) =>
            problem
                .Zeros.Where(IsObstacle)
                .Select(zero => (new Complex(0, beta) - zero).Magnitude / Math.Max(zero.Imaginary, 0.1 * band.High))
                .Append(0.4)
                .Min();
        double[] moves = [0, 0.05, -0.05, 0.1, -0.1, 0.15, -0.15, 0.2, -0.2];
        return moves.Select(At).MaxBy(Clearance);
    }
}
