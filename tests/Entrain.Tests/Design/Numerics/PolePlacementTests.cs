using System.Numerics;
using Entrain.Design.Numerics;
using static Entrain.Tests.Design.Checks.Matrices;

namespace Entrain.Tests.Design.Numerics;

public class PolePlacementTests
{
    /// <summary>A case reported to python-control.</summary>
    [Fact]
    public void An_unstable_plant_gets_the_known_gain() =>
        Assert.InRange(
            (PolePlacement.Gain(M("0 1; 100 0"), M("0; 1"), [new(-20, 10), new(-20, -10)])! + M("600 40")).L1Norm(),
            0,
            1e-8
        );

    [Fact]
    public void A_triple_pole_gives_the_binomial_coefficients() =>
        Assert.InRange(
            (PolePlacement.Gain(M("0 1 0; 0 0 1; 0 0 0"), M("0; 0; 1"), [-2, -2, -2])! + M("8 12 6")).L1Norm(),
            0,
            1e-10
        );

    [Fact]
    public void Two_separate_integrators_can_be_given_a_complex_pair()
    {
        Complex[] poles = [new(-1, 2), new(-1, -2)];
        EigenvaluesTests.AssertSame(
            poles,
            Eigenvalues.Of(PolePlacement.Gain(M("0 0; 0 0"), M("1 0; 0 1"), poles)!),
            1e-10
        );
    }

    [Fact]
    public void Random_plants_get_their_poles()
    {
        var random = new Random(5);
        for (int trial = 0; trial < 100; trial++)
        {
            int n = random.Next(1, 7);
            var (a, b) = (Uniform(random, n, n), Uniform(random, n, random.Next(1, 5)));
            Complex[] poles =
            [
                .. Enumerable
                    .Range(0, n)
                    .Select(i => i < n / 3 * 2 ? new Complex(-1 - (i / 2), i % 2 == 0 ? 1 : -1) : -0.5 * (1 + i)),
            ];
            EigenvaluesTests.AssertSame(poles, Eigenvalues.Of(a + (b * PolePlacement.Gain(a, b, poles)!)), 1e-4);
        }
    }

    [Fact]
    public void An_uncontrollable_plant_has_no_gain() =>
        Assert.Null(PolePlacement.Gain(M("1 0; 0 2"), M("1; 0"), [-1, -2]));
}
