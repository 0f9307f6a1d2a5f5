using System.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace Entrain.Design.Numerics;

/// <summary>
/// A small complex matrix that is worked on in place. A design evaluates tens of thousands of frequency responses,
/// mostly of one entry, where a library's allocation and dispatch would cost far more than the arithmetic.
/// </summary>
internal sealed class ComplexBlock(int rows, int columns)
{
    private readonly Complex[] entries = new Complex[rows * columns];

    public int Rows => rows;

    public int Columns => columns;

    public ref Complex this[int row, int column] => ref entries[(row * columns) + column];

    public static ComplexBlock Of(Matrix<double> real)
    {
        var block = new ComplexBlock(real.RowCount, real.ColumnCount);
        for (int i = 0; i < block.Rows; i++)
        {
            for (int j = 0; j < block.Columns; j++)
            {
                block[i, j] = real.At(i, j);
            }
        }

        return block;
    }

    /// <summary>(s I - A)^-1 B.</summary>
    public static ComplexBlock Resolve(ComplexBlock a, ComplexBlock b, Complex s)
    {
        var shifted = new ComplexBlock(a.Rows, a.Columns);
        for (int i = 0; i < a.entries.Length; i++)
        {
            shifted.entries[i] = -a.entries[i];
        }

        shifted.AddToDiagonal(s);
        var result = new ComplexBlock(b.Rows, b.Columns);
        result.CopyFrom(b);
        result.DivideBy(shifted);
        return result;
    }

    public static double SquaredMagnitude(Complex z) => (z.Real * z.Real) + (z.Imaginary * z.Imaginary);

    public static Complex Reciprocal(Complex z) => Complex.Conjugate(z) * (1 / SquaredMagnitude(z));

    public void CopyFrom(ComplexBlock other) => other.entries.AsSpan().CopyTo(entries);

    public void AddToDiagonal(Complex value)
    {
        for (int i = 0; i < rows; i++)
        {
            this[i, i] += value;
        }
    }

    /// <summary>this += factor x the columns of a wider block that start at <paramref name="first"/>.</summary>
    public void AddColumns(ComplexBlock wider, int first, double factor)
    {
        for (int i = 0; i < rows; i++)
        {
            for (int j = 0; j < columns; j++)
            {
                this[i, j] += wider[i, first + j] * factor;
            }
        }
    }

    /// <summary>this = factor left right + diagonal I. Columns of left beyond the rows of right are ignored.</summary>
    public void SetProduct(ComplexBlock left, ComplexBlock right, double factor = 1, double diagonal = 0)
    {
        for (int i = 0; i < rows; i++)
        {
            for (int j = 0; j < columns; j++)
            {
                Complex sum = default;
                for (int k = 0; k < right.Rows; k++)
                {
                    sum += left[i, k] * right[k, j];
                }

                this[i, j] = new Complex((factor * sum.Real) + (i == j ? diagonal : 0), factor * sum.Imaginary);
            }
        }
    }

    /// <summary>this = divisor^-1 this, by Gauss-Jordan elimination with pivoting, which uses up the divisor.</summary>
    public void DivideBy(ComplexBlock divisor)
    {
        for (int k = 0; k < rows; k++)
        {
            int pivot = k;
            for (int i = k + 1; i < rows; i++)
            {
                pivot = SquaredMagnitude(divisor[i, k]) > SquaredMagnitude(divisor[pivot, k]) ? i : pivot;
            }

            Complex inverse = Reciprocal(divisor[pivot, k]);
            divisor.TakePivot(k, pivot, inverse, k);
            TakePivot(k, pivot, inverse, 0);
            for (int i = 0; i < rows; i++)
            {
                if (i != k)
                {
                    Complex ratio = divisor[i, k];
                    divisor.SubtractRow(i, k, ratio, k);
                    SubtractRow(i, k, ratio, 0);
                }
            }
        }
    }

    /// <summary>
    /// The square of a bound on the largest singular value, which is exact for a diagonal matrix: the 1-norm times the
    /// inf-norm.
    /// </summary>
    public double SquaredGain()
    {
        if (entries.Length == 1)
        {
            return SquaredMagnitude(entries[0]);
        }

        Span<double> columnSums = stackalloc double[columns];
        double largestRow = 0;
        double largestColumn = 0;
        for (int i = 0; i < rows; i++)
        {
            double rowSum = 0;
            for (int j = 0; j < columns; j++)
            {
                double magnitude = Math.Sqrt(SquaredMagnitude(this[i, j]));
                rowSum += magnitude;
                largestColumn = Math.Max(largestColumn, columnSums[j] += magnitude);
            }

            largestRow = Math.Max(largestRow, rowSum);
        }

        return largestRow * largestColumn;
    }

    private void TakePivot(int row, int pivot, Complex factor, int from)
    {
        for (int j = from; j < columns; j++)
        {
            Complex scaled = this[pivot, j] * factor;
            this[pivot, j] = this[row, j];
            this[row, j] = scaled;
        }
    }

    private void SubtractRow(int row, int other, Complex factor, int from)
    {
        for (int j = from; j < columns; j++)
        {
            this[row, j] -= factor * this[other, j];
        }
    }
}
