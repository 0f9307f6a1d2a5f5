using System.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace Entrain.Design.Numerics;

/// <summary>
/// The values of s at which [A - sI, B; C, D] has less than its usual rank, by the orthogonal reduction of Emami-Naeini
/// and Van Dooren (Automatica 18, 1982). It forms no polynomial, whose rounded leading coefficients would become huge
/// zeros.
/// </summary>
internal static class InvariantZeros
{
    /// <summary>A singular value below this share of the scaled system's norm is rounding error.</summary>
    private const double RankTolerance = 1e-11;

    /// <summary>The most that the tolerance grows to as the reduction magnifies that error.</summary>
    private const double LoosestTolerance = 1e-8;

    private const double SameDigits = 1e-6;

    /// <summary>
    /// The finite zeros with their multiplicities, by real part and then by imaginary part. The plant may have any
    /// shape.
    /// </summary>
    public static Complex[] Of(Matrix<double> A, Matrix<double> B, Matrix<double> C, Matrix<double> D) =>
        OfSystem(A.Append(B).Stack(C.Append(D)), A.RowCount);

    /// <summary>The eigenvalues of A that no input reaches: the zeros of [A - sI, B].</summary>
    public static Complex[] UncontrollableModes(Matrix<double> A, Matrix<double> B) =>
        OfSystem(A.Append(B), A.RowCount);

    /// <summary>The eigenvalues of A that no output shows: the zeros of [A - sI; C].</summary>
    public static Complex[] UnobservableModes(Matrix<double> A, Matrix<double> C) => OfSystem(A.Stack(C), A.RowCount);

    /// <summary>
    /// Whether rank [A - sI, B; C, D] = n + q. With more outputs than inputs it never is, zero or no zero.
    /// A zero that agrees with s to six digits counts as at s, since users round and boards hold s in float32.
    /// </summary>
    public static bool HasFullRowRank(Matrix<double> A, Matrix<double> B, Matrix<double> C, Matrix<double> D, Complex s)
    {
        if (C.RowCount > B.ColumnCount)
        {
            return false;
        }

        // Sizes are taken before s is subtracted, so that the scaling cannot blow up what is left of a cancellation.
        int n = A.RowCount;
        Matrix<double> system = A.Append(B).Stack(C.Append(D));
        Matrix<double> sizes = system.MapIndexed(
            (i, j, value) => Math.Abs(value) + (i == j && i < n ? s.Magnitude : 0),
            Zeros.Include
        );
        Matrix<double> even = SystemScaling.Even(sizes, n: 0);
        Matrix<Complex> pencil = Matrix<Complex>.Build.Dense(system.RowCount, system.ColumnCount, (i, j) =>
            sizes[i, j] == 0 ? 0 : (system[i, j] - (i == j && i < n ? s : 0)) * (even[i, j] / sizes[i, j])
        );
        double least = pencil.Svd(computeVectors: false).S[^1].Real / even.FrobeniusNorm();
        return least > 10 * SameDigits
            || (
                least > RankTolerance
                && !OfSystem(system, n).Any(zero => (zero - s).Magnitude < SameDigits * s.Magnitude)
            );
    }

    private static Complex[] OfSystem(Matrix<double> system, int n)
    {
        system = SystemScaling.Even(system, n);
        double norm = system.FrobeniusNorm();

        // The first pass leaves D with full row rank, and the second, on the dual system, leaves it square.
        (system, n) = Reduce(system, n, norm);
        (system, n) = Reduce(system.Transpose(), n, norm);
        if (n == 0)
        {
            return [];
        }

        // The zeros are the poles of the inverse: eig(A - B D^-1 C).
        int q = system.RowCount - n;
        Matrix<double> inverse = system.SubMatrix(0, n, 0, n);
        if (q > 0)
        {
            inverse -= system.SubMatrix(0, n, n, q) * system.SubMatrix(n, q, n, q).Solve(system.SubMatrix(n, q, 0, n));
        }

        return [.. Eigenvalues.Of(inverse).OrderBy(z => z.Real).ThenBy(z => z.Imaginary)];
    }

    /// <summary>A smaller system with the same zeros, whose D has full row rank.</summary>
    private static (Matrix<double> System, int States) Reduce(Matrix<double> system, int n, double norm)
    {
        // Each step divides by a singular value, which magnifies the rounding error in what is left.
        double rounding = 1e-15;
        while (n > 0 && system.RowCount > n)
        {
            double tolerance = Math.Clamp(rounding, RankTolerance, LoosestTolerance) * norm;

            // Turn the outputs so that the last ones have no feedthrough: [C D] = [C1 D1; C2 0].
            int q = system.RowCount - n,
                m = system.ColumnCount - n,
                direct = 0;
            if (m > 0)
            {
                var ofD = system.SubMatrix(n, q, n, m).Svd();
                direct = ofD.S.Count(sigma => sigma > tolerance);
                system.SetSubMatrix(n, 0, ofD.U.TransposeThisAndMultiply(system.SubMatrix(n, q, 0, n + m)));
            }

            if (direct == q)
            {
                break;
            }

            // Turn the states so that C2 sees only the first ones. While the output stays at zero so do they, and
            // their own equations become outputs of the states that are left.
            var ofC = system.SubMatrix(n + direct, q - direct, 0, n).Svd();
            int seen = ofC.S.Count(sigma => sigma > tolerance);
            system = system.SubMatrix(0, n + direct, 0, n + m);
            if (seen == 0 || seen == n)
            {
                return (system, n - seen);
            }

            rounding *= norm / ofC.S[seen - 1];
            Matrix<double> turn = ofC.VT.SubMatrix(seen, n - seen, 0, n).Stack(ofC.VT.SubMatrix(0, seen, 0, n));
            system.SetSubMatrix(0, 0, turn * system.SubMatrix(0, n, 0, n + m));
            system.SetSubMatrix(0, 0, system.SubMatrix(0, n + direct, 0, n).TransposeAndMultiply(turn));
            n -= seen;
            Matrix<double> wide = system;
            system = Matrix<double>.Build.Dense(wide.RowCount, n + m, (i, j) => wide[i, j < n ? j : j + seen]);
        }

        return (system, n);
    }
}
