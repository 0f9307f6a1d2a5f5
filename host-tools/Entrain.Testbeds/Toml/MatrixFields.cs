using MathNet.Numerics.LinearAlgebra;

namespace Entrain.Testbeds.Toml;

/// <summary>Reads matrices and vectors: an array of rows, a MATLAB string, a flat list or one number.</summary>
internal static class MatrixFields
{
    /// <summary>A matrix of the size given, where null leaves that size free.</summary>
    /// <param name="meaning">What its rows and columns stand for, such as "states x inputs".</param>
    public static Matrix<double>? Matrix(this Field field, int? rows, int? columns, string meaning)
    {
        if (field.Rows(Bounds.Any) is not { } cells)
        {
            return null;
        }

        if (cells.Length == 0 || cells[0].Length == 0)
        {
            return field.Fail<Matrix<double>>($"is empty; it must be {meaning}");
        }

        bool Fits(int height, int width) => (rows ?? height) == height && (columns ?? width) == width;
        var matrix = Matrix<double>.Build.DenseOfRowArrays(cells);
        if (Fits(matrix.RowCount, matrix.ColumnCount))
        {
            return matrix;
        }

        bool flat = cells.Length == 1 && field.Value is not TomlList { Items: [TomlList] };
        bool fitsTransposed = Fits(matrix.ColumnCount, matrix.RowCount);
        if (flat && fitsTransposed)
        {
            return matrix.Transpose();
        }

        // "D = 0", as MATLAB's ss() takes it.
        if (flat && cells is [[0]] && rows is { } height && columns is { } width)
        {
            return Matrix<double>.Build.Dense(height, width);
        }

        string wanted =
            rows is null ? $"have {Count(columns, "column")}"
            : columns is null ? $"have {Count(rows, "row")}"
            : $"be {rows} x {columns}";
        return field.WrongSize<Matrix<double>>(
            $"is {matrix.RowCount} x {matrix.ColumnCount} but must {wanted} "
                + $"({meaning}){(fitsTransposed ? "; is it transposed?" : "")}"
        );
    }

    /// <summary>A square matrix of at most <paramref name="most"/> rows.</summary>
    public static Matrix<double>? Square(this Field field, int most, string what) =>
        field.Matrix(null, null, "a square matrix") switch
        {
            { } matrix when matrix.RowCount != matrix.ColumnCount => field.WrongSize<Matrix<double>>(
                $"is {matrix.RowCount} x {matrix.ColumnCount} but must be square"
            ),
            { } matrix when matrix.RowCount > most => field.Fail<Matrix<double>>(
                $"has {matrix.RowCount} {what}; the limit is {most}"
            ),
            var matrix => matrix,
        };

    /// <summary>A row or a column with one entry per <paramref name="per"/>.</summary>
    public static double[]? Vector(this Field field, int? length, string per, Bounds bounds)
    {
        if (field.Rows(bounds) is not { } cells)
        {
            return null;
        }

        if (cells.Length > 1 && cells[0].Length > 1)
        {
            return field.WrongSize<double[]>(
                $"is a {cells.Length} x {cells[0].Length} matrix but must be a list, with one number per {per}"
            );
        }

        double[] entries = [.. cells.SelectMany(row => row)];
        return length is null || length == entries.Length
            ? entries
            : field.WrongSize<double[]>($"has {Count(entries.Length, "number")} but must have {length}, one per {per}");
    }

    /// <summary>Rows of equal length. A flat list is one row.</summary>
    public static double[][]? Rows(this Field field, Bounds bounds)
    {
        if (!field.Given)
        {
            return null;
        }

        IEnumerable<IEnumerable<Field>>? cells = field.Value switch
        {
            TomlText text when NumberText.HasDoubtfulCommas(text.Value) => field.Fail<Field[][]>(
                "its commas could separate numbers or mark decimals; "
                    + $"put a list in brackets with one kind of separator, and {TypingMistakes.DecimalComma}"
            ),
            TomlText text => NumberText
                .Cells(text.Value)
                .Select(row => row.Select(cell => field with { Value = text with { Value = cell } })),
            TomlList list when list.Items.TrueForAll(item => item is TomlList) => field.Items.Select(row => row.Items),
            TomlList or TomlNumber => [field.Items],
            _ => field.Expected<Field[][]>("numbers, such as [[0, 1], [-1, 0]] or \"[0 1; -1 0]\""),
        };
        if (cells is null)
        {
            return null;
        }

        int errors = field.Owner.Findings.ErrorCount;
        double[][] rows = [.. cells.Select(row => row.Select(cell => cell.Number(bounds) ?? double.NaN).ToArray())];
        int odd = Array.FindIndex(rows, row => row.Length != rows[0].Length);
        return field.Owner.Findings.ErrorCount > errors || rows.Any(row => row.Any(double.IsNaN)) ? null
            : odd >= 0
                ? field.WrongSize<double[][]>(
                    $"row {odd + 1} has {Count(rows[odd].Length, "number")} but row 1 has {rows[0].Length}"
                )
            : rows;
    }

    public static string Count(int? count, string noun) => $"{count} {noun}{(count == 1 ? "" : "s")}";
}
