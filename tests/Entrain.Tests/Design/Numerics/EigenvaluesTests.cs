using System.Numerics;
using Entrain.Design.Numerics;
using MathNet.Numerics.LinearAlgebra;
using static Entrain.Tests.Design.Checks.Matrices;

namespace Entrain.Tests.Design.Numerics;

public class EigenvaluesTests
{
    [Fact]
    public void Random_matrices_in_any_units_agree_with_MathNet()
    {
        var random = new Random(3);
        for (int trial = 0; trial < 300; trial++)
        {
            int n = trial < 5 ? 60 : random.Next(1, 13);
            var a = Uniform(random, n, n);
            var units = Units(random, n, decades: 10);
            AssertSame([.. a.Evd().EigenValues], Eigenvalues.Of(units * a * units.Inverse()), 1e-9);
        }
    }

    /// <summary>The usual shifts make no progress on these.</summary>
    [Fact]
    public void A_cyclic_shift_has_the_roots_of_unity()
    {
        for (int n = 2; n <= 16; n++)
        {
            var shift = Matrix<double>.Build.Dense(n, n, (i, j) => j == (i + 1) % n ? 1 : 0);
            AssertSame(
                [.. Enumerable.Range(0, n).Select(k => Complex.FromPolarCoordinates(1, 2 * Math.PI * k / n))],
                Eigenvalues.Of(shift),
                1e-12
            );
        }
    }

    [Fact]
    public void Sparse_integer_matrices_converge_and_keep_their_traces()
    {
        var random = new Random(4);
        for (int trial = 0; trial < 3000; trial++)
        {
            int n = random.Next(1, 10);
            var a = Matrix<double>.Build.Dense(n, n, (_, _) => random.Next(3) == 0 ? random.Next(-1, 2) : 0);
            Complex[] values = Eigenvalues.Of(a);
            Assert.Equal(a.Trace(), values.Sum(value => value.Real), 1e-8);
            Assert.Equal((a * a).Trace(), values.Sum(value => (value * value).Real), 1e-6);
        }
    }

    [Fact]
    public void A_matrix_that_is_not_finite_gives_NaN() =>
        Assert.All(Eigenvalues.Of(M("1 NaN; 2 3")), value => Assert.True(Complex.IsNaN(value)));

    /// <summary>Each expected value has its own match.</summary>
    internal static void AssertSame(IReadOnlyList<Complex> expected, IEnumerable<Complex> actual, double tolerance)
    {
        List<Complex> left = [.. actual];
        foreach (Complex value in expected)
        {
            Complex nearest = left.MinBy(each => (each - value).Magnitude);
            Assert.True((nearest - value).Magnitude <= tolerance, $"{value} is missing; the nearest is {nearest}.");
            left.Remove(nearest);
        }
    }
}
