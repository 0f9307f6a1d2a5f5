using Entrain.Design.Synthesis;
using MathNet.Numerics.LinearAlgebra;
using RealVector = MathNet.Numerics.LinearAlgebra.Vector<double>;

namespace Entrain.Design.Checks;

/// <summary>
/// The error on the way to the steady state. Unlike the slowest pole, it knows how much each mode is excited and shows.
/// </summary>
internal sealed class Transient(Matrix<double> increment, Matrix<double> toError, RealVector start, double periodS)
{
    /// <param name="increment">Of [x; xi].</param>
    /// <param name="steady">The steady [x; xi] at the start, when the loop itself is at rest.</param>
    public static Transient FromRest(
        Matrix<double> increment,
        DiscreteModel plant,
        Compensator law,
        RealVector steady
    ) => new(increment, plant.C.Append(plant.D * law.K), -steady, plant.PeriodS);

    /// <summary>The largest |z| from this time on, as far as a few samples show it.</summary>
    public double After(double timeS)
    {
        const int Samples = 16;
        long stride = (long)Math.Clamp(timeS / periodS / (8 * Samples), 1, 1e15);
        Matrix<double> advance = Power(Matrix<double>.Build.DenseIdentity(increment.RowCount) + increment, stride);
        RealVector state = Power(advance, (long)Math.Clamp(timeS / periodS / stride, 0, 1e15)) * start;
        double largest = 0;
        for (int k = 0; k < Samples; k++, state = advance * state)
        {
            largest = Math.Max(largest, (toError * state).AbsoluteMaximum());
        }

        return largest;
    }

    private static Matrix<double> Power(Matrix<double> factor, long exponent)
    {
        Matrix<double> product = Matrix<double>.Build.DenseIdentity(factor.RowCount);
        for (; exponent > 0; exponent /= 2, factor *= factor)
        {
            product = exponent % 2 == 1 ? product * factor : product;
        }

        return product;
    }
}
