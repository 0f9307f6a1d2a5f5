using System.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace Entrain.Design.Numerics;

/// <summary>
/// The eigenvalues of a real matrix, by the double-shift QR algorithm (Golub and Van Loan, section 7.5).
/// </summary>
/// <remarks>
/// MathNet's decomposition does not balance, has no cap on its iterations, and always computes the eigenvectors.
/// A design needs the poles of hundreds of badly scaled loops.
/// </remarks>
internal static class Eigenvalues
{
    private const double Epsilon = 2.220446049250313e-16;
    private const int MaxSweepsPerValue = 120;
    private const int MaxBalancingPasses = 40;

    /// <summary>
    /// The eigenvalues in no particular order; all NaN when A is not finite or the iteration does not converge.
    /// </summary>
    public static Complex[] Of(Matrix<double> a)
    {
        // The transpose has the same eigenvalues, so the column-major copy is read by rows.
        double[] h = a.ToColumnMajorArray();
        int n = a.RowCount;
        var values = new Complex[n];
        if (Array.TrueForAll(h, double.IsFinite))
        {
            Balance(h, n);
            ToHessenberg(h, n);
            if (Iterate(h, n, values))
            {
                return values;
            }
        }

        Array.Fill(values, Complex.NaN);
        return values;
    }

    /// <summary>
    /// Scales by powers of two until each row is about as large as its column (Parlett and Reinsch, 1969).
    /// </summary>
    private static void Balance(double[] h, int n)
    {
        bool changed = true;
        for (int pass = 0; changed && pass < MaxBalancingPasses; pass++)
        {
            changed = false;
            for (int i = 0; i < n; i++)
            {
                double row = 0;
                double column = 0;
                for (int j = 0; j < n; j++)
                {
                    if (j != i)
                    {
                        row += Math.Abs(h[(i * n) + j]);
                        column += Math.Abs(h[(j * n) + i]);
                    }
                }

                if (row == 0 || column == 0)
                {
                    // The diagonal entry is an eigenvalue by itself, and its coupling does not move the others.
                    ScaleCoupling(h, n, i, 0, 0);
                    changed |= row + column > 0;
                }
                else if (row > 4 * column || column > 4 * row)
                {
                    double factor = Math.ScaleB(1, (Math.ILogB(row) - Math.ILogB(column)) / 2);
                    ScaleCoupling(h, n, i, 1 / factor, factor);
                    changed = true;
                }
            }
        }
    }

    private static void ScaleCoupling(double[] h, int n, int i, double rowFactor, double columnFactor)
    {
        for (int j = 0; j < n; j++)
        {
            if (j != i)
            {
                h[(i * n) + j] *= rowFactor;
                h[(j * n) + i] *= columnFactor;
            }
        }
    }

    /// <summary>Clears what is below the subdiagonal, by eliminations with pivoting.</summary>
    private static void ToHessenberg(double[] h, int n)
    {
        for (int k = 1; k < n - 1; k++)
        {
            int pivot = k;
            for (int i = k + 1; i < n; i++)
            {
                pivot = Math.Abs(h[(i * n) + k - 1]) > Math.Abs(h[(pivot * n) + k - 1]) ? i : pivot;
            }

            if (pivot != k)
            {
                for (int j = 0; j < n; j++)
                {
                    (h[(k * n) + j], h[(pivot * n) + j]) = (h[(pivot * n) + j], h[(k * n) + j]);
                }

                for (int i = 0; i < n; i++)
                {
                    (h[(i * n) + k], h[(i * n) + pivot]) = (h[(i * n) + pivot], h[(i * n) + k]);
                }
            }

            for (int i = k + 1; i < n; i++)
            {
                if (h[(i * n) + k - 1] == 0)
                {
                    continue;
                }

                double ratio = h[(i * n) + k - 1] / h[(k * n) + k - 1];
                h[(i * n) + k - 1] = 0;
                for (int j = k; j < n; j++)
                {
                    h[(i * n) + j] -= ratio * h[(k * n) + j];
                }

                for (int j = 0; j < n; j++)
                {
                    h[(j * n) + k] += ratio * h[(j * n) + i];
                }
            }
        }
    }

