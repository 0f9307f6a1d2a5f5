using Entrain.Design.Numerics;
using static Entrain.Tests.Design.Checks.Matrices;

namespace Entrain.Tests.Design.Numerics;

public class MatrixExponentialTests
{
    /// <summary>The example of SLICOT's MB05OD.</summary>
    [Fact]
    public void The_published_example_agrees()
    {
        var error =
            MatrixExponential.Of(M("2 1 1; 0 3 2; 1 0 4"))
            - M("22.5984 17.2073 53.8144; 24.4047 27.6033 83.2241; 29.4097 12.2024 81.4177");
        Assert.All(error.Enumerate(), entry => Assert.Equal(0, entry, 6e-5));
    }

    [Fact]
    public void A_slow_rotation_keeps_the_digits_of_its_increment()
    {
        var increment = MatrixExponential.MinusIdentity(M("0 1e-9; -1e-9 0"));
        Assert.Equal(-0.5e-18, increment[0, 0], 1e-32);
        Assert.Equal(1e-9, increment[0, 1], 1e-23);
    }

    [Fact]
    public void A_slow_mode_beside_a_stiff_one_keeps_its_digits()
    {
        var increment = MatrixExponential.MinusIdentity(M("-1e-6 1; 0 -1e9"));
        Assert.Equal(-1e-6 + 0.5e-12, increment[0, 0], 1e-18);
        Assert.Equal(Math.Exp(-1e-6) / (1e9 - 1e-6), increment[0, 1], 1e-21);
        Assert.Equal(-1, increment[1, 1], 1e-15);
    }

    [Fact]
    public void Units_do_not_matter()
    {
        var random = new Random(2);
        var a = 3 * Uniform(random, 6, 6);
        var units = Units(random, 6, decades: 8);
        var scaledBack = units.Inverse() * MatrixExponential.Of(units * a * units.Inverse()) * units;
        Assert.InRange((scaledBack - MatrixExponential.Of(a)).L1Norm() / scaledBack.L1Norm(), 0, 1e-12);
    }

    [Fact]
    public void The_hold_of_a_double_integrator_is_exact()
    {
        var (increment, b) = ZeroOrderHold.Of(M("0 1; 0 0"), M("0; 3"), 0.5);
        Assert.Equal(M("0 0.5; 0 0"), increment);
        Assert.Equal(M("0.375; 1.5"), b);
    }

    [Fact]
    public void A_matrix_that_is_not_finite_gives_NaN() =>
        Assert.True(double.IsNaN(MatrixExponential.Of(M("Infinity"))[0, 0]));
}
