using Entrain.Design.Checks;
using Entrain.Testbeds;
using static Entrain.Tests.Design.Checks.Matrices;

namespace Entrain.Tests.Design.Checks;

public class LeaderRootsTests
{
    [Theory]
    [InlineData("0 3; -3 0|0|0 1; -1 0", "0.5 1.5; 2 4", true, "1 3")]
    [InlineData("0 2; -2 0|0 2; -2 0", "0 3", false, "2")] // Two copies of a tone are one tone.
    [InlineData("0 1; 0 0|0", "0 1", false, "0")] // A ramp with an offset.
    [InlineData("0 2; -2 0|0 1; 0 0", "0 0.5; 1 3", false, "0 2")]
    [InlineData("0|0", "0 3", false, "0")] // A tone slowed to a standstill.
    [InlineData("0 5; -5 0|0 6; -6 0", "1 2; 3 4", false, "5 6")] // Outside their bands, in rising order.
    [InlineData("0 3.5; -3.5 0", "1 2; 3 4; 5 6", false, "1.5 3.5 5.5")] // Spare bands get their middles.
    [InlineData("0 2; -2 0", "1 3", true, "2")]
    public void Each_band_gets_its_tone(string blocks, string bands, bool constant, string betas) =>
        Assert.Equal(
            M(betas).ToRowMajorArray(),
            LeaderRoots.For(
                Blocks(blocks.Split('|')),
                [.. M(bands).EnumerateRows().Select(row => new Band(row[0], row[1]))],
                constant
            ),
            (expected, actual) => Math.Abs(expected - actual) <= 4e-16 * expected
        );

    [Fact]
    public void A_spare_band_keeps_clear_of_a_zero_in_its_middle()
    {
        Testbed testbed = new Draft
        {
            Model = "bands = [[1, 3], [4, 6]]",
            Agent = Draft.Plant("0 1 0; 0 0 1; -1 -3 -3", "0; 0; 1", "25 0 1"),
        }.Read();
        double spare = LeaderRoots.For(testbed, testbed.S)[1];
        Assert.InRange(Math.Abs(spare - 5), 0.7, 0.9);
        Assert.Contains(
            "no tone for the band [4, 6]",
            Assert.Single(Preflight.Require(testbed)).Cause,
            StringComparison.Ordinal
        );
    }

    [Fact]
    public void A_leader_that_the_model_cannot_hold_is_refused() =>
        Assert.Throws<InputException>(() => LeaderRoots.For(M("0 2; -2 0"), [], constant: true));
}
