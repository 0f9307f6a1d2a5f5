using Entrain.Testbeds;
using Entrain.Testbeds.Kinds;
using MathNet.Numerics.LinearAlgebra;
using static Entrain.Testbeds.Text.Phrases;

namespace Entrain.Design.Checks;

/// <summary>Whether a ramp or a level takes an output to where a board's float32 is too coarse for the job.</summary>
internal static class PrecisionCheck
{
    /// <summary>Without a sensor or a tolerance to go by, an error matters from this share of the tones on.</summary>
    private const double ShareOfTones = 0.01;

    public static IEnumerable<Finding> Of(Testbed testbed, AgentSpec agent, IReadOnlyList<Reference> references) =>
        Enumerable
            .Range(0, agent.Model.Outputs)
            .SelectMany(output =>
                references
                    .Where(reference => reference.LengthS > 0)
                    .Select(reference => Of(testbed, agent, output, reference))
                    .OfType<Finding>()
                    .Take(1)
            );

    private static Finding? Of(Testbed testbed, AgentSpec agent, int output, Reference reference)
    {
        Vector<double> q = agent.Q.Row(output);
        (double offset, double slope, double bend) = (q * reference.Offset, q * reference.Slope, q * reference.Bend);
        double Size(double t) => Math.Abs(offset + ((slope + (bend * t)) * t));
        double turnS = bend == 0 ? 0 : Math.Clamp(-slope / (2 * bend), 0, reference.LengthS);
        double count = SensorSpec.Of(agent.Rig.Sensors[output]).Resolution(testbed.RateHz);
        double tones = reference.Tones.Sum(tone =>
            q.ToComplex().DotProduct(tone.Phasor + (reference.LengthS * tone.Growth)).Magnitude
        );
        double largest = Math.Max(Size(0), Math.Max(Size(turnS), Size(reference.LengthS)));
        (double matters, string name) =
            count > 0 ? (count, "one count")
            : testbed.Run.Tolerance is double tolerance ? (tolerance, "run.tolerance")
            : (tones > 1e-12 * largest ? ShareOfTones * tones : 0, "a hundredth of the tones");
        if (matters == 0)
        {
            return null;
        }

        // From 2^k on, floats lie 2^(k - 23) apart. y and the reference are each rounded, and the loop amplifies that,
        // so the error passes a size while the gap is still a quarter of it.
        double coarseFrom = Math.ScaleB(1, Math.ILogB(matters) + 24);
        double noticedFrom = coarseFrom / 4;
        if (largest < noticedFrom)
        {
            return null;
        }

        double Reaches(double size) =>
            reference.Leader.FromS
            + (
                Math.Abs(offset) >= size ? 0
                : bend == 0 ? (Math.CopySign(size, slope) - offset) / slope
                : MathNet.Numerics.RootFinding.Bisection.FindRoot(
                    t => Size(t) - size,
                    0,
                    Size(turnS) >= size ? turnS : reference.LengthS,
                    1e-6 * Math.Max(size, reference.LengthS)
                )
            );
        double atS = Math.Floor(Reaches(noticedFrom));
        string alone =
            largest < coarseFrom || Math.Abs(offset) >= coarseFrom
                ? ""
                : $"passes it by itself at {Number(Reaches(coarseFrom))} s, and ";
        return Finding.Warning(
            CheckNames.Precision,
            Place.Of(agent),
            $"From {Number(atS, 8)} s on, |y{output + 1}| is so large that float32 rounding can take the error past "
                + $"{name} ({Number(matters, 2)}). The rounding {alone}reaches "
                + $"{Number(Math.ScaleB(1, Math.ILogB(largest) - 23), 2)}.",
            Math.Abs(offset) < noticedFrom
                    ? $"Keep duration_s under {Number(atS, 8)}, or regulate the speed instead of the position."
                : count == 0 && testbed.Run.Tolerance is not null ? "Raise run.tolerance."
                : "Measure the output from a zero that is nearer to the reference."
        );
    }
}
