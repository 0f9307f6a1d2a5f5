using System.Numerics;
using Entrain.Design.Numerics;
using MathNet.Numerics;
using MathNet.Numerics.LinearAlgebra;
using static Entrain.Tests.Design.Checks.Matrices;

namespace Entrain.Tests.Design.Numerics;

public class InvariantZerosTests
{
    /// <summary>A, B, C, D and the zeros as rows of real and imaginary parts.</summary>
    public static TheoryData<string, string, string, string, string> Published =>
        new()
        {
            // SLICOT AB08ND: more outputs than inputs, one uncontrollable and one unobservable mode.
            {
                "1 0 0 0 0 0; 0 1 0 0 0 0; 0 0 3 0 0 0; 0 0 0 -4 0 0; 0 0 0 0 -1 0; 0 0 0 0 0 3",
                "0 -1; -1 0; 1 -1; 0 0; 0 1; -1 -1",
                "1 0 0 1 0 0; 0 1 0 1 0 1; 0 0 1 0 0 1",
                "0 0; 0 0; 0 0",
                "2 0; -1 0"
            },
            // python-control.
            {
                "-3 4 2; -1 -3 0; 2 5 3",
                "1 4; -3 -3; -2 1",
                "4 2 -3; 1 4 3",
                "-2 4; 0 1",
                "44.41465 0; -0.490252 0; -5.924398 0"
            },
            // ControlSystems.jl: a singular D, a transfer function that is identically zero, and a tall plant.
            {
                "0 1 0 0 0 0; 0 0 1 0 0 0; 0 0 0 0 0 0; 0 0 0 0 1 0; 0 0 0 0 0 1; 0 0 0 0 0 0",
                "0 0; 0 0; 1 0; 0 0; 0 0; 0 1",
                "1 1 0 0 0 0; 0 0 0 1 -1 0",
                "1 0; 1 0",
                "1 0; -0.6823278038 0; 0.3411639019 1.1615414; 0.3411639019 -1.1615414"
            },
            { "2 -1 0; 0 0 0; -1 0 0", "0; 0; 1", "0 -1 0", "0", "2 0" },
            {
                "-2 -6 3 -7 6; 0 -5 4 -4 8; 0 2 0 2 -2; 0 6 -3 5 -6; 0 -2 2 -2 5",
                "-2 7; -8 -5; -3 0; 1 5; -8 0",
                "0 -1 2 -1 -1; 1 1 1 0 -1; 0 3 -2 3 -1",
                "0 0; 0 0; 0 0",
                "4 0; -3 0"
            },
            // An undamped two-mass drive.
            { "0 1 0 0; -100 0 100 0; 0 0 0 1; 100 0 -100 0", "0; 1; 0; 0", "1 0 0 0", "0", "0 10; 0 -10" },
        };

    [Theory]
    [MemberData(nameof(Published))]
    public void Published_zeros_are_found_in_any_coordinates_and_units(
        string a,
        string b,
        string c,
        string d,
        string zeros
    )
    {
        Complex[] expected = [.. M(zeros).EnumerateRows().Select(row => new Complex(row[0], row[1]))];
        (Matrix<double> A, Matrix<double> B, Matrix<double> C, Matrix<double> D) = (M(a), M(b), M(c), M(d));
        AssertSame(expected, InvariantZeros.Of(A, B, C, D), 1e-6);
        AssertSame(expected, InvariantZeros.Of(A.Transpose(), C.Transpose(), B.Transpose(), D.Transpose()), 1e-6);

        var random = new Random(1);
        for (int trial = 0; trial < 100; trial++)
        {
            AssertSame(expected, ZerosInDisguise(random, A, B, C, D, mix: trial % 2 == 0), 1e-6);
        }
    }

