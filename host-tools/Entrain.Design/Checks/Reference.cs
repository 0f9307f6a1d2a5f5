using System.Numerics;
using Entrain.Design.Numerics;
using Entrain.Testbeds;
using MathNet.Numerics.LinearAlgebra;
using ComplexVector = MathNet.Numerics.LinearAlgebra.Vector<System.Numerics.Complex>;
using RealVector = MathNet.Numerics.LinearAlgebra.Vector<double>;

namespace Entrain.Design.Checks;

/// <summary>
/// The leader's state while one S holds: w(t) = Offset + Slope t + Bend t^2 + the sum of Re((Phasor + Growth t) exp(i
/// Beta t)), with t from 0 to LengthS.
/// </summary>
internal sealed record Reference(
    LeaderSpectrum Leader,
    double LengthS,
    RealVector Offset,
    RealVector Slope,
    RealVector Bend,
    (double Beta, ComplexVector Phasor, ComplexVector Growth)[] Tones
)
{
    /// <summary>One for each leader, each starting where the last one ended. The model must hold them all.</summary>
    public static List<Reference> All(Testbed testbed, IReadOnlyList<LeaderSpectrum> leaders)
    {
        var references = new List<Reference>();
        RealVector w = testbed.W0;
        foreach ((int k, LeaderSpectrum leader) in leaders.Index())
        {
            double endS = k + 1 < leaders.Count ? leaders[k + 1].FromS : testbed.DurationS;
            references.Add(Split(leader, w, Math.Max(0, endS - leader.FromS)));
            w = MatrixExponential.Of(leader.S * references[k].LengthS) * w;
        }

        return references;
    }

    /// <summary>The parts of the state that starts from <paramref name="start"/>.</summary>
    public static Reference Split(LeaderSpectrum leader, RealVector start, double lengthS)
    {
        Matrix<Complex> S = leader.S.ToComplex();
        Complex[] roots =
        [
            .. leader.Roots.SelectMany(root =>
                Enumerable
                    .Repeat<Complex[]>(root.Value == 0 ? [0] : [root.Value, -root.Value], root.Multiplicity)
                    .SelectMany(values => values)
            ),
        ];

        // The Lagrange polynomial of S that is 1 at a root and 0 at the others leaves that root's part of w. At a
        // doubled root it also adds its own slope there, times the growth.
        (double Beta, ComplexVector Phasor, ComplexVector Growth) Tone(Root own)
        {
            Complex root = own.Value;
            Complex[] others = [.. roots.Where(other => other != root)];
            ComplexVector part =
                2 * others.Aggregate(start.ToComplex(), (w, other) => ((S * w) - (other * w)) / (root - other));
            ComplexVector growth = own.Multiplicity > 1 ? (S * part) - (root * part) : Complex.Zero * part;
            Complex slope = others.Aggregate(Complex.Zero, (sum, other) => sum + (1 / (root - other)));
            return (root.Imaginary, part - (slope * growth), growth);
        }

        var tones = leader.Roots.Where(root => root.Value.Imaginary > 0).Select(Tone).ToArray();
        RealVector offset = tones.Aggregate(start, (rest, tone) => rest - tone.Phasor.Real());
        int atZero = roots.Count(root => root == 0);
        RealVector speed = atZero > 1 ? leader.S * offset : 0 * offset;
        return new Reference(leader, lengthS, offset, speed, atZero > 2 ? leader.S * speed / 2 : 0 * offset, tones);
    }
}
