using Entrain.Design.Numerics;
using MathNet.Numerics.LinearAlgebra;
using static Entrain.Tests.Design.Checks.Matrices;

namespace Entrain.Tests.Design.Numerics;

public class MinimalPolynomialTests
{
    /// <param name="blocks">The diagonal blocks of S, between bars.</param>
    /// <param name="roots">Rows of real part, imaginary part and multiplicity, without the lower half plane.</param>
    [Theory]
    [InlineData("0", "0 0 1")]
    [InlineData("0|0|0", "0 0 1")]
    [InlineData("0 1; 0 0", "0 0 2")]
    [InlineData("0 1; 0 0|0|0 1; 0 0", "0 0 2")]
    [InlineData("0 1 0; 0 0 1; 0 0 0|0 1; -1 0", "0 0 3; 0 1 1")]
    [InlineData("0 1 0 0; 0 0 1 0; 0 0 0 1; 0 0 0 0", "0 0 4")]
    [InlineData("0 2; -2 0|0 2; -2 0|0 1; -4 0", "0 2 1")]
    [InlineData("0 2 1 0; -2 0 0 1; 0 0 0 2; 0 0 -2 0", "0 2 2")]
    [InlineData("0 1 0 0; 0 0 1 0; 0 0 0 1; -1 0 -2 0", "0 1 2")]
    [InlineData("0 1; -1 0|0 2; -2 0|0 2; -2 0|0 3; -3 0|0 4; -4 0|0|0", "0 0 1; 0 1 1; 0 2 1; 0 3 1; 0 4 1")]
    [InlineData("0 0.01; -0.01 0|0 100; -100 0|0", "0 0 1; 0 0.01 1; 0 100 1")]
    [InlineData("0 1; 0 0|0 0.05; -0.05 0", "0 0 2; 0 0.05 1")]
    [InlineData("0 1; -1 0|0 1.0001; -1.0001 0", "0 1 1; 0 1.0001 1")]
    [InlineData("1e-6 2; -2 1e-6|-1", "-1 0 1; 1e-6 2 1")]
    public void Roots_and_multiplicities_survive_any_coordinates_and_units(string blocks, string roots)
    {
        Matrix<double> S = Blocks(blocks.Split('|')),
            expected = M(roots);
        var random = new Random(1);
        for (int trial = 0; trial < 60; trial++)
        {
            Matrix<double> mixing = Mixing(random, S.RowCount),
                units = Units(random, S.RowCount, trial % 3 * 4);
            Matrix<double> disguised = units * (trial % 2 == 0 ? S : mixing * S * mixing.Inverse()) * units.Inverse();
            Root[] found = [.. MinimalPolynomial.Roots(disguised).Where(root => root.Value.Imaginary >= 0)];

            Assert.Equal(expected.Column(2), found.Select(root => (double)root.Multiplicity));
            for (int i = 0; i < found.Length; i++)
            {
                Assert.Equal(expected[i, 0], found[i].Value.Real, expected[i, 0] == 0 ? 0 : 1e-12);
                Assert.Equal(expected[i, 1], found[i].Value.Imaginary, expected[i, 1] == 0 ? 0 : 1e-11);
            }
        }
    }

    [Theory]
    [InlineData("0 1; -1 0|0 3; -3 0|0", 5)]
    [InlineData("0 2; -2 0|0 2; -2 0|0|0", 3)]
    [InlineData("0 2; -2 0|0 1; 0 0", 4)]
    public void A_matrix_written_with_nine_decimals_keeps_its_roots_on_the_axis(string blocks, int degree)
    {
        Matrix<double> S = Blocks(blocks.Split('|'));
        var random = new Random(2);
        for (int trial = 0; trial < 50; trial++)
        {
            Matrix<double> mixing = Mixing(random, S.RowCount);
            Root[] roots = MinimalPolynomial.Roots((mixing * S * mixing.Inverse()).Map(entry => Math.Round(entry, 9)));
            Assert.All(roots, root => Assert.Equal(0, root.Value.Real));
            Assert.Equal(degree, roots.Sum(root => root.Multiplicity));
        }
    }

    [Theory]
    [InlineData("0 2; -2 0", 2)]
    [InlineData("0 1; -1e-6 0", 1e-3)]
    [InlineData("0 1e9; -9e-9 0", 3)]
    public void A_plain_tone_is_exact_to_rounding(string S, double beta) =>
        Assert.Equal(beta, MinimalPolynomial.Roots(M(S))[^1].Value.Imaginary, 4e-16 * beta);
}
