using MathNet.Numerics.LinearAlgebra;

namespace Entrain.Testbeds.Kinds;

/// <summary>
/// Turns a model in discrete time into the continuous one that gives the same samples under held inputs.
/// </summary>
internal static class SampledModels
{
    /// <summary>Six square roots bring eigenvalues from 1e-12 to 1e12 near enough to 1 for the series.</summary>
    private const int Roots = 6;

    private const int Terms = 16;
    private const int MostIterations = 60;

    /// <returns>Null when A has an eigenvalue at 0 or on the negative axis, which no continuous model gives.</returns>
    public static PlantModel? ToContinuous(PlantModel sampled, double periodS)
    {
        // log [A I; 0 I] = [contA G; 0 0] h, and G turns what is added at each sample into a rate.
        int n = sampled.States;
        Matrix<double> block = Matrix<double>.Build.DenseIdentity(2 * n);
        block.SetSubMatrix(0, 0, sampled.A.Append(Matrix<double>.Build.DenseIdentity(n)));
        if (Logarithm(block) is not { } log)
        {
            return null;
        }

        Matrix<double> g = log.SubMatrix(0, n, n, n) / periodS;
        return sampled with { A = log.SubMatrix(0, n, 0, n) / periodS, B = g * sampled.B, P = g * sampled.P };
    }

    // Inverse scaling and squaring: log X = 2^k log X^(1/2^k), and log X = 2 atanh Z with Z = (X + I)^-1 (X - I).
    private static Matrix<double>? Logarithm(Matrix<double> matrix)
    {
        Matrix<double>? x = matrix;
        for (int k = 0; k < Roots && x is not null; k++)
        {
            x = SquareRoot(x);
        }

        if (x is null)
        {
            return null;
        }

        Matrix<double> identity = Matrix<double>.Build.DenseIdentity(x.RowCount);
        Matrix<double> z = (x + identity).Solve(x - identity);
        Matrix<double> power = z;
        Matrix<double> sum = z;
        for (int k = 1; k < Terms; k++)
        {
            power *= z * z;
            sum += power / ((2 * k) + 1);
        }

        return sum * (2 << Roots);
    }

    // Denman and Beavers: Y goes to the root and Z to its inverse. Without a real root they never come to rest.
    private static Matrix<double>? SquareRoot(Matrix<double> matrix)
    {
        (Matrix<double> y, Matrix<double> z) = (matrix, Matrix<double>.Build.DenseIdentity(matrix.RowCount));
        bool resting = false;
        for (int k = 0; k < MostIterations; k++)
        {
            Matrix<double> before = y;
            (y, z) = ((y + z.Inverse()) / 2, (z + y.Inverse()) / 2);
            if (resting)
            {
                return z.ForAll(double.IsFinite) ? y : null;
            }

            resting = (y - before).FrobeniusNorm() <= 1e-11 * y.FrobeniusNorm();
        }

        return null;
    }
}