    private static bool Iterate(double[] h, int n, Complex[] values)
    {
        int last = n - 1;
        int sweeps = 0;
        while (last >= 0)
        {
            int first = StartOfBlock(h, n, last, sweeps);
            if (first == last)
            {
                values[last] = h[(last * n) + last];
                (last, sweeps) = (last - 1, 0);
                continue;
            }

            double a = h[((last - 1) * n) + last - 1];
            double d = h[(last * n) + last];
            double bc = h[((last - 1) * n) + last] * h[(last * n) + last - 1];
            if (first == last - 1)
            {
                (values[first], values[last]) = OfTwoByTwo(a, d, bc);
                (last, sweeps) = (last - 2, 0);
                continue;
            }

            if (++sweeps > MaxSweepsPerValue)
            {
                return false;
            }

            if (sweeps % 10 == 0)
            {
                // An unrelated shift breaks the cycles that symmetric spectra cause.
                double size = Math.Abs(h[(last * n) + last - 1]) + Math.Abs(h[((last - 1) * n) + last - 2]);
                (a, d, bc) = (d + (0.75 * size), d + (0.75 * size), -0.4375 * size * size);
            }

            Sweep(h, n, first, last, a, d, bc);
        }

        return true;
    }

    /// <summary>The first row of the unreduced block that ends at <paramref name="last"/>.</summary>
    private static int StartOfBlock(double[] h, int n, int last, int sweeps)
    {
        // Repeated eigenvalues converge slowly and are less accurate anyway, so the test relaxes with the sweeps spent.
        double tolerance = sweeps < 20 ? Epsilon : Epsilon * Math.ScaleB(1, (sweeps - 20) / 4);
        for (int i = last; i > 0; i--)
        {
            double beside = Math.Abs(h[((i - 1) * n) + i - 1]) + Math.Abs(h[(i * n) + i]);
            if (beside == 0)
            {
                beside = Math.Abs(h[((i - 1) * n) + i]);
            }

            if (Math.Abs(h[(i * n) + i - 1]) <= tolerance * beside)
            {
                h[(i * n) + i - 1] = 0;
                return i;
            }
        }

        return 0;
    }

    private static (Complex, Complex) OfTwoByTwo(double a, double d, double bc)
    {
        double half = (a - d) / 2;
        double discriminant = (half * half) + bc;
        double root = Math.Sqrt(Math.Abs(discriminant));
        if (discriminant < 0)
        {
            return (new Complex(d + half, root), new Complex(d + half, -root));
        }

        double far = half + Math.CopySign(root, half);
        return (d + far, far == 0 ? d : d - (bc / far));
    }

    /// <summary>One Francis step on a block, with the eigenvalues of [a b; c d] as its shifts.</summary>
    private static void Sweep(double[] h, int n, int first, int last, double a, double d, double bc)
    {
        // The first column of (H - s1 I)(H - s2 I)
        int top = (first * n) + first;
        double x = ((((h[top] - a) * (h[top] - d)) - bc) / h[top + n]) + h[top + 1];
        double y = h[top + n + 1] - d + (h[top] - a);
        double z = h[top + n + n + 1];
        for (int k = first; k < last; k++)
        {
            bool three = k + 2 <= last;
            int row = k * n;
            if (k > first)
            {
                (x, y, z) = (h[row + k - 1], h[row + n + k - 1], three ? h[row + n + n + k - 1] : 0);
            }

            double norm = Math.CopySign(Math.Sqrt((x * x) + (y * y) + (z * z)), x);
            if (norm == 0)
            {
                continue;
            }

            // The reflection I - tau v v', with v = (1, v1, v2), takes (x, y, z) to (-norm, 0, 0).
            double tau = (x + norm) / norm;
            double v1 = y / (x + norm);
            double v2 = z / (x + norm);

            // In the last step v2 is 0, and the third row and column stand in as the second.
            int below = three ? n + n : n;
            int right = three ? 2 : 1;
            if (k > first)
            {
                (h[row + k - 1], h[row + n + k - 1], h[row + below + k - 1]) = (-norm, 0, 0);
            }

            for (int at = row + k; at <= row + last; at++)
            {
                double sum = tau * (h[at] + (v1 * h[at + n]) + (v2 * h[at + below]));
                h[at] -= sum;
                h[at + n] -= sum * v1;
                h[at + below] -= sum * v2;
            }

            int end = (Math.Min(k + 3, last) * n) + k;
            for (int at = (first * n) + k; at <= end; at += n)
            {
                double sum = tau * (h[at] + (v1 * h[at + 1]) + (v2 * h[at + right]));
                h[at] -= sum;
                h[at + 1] -= sum * v1;
                h[at + right] -= sum * v2;
            }
        }
    }
}
