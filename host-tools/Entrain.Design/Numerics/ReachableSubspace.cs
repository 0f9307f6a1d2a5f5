using MathNet.Numerics.LinearAlgebra;

namespace Entrain.Design.Numerics;

/// <summary>The span of B, A B, A^2 B, ..., by block Arnoldi iteration. A and B should be well scaled.</summary>
internal static class ReachableSubspace
{
    /// <summary>
    /// What is left of a vector after orthogonalisation counts as rounding below this share of its matrix's norm.
    /// </summary>
    private const double Tolerance = 1e-11;

    /// <summary>Orthonormal columns that span it; null when it is empty.</summary>
    public static Matrix<double>? Basis(Matrix<double> a, Matrix<double> b)
    {
        List<Vector<double>> basis = [];
        foreach (var column in b.EnumerateColumns())
        {
            Extend(basis, column, Tolerance * b.FrobeniusNorm());
        }

        for (int i = 0; i < basis.Count; i++)
        {
            Extend(basis, a * basis[i], Tolerance * a.FrobeniusNorm());
        }

        return basis.Count == 0 ? null : Matrix<double>.Build.DenseOfColumnVectors(basis);
    }

    private static void Extend(List<Vector<double>> basis, Vector<double> vector, double noise)
    {
        // Twice, since one pass of Gram-Schmidt loses orthogonality when little is left.
        for (int pass = 0; pass < 2; pass++)
        {
            foreach (var known in basis)
            {
                vector -= known * known.DotProduct(vector);
            }
        }

        double length = vector.L2Norm();
        if (length > noise && basis.Count < vector.Count)
        {
            basis.Add(vector / length);
        }
    }
}
