using System.Globalization;
using MathNet.Numerics.LinearAlgebra;

namespace Entrain.Tests.Design.Checks;

/// <summary>Matrices for tests, written as in MATLAB or drawn at random.</summary>
internal static class Matrices
{
    public static Matrix<double> M(string rows) =>
        Matrix<double>.Build.DenseOfRows(
            rows.Split(';')
                .Select(row =>
                    row.Split(' ', StringSplitOptions.RemoveEmptyEntries)
                        .Select(entry => double.Parse(entry, CultureInfo.InvariantCulture))
                )
        );

    public static Matrix<double> Blocks(params string[] blocks) =>
        Matrix<double>.Build.DenseOfMatrix(blocks.Select(M).Aggregate((left, right) => left.DiagonalStack(right)));

    public static Matrix<double> Uniform(Random random, int rows, int columns) =>
        Matrix<double>.Build.Dense(rows, columns, (_, _) => (2 * random.NextDouble()) - 1);

    /// <summary>A change of units by up to so many decades either way.</summary>
    public static Matrix<double> Units(Random random, int n, double decades) =>
        Matrix<double>.Build.DenseDiagonal(n, n, _ => Math.Pow(10, decades * ((2 * random.NextDouble()) - 1)));

    /// <summary>A full change of coordinates whose condition number is up to 10.</summary>
    public static Matrix<double> Mixing(Random random, int n) =>
        Uniform(random, n, n).QR().Q * Units(random, n, 0.5) * Uniform(random, n, n).QR().Q;
}