    [Fact]
    public void The_quadruple_tank_is_non_minimum_phase()
    {
        Matrix<double> A = Matrix<double>.Build.DenseOfArray(
            new[,]
            {
                { -1 / 63.0, 0, 1 / 39.0, 0 },
                { 0, -1 / 91.0, 0, 1 / 56.0 },
                { 0, 0, -1 / 39.0, 0 },
                { 0, 0, 0, -1 / 56.0 },
            }
        );
        Matrix<double> B = Matrix<double>.Build.DenseOfArray(
            new[,]
            {
                { 0.43 * 3.14 / 28, 0 },
                { 0, 0.34 * 3.29 / 32 },
                { 0, 0.66 * 3.29 / 28 },
                { 0.57 * 3.14 / 32, 0 },
            }
        );
        AssertSame([0.0127958, -0.0562939], InvariantZeros.Of(A, B, M("0.5 0 0 0; 0 0.5 0 0"), M("0 0; 0 0")), 1e-5);
    }

    [Theory]
    [InlineData("-1 -2 -3 -4 -5 -6", "", true)]
    [InlineData("-1 -2 -3 -4 -5 -6", "7", true)]
    [InlineData("0 0 0 0 0", "-2", true)]
    [InlineData("0 0 0 0 0 0 0 0 0 0 0 0", "", true)]
    [InlineData("-1 -100 -1e4 -1e6", "", false)]
    [InlineData("-1e-3 -1 -1e3 -1e6", "-1e-2 20", false)]
    [InlineData("-1e-2 -2e-2 -3e-2 -1e5", "-5e-2 4e-2", false)]
    [InlineData("0 0 0 -1e-3", "-10 -20 -30", false)]
    [InlineData("0 0 0 0", "-1e6 -2e6 -3e6", false)]
    [InlineData("-1e5 -2e5 -3e5 -4e5 -5e5", "1e4 -7e5", false)]
    [InlineData("-1e-5 -2e-5 -3e-5 -4e-5", "1e-6 -7e-5", false)]
    [InlineData("-1 -2", "-1e7", false)]
    public void A_transfer_function_keeps_its_zeros_and_gains_none(string poles, string zeros, bool mix)
    {
        static double[] Roots(string text) => text == "" ? [] : M(text).ToRowMajorArray();
        static double[] Expand(double[] roots) =>
            roots.Aggregate(new Polynomial(1.0), (p, root) => p * new Polynomial(-root, 1)).Coefficients;
        double[] denominator = Expand(Roots(poles)),
            numerator = Expand(Roots(zeros));
        int n = denominator.Length - 1;
        Matrix<double> A = Matrix<double>.Build.Dense(n, n, (i, j) => i == n - 1 ? -denominator[j]
            : j == i + 1 ? 1
            : 0);
        Matrix<double> B = Matrix<double>.Build.Dense(n, 1, (i, _) => i == n - 1 ? 1 : 0);
        Matrix<double> C = Matrix<double>.Build.Dense(1, n, (_, j) => numerator.ElementAtOrDefault(j));

        var random = new Random(2);
        for (int trial = 0; trial < 50; trial++)
        {
            AssertSame(
                [.. Roots(zeros).Select(zero => (Complex)zero)],
                ZerosInDisguise(random, A, B, C, M("0"), mix && trial % 2 == 1),
                1e-6
            );
        }
    }

    [Fact]
    public void Rounding_error_pasted_in_place_of_a_zero_entry_invents_nothing()
    {
        AssertSame(
            [-4],
            InvariantZeros.Of(M("1e-17 1 -2e-16; 0 3e-17 1; -6 -11 -6"), M("2e-17; -1e-16; 1"), M("4 1 1e-16"), M("0")),
            1e-9
        );
        Assert.Empty(InvariantZeros.Of(M("0 1; -2 -3"), M("0; 1"), M("1 1e-17"), M("0")));
    }

