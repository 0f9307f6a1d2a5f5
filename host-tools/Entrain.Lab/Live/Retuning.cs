using Entrain.Design.Checks;
using Entrain.Leader;
using Entrain.Testbeds;
using MathNet.Numerics.LinearAlgebra;

namespace Entrain.Lab.Live;

/// <summary>
/// Moves one of the leader's tones and leaves the rest of S as it is, in whatever basis the file wrote it.
/// </summary>
internal static class Retuning
{
    /// <exception cref="InputException">The agents could not follow that frequency.</exception>
    public static Matrix<double> WithTone(Testbed testbed, Epoch present, int tone, double radPerS)
    {
        Band band =
            tone >= 0 && tone < testbed.Bands.Count
                ? testbed.Bands[tone]
                : throw new InputException($"there is no tone {tone + 1}");
        if (!(radPerS > 0 && radPerS >= band.Low && radPerS <= band.High))
        {
            throw new InputException(
                $"the frequency must be above 0 and within the agents' band, {band.Low} to {band.High} rad/s"
            );
        }

        // The projector onto the tone's modes is a polynomial in S that is 1 at +-i beta and 0 at every other root:
        // P = product over the other roots b of (S^2 + b^2) / (b^2 - beta^2).
        (Matrix<double> s, double beta) = (testbed.Undamped(present.S), present.Beta[tone]);
        Matrix<double> identity = Matrix<double>.Build.DenseIdentity(s.RowCount);
        Matrix<double> projector = present
            .Beta.SelectMany(
                (b, index) =>
                    Enumerable.Repeat(
                        b,
                        index == tone ? 0
                            : testbed.Bands[index].Doubled ? 2
                            : 1
                    )
            )
            .Concat(Enumerable.Repeat(0.0, testbed.Constant ? 1 + (testbed.Degree / 2) : 0))
            .Aggregate(identity, (product, b) => product * ((s * s) + (b * b * identity)) / ((b * b) - (beta * beta)));

        // On a doubled tone that product is I + N with N^2 = 0, from which 3 P^2 - 2 P^3 takes the N.
        projector = band.Doubled ? projector * projector * ((3 * identity) - (2 * projector)) : projector;

        // A projector's trace counts its modes.
        if (beta == 0 || !(projector.Trace() > 1))
        {
            throw new InputException("the leader has no oscillation in this band to change");
        }

        Matrix<double> retuned = s + (((radPerS / beta) - 1) * s * projector);
        Preflight.Require(testbed with { S = retuned, Events = [], File = "" });
        return retuned + (present.S - s);
    }
}
