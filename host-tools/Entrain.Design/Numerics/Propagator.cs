using MathNet.Numerics.LinearAlgebra;

namespace Entrain.Design.Numerics;

/// <summary>
/// Solves v' = M v exactly over any whole number of microseconds, in double precision. It keeps exp(M 2^j us) - I and
/// applies one such matrix per bit of the interval, so intervals that jitter cost no new exponential.
/// </summary>
internal sealed class Propagator
{
    private readonly int size;
    private readonly int moving;
    private readonly long usualUs;
    private readonly double[]? usual;
    private readonly List<double[]> powers;

    /// <param name="moving">The rows of M from this one on are zero.</param>
    /// <param name="usualUs">An interval that is worth a matrix of its own; 0 for none.</param>
    public Propagator(Matrix<double> m, int moving, long usualUs = 0)
    {
        size = m.RowCount;
        this.moving = moving;
        this.usualUs = usualUs;
        powers = [MatrixExponential.MinusIdentity(m * 1e-6).ToRowMajorArray()];
        usual = usualUs > 0 ? MatrixExponential.MinusIdentity(m * (usualUs * 1e-6)).ToRowMajorArray() : null;
    }

    /// <param name="us">Not negative.</param>
    public void Advance(Span<double> v, long us)
    {
        if (usual is not null && us >= usualUs && us < 2 * usualUs)
        {
            Apply(usual, v);
            us -= usualUs;
        }

        for (int bit = 0; us != 0; bit++, us >>= 1)
        {
            if (bit == powers.Count)
            {
                powers.Add(Doubled(powers[^1]));
            }

            if ((us & 1) != 0)
            {
                Apply(powers[bit], v);
            }
        }
    }

    private void Apply(double[] increment, Span<double> v)
    {
        Span<double> change = stackalloc double[moving];
        for (int row = 0; row < moving; row++)
        {
            ReadOnlySpan<double> coefficients = increment.AsSpan(row * size, size);
            double sum = 0;
            for (int column = 0; column < coefficients.Length; column++)
            {
                sum += coefficients[column] * v[column];
            }

            change[row] = sum;
        }

        for (int row = 0; row < moving; row++)
        {
            v[row] += change[row];
        }
    }

    // (I + D)^2 - I = 2 D + D^2, which keeps the digits of a small D.
    private double[] Doubled(double[] d)
    {
        double[] doubled = new double[d.Length];
        for (int row = 0; row < moving; row++)
        {
            for (int column = 0; column < size; column++)
            {
                double sum = 0;
                for (int k = 0; k < moving; k++)
                {
                    sum += d[(row * size) + k] * d[(k * size) + column];
                }

                doubled[(row * size) + column] = (2 * d[(row * size) + column]) + sum;
            }
        }

        return doubled;
    }
}