    [Theory]
    [InlineData("0", "0", "0", "0", 1)]
    [InlineData("-1", "0", "1", "0", 0)]
    [InlineData("0", "1", "1", "0", 0)]
    [InlineData("-1 0; 0 -2", "0; 0", "0 0", "3", 2)]
    [InlineData("0 1; 0 -1", "1 0; 0 1", "1 0", "0 0", 0)]
    public void Degenerate_plants_have_the_right_number_of_zeros(string a, string b, string c, string d, int count) =>
        Assert.Equal(count, InvariantZeros.Of(M(a), M(b), M(c), M(d)).Length);

    [Fact]
    public void The_rank_drops_at_the_zeros_of_random_plants_and_not_beside_them()
    {
        var random = new Random(3);
        for (int trial = 0; trial < 100; trial++)
        {
            int m = random.Next(1, 5),
                n = random.Next(m, 13);
            Matrix<double> T = Units(random, n, 6),
                A = T * Uniform(random, n, n) * T.Inverse();
            Matrix<double> B = T * Uniform(random, n, m),
                C = Uniform(random, m, n) * T.Inverse(),
                D = Matrix<double>.Build.Dense(m, m);
            Complex[] zeros = InvariantZeros.Of(A, B, C, D);
            Assert.Equal(n - m, zeros.Length);
            Assert.All(zeros, zero => Assert.False(InvariantZeros.HasFullRowRank(A, B, C, D, zero)));
            Assert.All(zeros, zero => Assert.True(InvariantZeros.HasFullRowRank(A, B, C, D, zero * 1.001)));
        }
    }

    [Fact]
    public void A_tiny_gain_far_above_the_poles_is_not_a_zero()
    {
        Matrix<double> A = Matrix<double>.Build.Dense(8, 8, (i, j) => i == j ? -0.01
            : j == i + 1 ? 0.01
            : 0);
        Assert.True(
            InvariantZeros.HasFullRowRank(
                A,
                M("0; 0; 0; 0; 0; 0; 0; 0.01"),
                M("1 0 0 0 0 0 0 0"),
                M("0"),
                new Complex(0, 10)
            )
        );
    }

    [Fact]
    public void Hidden_modes_are_found_in_any_coordinates_and_units()
    {
        var random = new Random(4);
        for (int trial = 0; trial < 200; trial++)
        {
            int n = random.Next(2, 13);
            Matrix<double> A = Uniform(random, n, n),
                B = Uniform(random, n, random.Next(1, 4));
            Matrix<double> T = Units(random, n, 6) * Mixing(random, n);
            Assert.Empty(InvariantZeros.UncontrollableModes(T * A * T.Inverse(), T * B));

            A.ClearRow(0);
            B.ClearRow(0);
            A[0, 0] = 0.5;
            AssertSame([0.5], InvariantZeros.UncontrollableModes(T * A * T.Inverse(), T * B), 1e-6);
            AssertSame([0.5], InvariantZeros.UnobservableModes(A.Transpose(), B.Transpose()), 1e-6);
        }
    }

    private static Complex[] ZerosInDisguise(
        Random random,
        Matrix<double> A,
        Matrix<double> B,
        Matrix<double> C,
        Matrix<double> D,
        bool mix
    )
    {
        if (mix)
        {
            Matrix<double> mixing = Mixing(random, A.RowCount);
            (A, B, C) = (mixing * A * mixing.Inverse(), mixing * B, C * mixing.Inverse());
        }

        Matrix<double> T = Units(random, A.RowCount, 8),
            U = Units(random, B.ColumnCount, 8),
            Y = Units(random, C.RowCount, 8);
        return InvariantZeros.Of(T * A * T.Inverse(), T * B * U, Y * C * T.Inverse(), Y * D * U);
    }

    private static void AssertSame(Complex[] expected, Complex[] actual, double tolerance)
    {
        Assert.True(expected.Length == actual.Length, $"Found {string.Join(' ', actual)}");
        Assert.All(expected, zero =>
            Assert.Contains(actual, found => (found - zero).Magnitude <= tolerance * zero.Magnitude)
        );
    }
}
