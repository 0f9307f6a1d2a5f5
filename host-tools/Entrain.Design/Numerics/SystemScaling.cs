using MathNet.Numerics.LinearAlgebra;

namespace Entrain.Design.Numerics;

/// <summary>
/// Takes the user's units out of a system matrix [A B; C D], so that one tolerance can decide every rank. States,
/// inputs and outputs are scaled by powers of two, which moves no pole or zero and rounds nothing.
/// </summary>
internal static class SystemScaling
{
    private const int MaxSweeps = 40;

    /// <summary>
    /// The matrix with its entries as near to one common size as they can be; its first <paramref name="n"/> rows and
    /// columns are A.
    /// </summary>
    public static Matrix<double> Even(Matrix<double> system, int n)
    {
        // One unknown exponent x per state, input and output: entry (i, j) becomes entry 2^(x[from] - x[to]).
        int columns = system.ColumnCount;
        int count = columns + system.RowCount - n;
        int RowNode(int i) => i < n ? i : columns + i - n;
        var entries = new List<Entry>();
        for (int i = 0; i < system.RowCount; i++)
        {
            for (int j = 0; j < columns; j++)
            {
                if (system[i, j] != 0)
                {
                    entries.Add(new Entry(j, RowNode(i), Math.Log2(Math.Abs(system[i, j]))));
                }
            }
        }

        double[] x = FitExponents(entries, count);
        Relax(entries, x);
        return system.MapIndexed(
            (i, j, value) => Math.ScaleB(value, (int)(Math.Round(x[j]) - Math.Round(x[RowNode(i)])))
        );
    }

    /// <summary>Least squares on the logarithms (Ward, 1981). The last unknown is the common size.</summary>
    private static double[] FitExponents(List<Entry> entries, int count)
    {
        // The ridge settles what the entries leave open.
        Matrix<double> normal = Matrix<double>.Build.DenseDiagonal(count + 1, 1e-9);
        Vector<double> right = Vector<double>.Build.Dense(count + 1);
        foreach (Entry entry in entries)
        {
            ReadOnlySpan<(int Unknown, int Sign)> terms = [(entry.From, 1), (entry.To, -1), (count, -1)];
            foreach ((int i, int sign) in terms)
            {
                right[i] -= sign * entry.Log;
                foreach ((int j, int otherSign) in terms)
                {
                    normal[i, j] += sign * otherSign;
                }
            }
        }

        return normal.LU().Solve(right).ToArray();
    }

    /// <summary>
    /// Least squares lets an entry that is only rounding error drag the others far up. This minimises the sum of v - ln
    /// v over the scaled sizes v instead, where a tiny entry pulls no harder than a small one.
    /// </summary>
    private static void Relax(List<Entry> entries, double[] x)
    {
        int count = x.Length - 1;
        double largestMove = 1;
        for (int sweep = 0; sweep < MaxSweeps && largestMove > 0.1; sweep++)
        {
            largestMove = 0;
            for (int node = 0; node < count; node++)
            {
                double leaving = 0,
                    entering = 0,
                    surplus = 0;
                foreach (Entry entry in entries)
                {
                    if ((entry.From == node) != (entry.To == node))
                    {
                        double size = double.Exp2(
                            Math.Clamp(entry.Log + x[entry.From] - x[entry.To] - x[count], -400, 400)
                        );
                        leaving += entry.From == node ? size : 0;
                        entering += entry.To == node ? size : 0;
                        surplus += entry.From == node ? 1 : -1;
                    }
                }

                if (leaving + entering > 0)
                {
                    // leaving f - entering / f = surplus
                    double root = Math.Sqrt((surplus * surplus) + (4 * leaving * entering));
                    double move = Math.Log2(
                        surplus > 0 ? (surplus + root) / (2 * leaving) : 2 * entering / (root - surplus)
                    );
                    x[node] += move;
                    largestMove = Math.Max(largestMove, Math.Abs(move));
                }
            }
        }
    }

    private readonly record struct Entry(int From, int To, double Log);
}
