using MathNet.Numerics.LinearAlgebra;

namespace Entrain.Testbeds;

/// <summary>The exosystem of a simulated shaft: a block [-d b; -b -d] for each tone, and then the offset.</summary>
internal static class Shaft
{
    public static bool HasForm(Matrix<double> s)
    {
        int swinging = s.RowCount / 2 * 2;
        return s.EnumerateIndexed()
                .All(entry =>
                {
                    (int row, int column, double value) = entry;
                    return row / 2 != column / 2 || row >= swinging ? value == 0
                        : row == column ? value <= 0
                        : value == -s[column, row] && (row > column || value >= 0);
                }) && (swinging < 4 || s[2, 3] == 0 || s[0, 1] < s[2, 3]);
    }

    /// <summary>
    /// An S as the agents' model sees it, for which a swing that dies away is a tone that is corrected.
    /// </summary>
    public static Matrix<double> Undamped(this Testbed testbed, Matrix<double> s) =>
        testbed.MeasuresShaft ? s.MapIndexed((row, column, value) => row == column ? 0 : value, Zeros.Include) : s;
}
