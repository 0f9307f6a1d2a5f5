using System.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace Entrain.Design.Numerics;

/// <summary>
/// State feedback that gives A + B K chosen eigenvalues, for any number of inputs and any multiplicity.
/// </summary>
/// <remarks>
/// Each pole, or pair, gets the eigenvector that needs the least gain, and an orthogonal change of basis then takes
/// that vector out of the problem. No polynomial is formed, so clustered and repeated poles do no harm.
/// </remarks>
internal static class PolePlacement
{
    /// <summary>Null when (A, B) is not controllable.</summary>
    /// <param name="poles">One per state, closed under conjugation.</param>
    public static Matrix<double>? Gain(Matrix<double> a, Matrix<double> b, IReadOnlyList<Complex> poles)
    {
        int n = a.RowCount;
        var k = Matrix<double>.Build.Dense(b.ColumnCount, n);
        var free = Matrix<double>.Build.DenseIdentity(n);
        foreach (Complex pole in poles.Where(pole => pole.Imaginary >= 0))
        {
            var (x, u) = Eigenvector(free.TransposeThisAndMultiply(a * free), free.TransposeThisAndMultiply(b), pole);
            var svd = x.Svd();
            if (!(svd.S.Minimum() > 1e-14))
            {
                return null;
            }

            // K x = u, and K is left alone on the rest of the space.
            k += (u * x.PseudoInverse()).TransposeAndMultiply(free);
            if (x.RowCount > x.ColumnCount)
            {
                free *= svd.U.SubMatrix(0, x.RowCount, x.ColumnCount, x.RowCount - x.ColumnCount);
            }
        }

        return k;
    }

    /// <summary>
    /// A solution of (A - pole I) x + B u = 0: one column for a real pole, the real and imaginary parts for a pair.
    /// </summary>
    private static (Matrix<double> X, Matrix<double> U) Eigenvector(Matrix<double> a, Matrix<double> b, Complex pole)
    {
        int n = a.RowCount;
        int m = b.ColumnCount;
        var pencil = (a - (pole.Real * Matrix<double>.Build.DenseIdentity(n))).Append(b);
        Matrix<double> both;
        if (pole.Imaginary == 0)
        {
            both = Solutions(pencil).SubMatrix(0, n + m, 0, 1);
        }
        else
        {
            var turn = Matrix<Complex>.Build.DenseDiagonal(n, n + m, new Complex(0, pole.Imaginary));
            var solutions = Solutions(pencil.ToComplex() - turn);

            // With several inputs the cheapest vector can be real, and then spans no plane; a mixture of two does.
            var first = solutions.Column(0);
            var second = solutions.Column(Math.Min(1, m - 1));
            both = new[] { first, first + (second * Complex.ImaginaryOne), first + second }
                .Select(vector => vector / vector.L2Norm())
                .Select(vector => Matrix<double>.Build.DenseOfColumnVectors(vector.Real(), vector.Imaginary()))
                .MaxBy(parts => parts.SubMatrix(0, n, 0, 2).Svd(computeVectors: false).S.Minimum())!;
        }

        return (both.SubMatrix(0, n, 0, both.ColumnCount), both.SubMatrix(n, m, 0, both.ColumnCount));
    }

    /// <summary>
    /// An orthonormal basis of the null space of [A - pole I, B], the vector with the largest share of x first.
    /// </summary>
    private static Matrix<T> Solutions<T>(Matrix<T> pencil)
        where T : struct, IEquatable<T>, IFormattable
    {
        int n = pencil.RowCount;
        int m = pencil.ColumnCount - n;
        var basis = pencil.Svd().VT.SubMatrix(n, m, 0, n + m).ConjugateTranspose();
        return basis * basis.SubMatrix(0, n, 0, m).Svd().VT.ConjugateTranspose();
    }
}
