using System.Numerics;
using Entrain.Design.Numerics;
using Entrain.Testbeds;
using MathNet.Numerics.LinearAlgebra;
using RealVector = MathNet.Numerics.LinearAlgebra.Vector<double>;

namespace Entrain.Design.Checks;

/// <summary>
/// The leader's state while one S holds: w(t) = Offset + Slope t + the sum of Re(Phasor exp(i Beta t)), with t from 0
/// to LengthS.
/// </summary>
internal sealed record Reference(
    LeaderSpectrum Leader,
    double LengthS,
    RealVector Offset,
    RealVector Slope,
    (double Beta, MathNet.Numerics.LinearAlgebra.Vector<Complex> Phasor)[] Tones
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
                root.Value == 0 ? Enumerable.Repeat(root.Value, root.Multiplicity) : [root.Value, -root.Value]
            ),
        ];

        // The Lagrange polynomial of S that is 1 at a root and 0 at the others leaves that root's part of w.
        var tones = roots
            .Where(root => root.Imaginary > 0)
            .Select(root =>
                (
                    Beta: root.Imaginary,
                    Phasor: 2
                        * roots
                            .Where(other => other != root)
                            .Aggregate(start.ToComplex(), (w, other) => ((S * w) - (other * w)) / (root - other))
                )
            )
            .ToArray();
        RealVector offset = tones.Aggregate(start, (rest, tone) => rest - tone.Phasor.Real());
        bool ramp = leader.Roots.Any(root => root.Multiplicity > 1);
        return new Reference(leader, lengthS, offset, ramp ? leader.S * offset : 0 * offset, tones);
    }
}
