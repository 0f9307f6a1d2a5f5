using MathNet.Numerics.LinearAlgebra;

namespace Entrain.Design.Numerics;

/// <summary>The exponential of a square matrix, by scaling and squaring.</summary>
internal static class MatrixExponential
{
    /// <summary>
    /// With this norm, the series' remainder after <see cref="Terms"/> terms is below double rounding.
    /// </summary>
    private const double SeriesNorm = 0.125;

    private const int Terms = 11;

    /// <summary>exp(A).</summary>
    public static Matrix<double> Of(Matrix<double> a) =>
        MinusIdentity(a) + Matrix<double>.Build.DenseIdentity(a.RowCount);

    /// <summary>
    /// exp(A) - I, without cancellation. It is not finite when A is not, or when the result overflows.
    /// </summary>
    /// <remarks>
    /// The squaring works on the increment, so a slow mode keeps its digits however many halvings a fast mode or a bad
    /// scaling calls for.
    /// </remarks>
    public static Matrix<double> MinusIdentity(Matrix<double> a)
    {
        double norm = a.L1Norm();
        if (!double.IsFinite(norm))
        {
            return Matrix<double>.Build.Dense(a.RowCount, a.RowCount, double.NaN);
        }

        int halvings = norm > SeriesNorm ? (int)Math.Ceiling(Math.Log2(norm) - Math.Log2(SeriesNorm)) : 0;
        var x = a * Math.ScaleB(1, -halvings);

        // exp(X) - I = X + X (X + X (X + ...) / 3) / 2
        var increment = x / Terms;
        for (int k = Terms - 1; k >= 1; k--)
        {
            increment = (x + (x * increment)) / k;
        }

        // exp(2X) - I = 2 E + E^2, where E = exp(X) - I
        for (int i = 0; i < halvings; i++)
        {
            increment = (2 * increment) + (increment * increment);
        }

        return increment;
    }
}
