using Entrain.Design.Numerics;
using MathNet.Numerics.LinearAlgebra;
using static Entrain.Tests.Design.Checks.Matrices;

namespace Entrain.Tests.Design.Numerics;

/// <summary>
/// The DAREX collection of Benner, Laub and Mehrmann as in SciPy's tests, with the exact solutions of SLICOT's BB02AD.
/// </summary>
public class DiscreteRiccatiTests
{
    [Theory]
    [InlineData(1)]
    [InlineData(1e6)]
    public void Darex_1_with_cheap_and_dear_control(double r) =>
        AssertSolves(
            M("4 3; -4.5 -3.5"),
            M("1; -1"),
            M("9 6; 6 4"),
            M("1") * r,
            M("9 6; 6 4") * ((1 + Math.Sqrt(1 + (4 * r))) / 2),
            1e-8
        );

    [Fact]
    public void Darex_3_has_a_singular_R() =>
        AssertSolves(M("2 -1; 1 0"), M("1; 0"), M("0 0; 0 1"), M("0"), M("1 0; 0 1"));

    [Fact]
    public void Darex_5() =>
        AssertSolves(M("0 1; 0 0"), M("0; 1"), M("1 2; 2 4"), M("1"), M("1 2; 2 2") + (M("0 0; 0 1") * Math.Sqrt(5)));

    [Fact]
    public void Darex_12_is_badly_scaled() =>
        AssertSolves(M("0 1e6; 0 0"), M("0; 1"), M("1 0; 0 1"), M("1"), M("1 0; 0 1000000000001"));

    [Fact]
    public void Darex_13_has_large_weights()
    {
        var v = Identity(3) - (2.0 / 3);
        var x =
            1e6
            * v
            * Matrix<double>.Build.DenseOfDiagonalArray([1, (1 + Math.Sqrt(5)) / 2, (9 + Math.Sqrt(85)) / 2])
            * v;
        AssertSolves(M("16 10 -2; 10 13 -8; -2 -8 7") / 9, Identity(3), 1e6 * Identity(3), 1e6 * Identity(3), x);
    }

    [Fact]
    public void Darex_14_has_a_pole_near_1() =>
        AssertSolves(
            M("0.99999999 0 0 0; 1 0 0 0; 0 1 0 0; 0 0 1 0"),
            M("1e-8; 0; 0; 0"),
            Blocks("0", "0", "0", "1"),
            M("0.25"),
            Blocks("3.09017e7", "1", "1", "1"),
            1e-6
        );

    [Fact]
    public void Darex_15_has_100_states() =>
        AssertSolves(
            Matrix<double>.Build.Dense(100, 100, (i, j) => j == i + 1 ? 1 : 0),
            Identity(100).SubMatrix(0, 100, 99, 1),
            Identity(100),
            M("1"),
            Matrix<double>.Build.DenseDiagonal(100, 100, i => i + 1)
        );

    /// <summary>A case reported to Drake, on which a solver never returned.</summary>
    [Fact]
    public void A_nilpotent_plant_ends() => AssertSolves(M("0 1; 0 0"), M("0; 1"), Identity(2), M("1"), M("1 0; 0 2"));

    /// <summary>X = 0 has no residual either, but leaves the pole at 2.</summary>
    [Fact]
    public void An_unstable_mode_that_Q_does_not_see_is_stabilised() =>
        AssertSolves(M("2"), M("1"), M("0"), M("1"), M("3"));

    [Theory]
    [InlineData("2 0; 0 0.5")]
    [InlineData("1 0; 0 0.5")]
    [InlineData("NaN 0; 0 0.5")]
    public void A_plant_that_cannot_be_stabilised_has_no_solution(string a) =>
        Assert.Null(DiscreteRiccati.Solve(M(a), M("0; 1"), Identity(2), M("1")));

    /// <summary>From WPILib's tests, whose gain has the other sign.</summary>
    [Fact]
    public void A_held_plant_gets_the_published_gain()
    {
        var (increment, b) = ZeroOrderHold.Of(M("0 1; 0 0") - (M("0 0; 0 3.02") / 0.642), M("0; 1") / 0.642, 0.005);
        var k = DiscreteRiccati.Solve(increment + Identity(2), b, M("1 0; 0 0.2"), M("0.25"))!.K;
        Assert.InRange((k + M("1.9960017786537287 0.5118212835109273")).L1Norm(), 0, 1e-9);
    }

    [Fact]
    public void Random_problems_with_a_cross_term_leave_no_residual()
    {
        var random = new Random(1);
        for (int trial = 0; trial < 100; trial++)
        {
            int n = random.Next(1, 9);
            int m = random.Next(1, 4);
            var (a, b, c, d) = (
                Uniform(random, n, n),
                Uniform(random, n, m),
                Uniform(random, m, n),
                Uniform(random, m, m)
            );
            var (q, r, cross) = (c.Transpose() * c, (d.Transpose() * d) + Identity(m), c.Transpose() * d);

            var (x, k) = DiscreteRiccati.Solve(a, b, q, r, cross)!;

            var residual = (a.Transpose() * x * a) + (((a.Transpose() * x * b) + cross) * k) + q - x;
            Assert.InRange(residual.L1Norm() / x.L1Norm(), 0, 1e-8);
            Assert.All((a + (b * k)).Evd().EigenValues, pole => Assert.True(pole.Magnitude < 1));
        }
    }

    private static Matrix<double> Identity(int n) => Matrix<double>.Build.DenseIdentity(n);

    private static void AssertSolves(
        Matrix<double> a,
        Matrix<double> b,
        Matrix<double> q,
        Matrix<double> r,
        Matrix<double> expected,
        double tolerance = 1e-10
    )
    {
        RiccatiSolution? solution = DiscreteRiccati.Solve(a, b, q, r);
        Assert.NotNull(solution);
        Assert.All(expected.EnumerateIndexed(), entry =>
            Assert.Equal(
                entry.Item3,
                solution.X[entry.Item1, entry.Item2],
                tolerance * Math.Sqrt(expected[entry.Item1, entry.Item1] * expected[entry.Item2, entry.Item2])
            )
        );
    }
}
