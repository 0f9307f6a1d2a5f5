using Entrain.Leader;

namespace Entrain.Tests.Leader;

public sealed class ClockFitTests
{
    private const long EndUs = 130_000_000;

    [Fact]
    public void Without_delay_the_line_is_found_to_the_microsecond()
    {
        ClockFit fit = Fit(35e-6, () => 0, () => 0);

        Assert.InRange(Error(fit, 35e-6), -1, 1);
        Assert.InRange(fit.Model.SkewPpb, 34_950, 35_050);
    }

    [Theory]
    [InlineData(-40e-6)]
    [InlineData(500e-6)]
    public void Delays_with_a_long_tail_do_not_pull_the_line(double drift)
    {
        var random = new Random(1);
        ClockFit fit = Fit(
            drift,
            () => 3000 + (long)(-100_000 * Math.Log(random.NextDouble())),
            () => 3000 + (long)(-5000 * Math.Log(random.NextDouble()))
        );

        Assert.InRange(Error(fit, drift), -400, 400);
    }

    [Fact]
    public void An_uneven_link_is_not_seen_but_lies_within_the_reported_bound()
    {
        ClockFit fit = Fit(0, () => 9000, () => 1000);

        Assert.Equal(4000, Error(fit, 0));
        Assert.InRange(fit.Model.ErrorUs, 5000, 5001);
    }

    [Fact]
    public void A_stamp_from_another_clock_is_not_allowed()
    {
        ClockFit fit = Fit(0, () => 1000, () => 1000);

        Assert.True(fit.Allows(Local(EndUs, 0), EndUs + 400_000, upward: true));
        Assert.False(fit.Allows(Local(EndUs, 0) + 1_000_000, EndUs, upward: true));
        Assert.False(fit.Allows(5, EndUs, upward: false));
    }

    private static long Local(long hostUs, double drift) => 7_000_000_000 + hostUs + (long)(hostUs * drift);

    private static long Error(ClockFit fit, double drift) => fit.Model.ToLocal(EndUs) - Local(EndUs, drift);

    private static ClockFit Fit(double drift, Func<long> downUs, Func<long> upUs)
    {
        var fit = new ClockFit();
        for (long hostUs = 10_000_000; hostUs < EndUs; hostUs += 100_000)
        {
            fit.AddDown(hostUs, Local(hostUs + downUs(), drift));
            fit.AddUp(Local(hostUs, drift), hostUs + upUs());
        }

        fit.Refit(EndUs);
        return fit;
    }
}
