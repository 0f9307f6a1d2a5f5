using System.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace Entrain.Design.Numerics;

/// <summary>
/// A root of a minimal polynomial. Its multiplicity is the size of the eigenvalue's largest Jordan block.
/// </summary>
internal readonly record struct Root(Complex Value, int Multiplicity);

/// <summary>The monic polynomial p of least degree with p(S) = 0, found as its roots.</summary>
internal static class MinimalPolynomial
{
    /// <summary>
    /// Below this share of the scaled matrix's norm, a singular value or a part of a root is rounding error.
    /// </summary>
    private const double OfDoubles = 1e-11;

    /// <summary>
    /// The same for a matrix that was written with fewer digits. A board's float32 copy of S is no nearer than this.
    /// </summary>
    private const double OfFloats = 3e-8;

    /// <summary>
    /// The distinct roots, by imaginary part and then by real part. A part that is only rounding error is exactly 0.
    /// </summary>
    public static Root[] Roots(Matrix<double> S)
    {
        static bool OnAxis(Root[] roots) => roots.All(root => root.Value.Real == 0);
        static int Degree(Root[] roots) => roots.Sum(root => root.Multiplicity);

        // The looser reading could take a slow tone for a ramp, so it counts only where it explains S more simply.
        S = SystemScaling.Even(S, S.RowCount);
        Root[] strict = Roots(S, OfDoubles),
            loose = Roots(S, OfFloats);
        return OnAxis(loose) && (!OnAxis(strict) || Degree(loose) < Degree(strict)) ? loose : strict;
    }

    private static Root[] Roots(Matrix<double> S, double tolerance)
    {
        double norm = S.FrobeniusNorm();
        double Clean(double part) => Math.Abs(part) <= tolerance * norm ? 0 : part;

        List<Complex> left = [.. Eigenvalues.Of(S)];
        var roots = new List<Root>();
        while (left.Count > 0)
        {
            // Rounding scatters a k-fold eigenvalue by the k-th root of the precision, but leaves the mean of the k
            // accurate. So take the most neighbours whose mean really is an eigenvalue that many times.
            Complex first = left[0];
            left = [.. left.OrderBy(value => (value - first).Magnitude)];
            int size = left.Count;
            Root? root = null;
            while (size > 1 && (root = AsOneRoot(S, left[..size], norm, tolerance)) is null)
            {
                size--;
            }

            (Complex value, int multiplicity) = root ?? new Root(first, 1);
            roots.Add(new Root(new Complex(Clean(value.Real), Clean(value.Imaginary)), multiplicity));
            left.RemoveRange(0, size);
        }

        return [.. roots.OrderBy(root => root.Value.Imaginary).ThenBy(root => root.Value.Real)];
    }

    private static Root? AsOneRoot(Matrix<double> S, List<Complex> cluster, double norm, double tolerance)
    {
        Complex mean = cluster.Aggregate(Complex.Add) / cluster.Count;

        // The scatter of one eigenvalue is a regular polygon, whose squares cancel. This spares most decompositions.
        if (
            cluster.Select(value => (value - mean) * (value - mean)).Aggregate(Complex.Add).Magnitude
            > 1e3 * tolerance * norm * norm
        )
        {
            return null;
        }

        // Kublanovskaya's staircase: each step splits off the null space of S - mean I, and so shortens every Jordan
        // block by one.
        Matrix<Complex> rest = S.ToComplex() - (mean * Matrix<Complex>.Build.DenseIdentity(S.RowCount));
        for (int steps = 1, found = 0; ; steps++)
        {
            var svd = rest.Svd();
            int rank = svd.S.Count(sigma => sigma.Real > tolerance * norm);
            found += rest.RowCount - rank;
            if (found >= cluster.Count)
            {
                return new Root(mean, steps);
            }

            if (rank == rest.RowCount || rank == 0)
            {
                return null;
            }

            Matrix<Complex> range = svd.VT.SubMatrix(0, rank, 0, rest.RowCount);
            rest = range * rest * range.ConjugateTranspose();
        }
    }
}
