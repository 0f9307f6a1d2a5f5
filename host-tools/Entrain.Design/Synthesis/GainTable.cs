using System.Numerics;
using Entrain.Testbeds;
using MathNet.Numerics.LinearAlgebra;

namespace Entrain.Design.Synthesis;

/// <summary>
/// One tone's gains across its band, with knots only where a straight line between its neighbours would not do.
/// </summary>
internal sealed class GainTable
{
    /// <summary>Between knots a pair of poles may be about 30 % slower than with exact gains.</summary>
    private const double SlownessAllowed = 0.7;

    /// <summary>Between knots the peak sensitivity may be about 15 % higher than with exact gains.</summary>
    private const double PeakAllowed = 0.15;

    private readonly DesignProblem problem;
    private readonly FrequencyGrid grid;
    private readonly BaseLoop loop;
    private readonly DecaySchedule decays;
    private readonly int tone;
    private readonly List<Knot> knots;

    /// <summary>
    /// The tones on either side, as near as they can come, which is where an error in this one's gains does most harm.
    /// </summary>
    private readonly (Complex Lambda, Matrix<double> Gain)[] neighbours;

    /// <param name="tolerance">1 for the usual accuracy, and less for more.</param>
    public GainTable(
        DesignProblem problem,
        FrequencyGrid grid,
        BaseLoop loop,
        DecaySchedule decays,
        int tone,
        int maxKnots,
        double tolerance
    )
    {
        (this.problem, this.grid, this.loop, this.decays, this.tone) = (problem, grid, loop, decays, tone);
        neighbours =
        [
            .. problem
                .Bands.Select((band, other) => (Tone: other, Beta: other < tone ? band.High : band.Low))
                .Where(other =>
                    Math.Abs(other.Tone - tone) == 1 && !problem.Spacing.Crowding(tone).Contains(other.Tone)
                )
                .Select(other => (problem.Root(other.Tone, other.Beta), ExactGain(other.Tone, other.Beta))),
        ];
        knots = [.. Seeds().Select(KnotAt)];

        // The worst interval is split first, so that a table that runs out of room is as good as its size allows.
        List<double> errors = [.. Enumerable.Range(0, knots.Count - 1).Select(ErrorAfter)];
        while (knots.Count < maxKnots && errors.Count > 0 && errors.Max() > tolerance)
        {
            int worst = errors.IndexOf(errors.Max());
            knots.Insert(worst + 1, KnotAt(Between(knots[worst].Beta, knots[worst + 1].Beta)));
            errors[worst] = ErrorAfter(worst);
            errors.Insert(worst + 1, ErrorAfter(worst + 1));
        }
    }

    public IEnumerable<float> Frequencies => knots.Select(knot => knot.Beta);

    public IEnumerable<Matrix<double>> Gains => knots.Select(knot => knot.Gain);

    public IEnumerable<Matrix<double>> Unwinds =>
        knots.Select(knot =>
            loop.ToneUnwind(problem.Root(tone, knot.Beta), decays.At(tone, knot.Beta), problem.Bands[tone].Doubled)
        );

    /// <summary>Gains go as powers of beta, so a wide interval is split nearer its low end.</summary>
    private static float Between(float low, float high) =>
        (float)Math.Clamp(Math.Sqrt((double)low * high), low + (0.25 * (high - low)), high);

    /// <summary>The band's ends, and the narrow features that looking between two knots could miss.</summary>
    private IEnumerable<float> Seeds()
    {
        Band band = problem.Bands[tone];
        Detour[] detours = problem.Detours[tone];
        double margin = 1e-4 * band.High;
        return detours
            .SelectMany(detour => new[] { detour.Low, detour.Centre, detour.High })
            .Concat(
                problem
                    .Zeros.Where(zero => Math.Abs(zero.Real) < 0.2 * zero.Imaginary)
                    .Select(zero => (double)(float)zero.Imaginary)
            )
            .Where(beta => band.Low + margin < beta && beta < band.High - margin)
            .Append(band.Low)
            .Append(band.High)
            .Select(beta => (float)beta)
            .Distinct()
            .Order();
    }

    private Knot KnotAt(float beta) => new(beta, ExactGain(tone, beta));

    private Matrix<double> ExactGain(int which, double beta) =>
        loop.ToneGain(problem.Root(which, beta), decays.At(which, beta), problem.Bands[which].Doubled);

    /// <summary>How much worse the loop is between two knots than with exact gains; 1 is what is allowed.</summary>
    private double ErrorAfter(int index)
    {
        (Knot low, Knot high) = (knots[index], knots[index + 1]);
        if (high.Beta - low.Beta < 1e-5 * high.Beta || Between(low.Beta, high.Beta) <= low.Beta)
        {
            return 0;
        }

        double error = 0;
        foreach (double share in (double[])[0.5, 0.12, 0.88])
        {
            double beta = double.Lerp(low.Beta, high.Beta, share);
            var gain = (low.Gain * (1 - share)) + (high.Gain * share);
            error = Math.Max(error, ErrorOf(beta, gain, neighbours));

            // Beside a close tone a wrong gain can even look better, so that is judged as well and not instead.
            foreach (var close in Crowding(beta))
            {
                error = Math.Max(error, ErrorOf(beta, gain, [.. neighbours, close]));
            }
        }

        return double.IsNaN(error) ? double.PositiveInfinity : error;
    }

    private double ErrorOf(double beta, Matrix<double> gain, (Complex Lambda, Matrix<double> Gain)[] others)
    {
        var exact = Judge(beta, ExactGain(tone, beta), others);
        if (!double.IsFinite(exact.Slowness + exact.Peak))
        {
            // More knots cannot mend what the exact gains do not stabilise.
            return 0;
        }

        var (slowness, peak) = Judge(beta, gain, others);
        return Math.Max((slowness - exact.Slowness) / SlownessAllowed, (peak - exact.Peak) / PeakAllowed);
    }

    /// <summary>A tone that can come arbitrarily close to this one, at the nearest that is verified.</summary>
    private IEnumerable<(Complex Lambda, Matrix<double> Gain)> Crowding(double beta)
    {
        double[] betas = problem.Spacing.Apart(
            [.. problem.Bands.Select(band => Math.Clamp(beta, band.Low, band.High))],
            tone
        );
        return problem
            .Spacing.Crowding(tone)
            .Where(_ => problem.Spacing.Covers(betas))
            .OrderBy(other => Math.Abs(betas[other] - beta))
            .Take(1)
            .Select(other => (problem.Root(other, betas[other]), ExactGain(other, betas[other])));
    }

    /// <summary>The logarithms of how much slower the poles are than meant, summed, and of the peak.</summary>
    private (double Slowness, double Peak) Judge(
        double beta,
        Matrix<double> gain,
        (Complex Lambda, Matrix<double> Gain)[] others
    )
    {
        Compensator compensator = loop.With([.. others, (problem.Root(tone, beta), gain)]);
        double meant = decays.At(tone, beta);
        double slowness = compensator
            .Decays(problem.Model)
            .Sum(decay => decay > 0 ? Math.Log(Math.Max(meant / decay, 1)) : double.PositiveInfinity);
        return (slowness / problem.Model.Outputs, Math.Log(Math.Max(grid.Measure(compensator).Peak, 1.2)));
    }

    private sealed record Knot(float Beta, Matrix<double> Gain);
}
