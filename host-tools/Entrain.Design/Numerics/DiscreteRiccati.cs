using MathNet.Numerics.LinearAlgebra;

namespace Entrain.Design.Numerics;

/// <summary>The stabilising solution X, and the gain for which u = K x is optimal.</summary>
internal sealed record RiccatiSolution(Matrix<double> X, Matrix<double> K);

/// <summary>X = A'XA - (A'XB + N)(R + B'XB)^-1 (B'XA + N') + Q, for the cost x'Qx + 2 x'Nu + u'Ru.</summary>
internal static class DiscreteRiccati
{
    /// <summary>Each doubling squares the error, so this covers poles within 1e-15 of the unit circle.</summary>
    private const int MaxDoublings = 60;

    private const double Tolerance = 1e-12;

    /// <summary>Null when no solution was found that stabilises A + B K.</summary>
    public static RiccatiSolution? Solve(
        Matrix<double> a,
        Matrix<double> b,
        Matrix<double> q,
        Matrix<double> r,
        Matrix<double>? cross = null
    )
    {
        int n = a.RowCount;
        cross ??= Matrix<double>.Build.Dense(n, b.ColumnCount);
        if (Stabilising(Doubling(a, b, q, r, cross), a, b, r, cross) is { } solution)
        {
            return solution;
        }

        // Doubling starts from X = 0, which fails when R is singular or Q does not see an unstable mode.
        // X - X0 solves an equation of the same kind that has neither fault.
        var x0 = Matrix<double>.Build.DenseIdentity(n) * Math.Max(q.L1Norm(), 1);
        var rest = Doubling(
            a,
            b,
            q + a.TransposeThisAndMultiply(x0 * a) - x0,
            r + b.TransposeThisAndMultiply(x0 * b),
            cross + a.TransposeThisAndMultiply(x0 * b)
        );
        return Stabilising(rest?.Add(x0), a, b, r, cross);
    }

    /// <summary>The structure-preserving doubling algorithm (Chu, Fan, Lin and Wang, 2004).</summary>
    private static Matrix<double>? Doubling(
        Matrix<double> a,
        Matrix<double> b,
        Matrix<double> q,
        Matrix<double> r,
        Matrix<double> cross
    )
    {
        var identity = Matrix<double>.Build.DenseIdentity(a.RowCount);
        var inverseR = r.Inverse();
        var ak = a - (b * inverseR).TransposeAndMultiply(cross);
        var g = (b * inverseR).TransposeAndMultiply(b);
        var h = q - (cross * inverseR).TransposeAndMultiply(cross);
        for (int k = 0; k < MaxDoublings; k++)
        {
            // W = (I + G H)^-1;  H += A' H W A;  G += A W G A';  A = A W A
            var lu = (identity + (g * h)).LU();
            var wa = lu.Solve(ak);
            var change = ak.TransposeThisAndMultiply(h * wa);
            h += change;
            g += (ak * lu.Solve(g)).TransposeAndMultiply(ak);
            ak *= wa;

            double size = h.L1Norm();
            if (!double.IsFinite(size))
            {
                return null;
            }

            if (change.L1Norm() <= Tolerance * size && ak.L1Norm() < 1)
            {
                return (h + h.Transpose()) / 2;
            }
        }

        return null;
    }

    private static RiccatiSolution? Stabilising(
        Matrix<double>? x,
        Matrix<double> a,
        Matrix<double> b,
        Matrix<double> r,
        Matrix<double> cross
    )
    {
        if (x is null)
        {
            return null;
        }

        // K = -(R + B'XB)^-1 (B'XA + N')
        var bx = b.TransposeThisAndMultiply(x);
        var k = -(r + (bx * b)).LU().Solve((bx * a) + cross.Transpose());
        return Array.TrueForAll(Eigenvalues.Of(a + (b * k)), pole => pole.Magnitude < 1)
            ? new RiccatiSolution(x, k)
            : null;
    }
}
