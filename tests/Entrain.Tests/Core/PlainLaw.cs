using System.Numerics;
using Entrain.Control;
using Entrain.Design.Numerics;
using Matrix = MathNet.Numerics.LinearAlgebra.Matrix<double>;
using Vector = MathNet.Numerics.LinearAlgebra.Vector<double>;

namespace Entrain.Tests.Core;

/// <summary>
/// The equations in <see cref="DynamicCompensator"/>, as whole matrices in double precision, without limits.
/// </summary>
internal sealed class PlainLaw(ControllerDesign design, double h)
{
    private readonly double[] beta = [.. design.Tones.Select(tone => (double)tone.Beta0)];
    private Matrix s = Of(design.S0, design.ExoStates);
    private Vector w = Of(design.W0, 1).Column(0);
    private Vector xi = Vector.Build.Dense(design.Order);

    public Vector U { get; private set; } = Vector.Build.Dense(design.Inputs);

    public static Matrix Of(float[] values, int columns) =>
        Matrix.Build.Dense(values.Length / columns, columns, (i, j) => values[(i * columns) + j]);

    public void Mix(float[] theirS, float[] theirBeta, float[] theirW, double ageS, double mix)
    {
        Matrix sj = Of(theirS, design.ExoStates);
        s += mix * (sj - s);
        w += mix * ((MatrixExponential.Of(sj * ageS) * Of(theirW, 1).Column(0)) - w);
        for (int tone = 0; tone < beta.Length; tone++)
        {
            beta[tone] += mix * (theirBeta[tone] - beta[tone]);
        }
    }

    /// <param name="signals">u as applied, then y.</param>
    public void Step(float[] signals)
    {
        (int n, int m, int q, int shared) = (design.States, design.Inputs, design.Outputs, design.BaseWidth);
        Matrix g = Matrix.Build.Dense(design.Order, design.Order);
        Matrix f = Matrix.Build.Dense(design.Order, q);
        Matrix b = Matrix.Build.Dense(design.Order, m);
        Matrix k = Matrix.Build.Dense(m, design.Order);
        g.SetSubMatrix(0, 0, Of(design.ObserverA, n));
        b.SetSubMatrix(0, 0, Of(design.ObserverB, m));
        f.SetSubMatrix(0, 0, Of(design.ObserverL, q));
        k.SetSubMatrix(0, 0, Of(design.BaseGain, shared));
        for (int output = 0; output < q && design.Constant; output++)
        {
            f[n + output, output] = 1;
        }

        for (int index = 0; index < beta.Length; index++)
        {
            ToneDesign tone = design.Tones[index];
            double frequency = Math.Clamp(Math.Abs(beta[index]), tone.RootLow, tone.RootHigh);
            double alpha = Math.Sqrt(
                tone.DetourCentres.Zip(tone.DetourRadii, (centre, radius) =>
                        (radius * radius) - Math.Pow(frequency - centre, 2)
                    )
                    .Append(0)
                    .Max()
            );
            Complex d = Complex.Exp(new Complex(alpha, frequency) * h) - 1;
            for (int output = 0; output < q; output++)
            {
                int at = shared + (2 * ((index * q) + output));
                (g[at, at + 1], g[at + 1, at], g[at + 1, at + 1], f[at + 1, output]) = (
                    1,
                    -d.Magnitude * d.Magnitude,
                    2 * d.Real,
                    1
                );
            }

            Matrix gains = Interpolate(tone, frequency, shared + (2 * q));
            k.SetSubMatrix(0, 0, k.SubMatrix(0, m, 0, shared) + gains.SubMatrix(0, m, 0, shared));
            k.SetSubMatrix(0, shared + (2 * q * index), gains.SubMatrix(0, m, shared, 2 * q));
        }

        Vector both = Of(signals, 1).Column(0);
        Vector e = both.SubVector(m, q) + (Of(design.Q, design.ExoStates) * w);
        xi += (g * xi) + (b * both.SubVector(0, m)) + (f * e);
        w = MatrixExponential.Of(s * h) * w;
        U = k * xi;
    }

    private Matrix Interpolate(ToneDesign tone, double frequency, int width)
    {
        int below = Math.Max(0, Array.FindLastIndex(tone.Knots, knot => knot <= frequency));
        int above = Math.Min(below + 1, tone.Knots.Length - 1);
        double share =
            above == below ? 0 : Math.Max(0, (frequency - tone.Knots[below]) / (tone.Knots[above] - tone.Knots[below]));
        Matrix At(int knot) => Of(tone.Gains, width).SubMatrix(knot * design.Inputs, design.Inputs, 0, width);
        return ((1 - share) * At(below)) + (share * At(above));
    }
}
