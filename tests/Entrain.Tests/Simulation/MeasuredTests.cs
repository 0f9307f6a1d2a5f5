using Entrain.Design.Checks;
using Entrain.Node;
using Entrain.Reporting.Foresight;
using Entrain.Reporting.Recording;
using Entrain.Testbeds;
using Entrain.Testbeds.Reading;
using Entrain.Tests.Support;

namespace Entrain.Tests.Simulation;

/// <summary>Sensors that are fed back but not regulated.</summary>
public sealed class MeasuredTests
{
    private const string Cart = "cart-pendulum";
    private const string Rotary = "rotary-pendulum";
    private const string Angle = "measured = \"[0 0 1 0]\"";

    [Fact]
    public void The_cart_pendulum_regulates_with_good_margins()
    {
        var run = new Simulated(Simulated.Example(Cart));
        CheckResult check = CheckResult.Of(run.Testbed);
        LoopAnalysis loop = check.Agents[0].Figures!.Loop;

        Assert.Empty(check.Findings);
        Assert.InRange(run.FinalError, 0, 1e-4 * 0.2);
        Assert.InRange(loop.OverBands.GainDown, 0, 0.65);
        Assert.InRange(loop.OverBands.GainUp, 2, 100);
        Assert.Contains(check.Agents[0].Zeros, zero => Math.Abs(zero.Real - 4.95) < 0.01);

        // On the actual plant, tracking at 1 rad/s takes the pendulum this far: theta / x = 2.465 s^2 / (s^2 - 24.16).
        double swing = run.Rows(0).Where(row => row[0] > 50).Max(row => row[^1]);
        Assert.Equal(0.2 * 2.465 / 25.16, swing, 1e-4);
        Assert.Equal(swing, loop.Steady!.Y[1].High, 1e-4);
        Assert.Equal("t,u1,y1,z1,w1,w2,beta1,alpha1,m1", Columns.Of(run.Testbed, run.Testbed.Agents[0]).Header);
    }

    [Theory]
    [InlineData(
        "constant = false",
        "constant = false\nmultiplicity = [2]",
        "[0 1; -1 0]",
        "[0 1 1 0; -1 0 0 1; 0 0 0 1; 0 0 -1 0]",
        "[0, 0.2]",
        "[0, 0.2, 0, 0.002]",
        "[-1 0]",
        "[-1 0 0 0]"
    )]
    [InlineData("format = 1", "format = 1\neasing = false")]
    [InlineData(Angle, "measured = \"[0 1 0 0; 0 0 1 0; 0 0 0 1]\"")]
    [InlineData(Angle, Angle + "\nactual.measured = \"[0 0 1.05 0]\"\nactual.x0 = [0.1, 0, 0.05, 0]")]
    [InlineData(Angle, "measured = \"[0 0 57.3 0]\"")]
    public void Its_variants_regulate(params string[] oldThenNew) =>
        Assert.InRange(new Simulated(Simulated.Example(Cart, oldThenNew)).FinalError, 0, 1e-4);

    [Fact]
    public void Easing_keeps_the_pendulum_near_its_steady_swing()
    {
        string text = Simulated.Example(Cart, "[0, 0.2]", "[0.2, 0]");
        static double Peak(Simulated run) => run.Rows(0).Max(row => Math.Abs(row[^1]));

        Assert.InRange(
            Peak(new Simulated(text)),
            0,
            Math.Min(0.06, Peak(new Simulated("easing = false\n" + text)) / 2)
        );
    }

    [Fact]
    public void A_rotary_pendulum_on_encoders_follows_within_a_few_counts()
    {
        var run = new Simulated(Simulated.Example(Rotary));

        Assert.Equal(StopCause.Finished, run.Outcome.Agents[0].Cause);
        Assert.InRange(run.FinalError, 0, 10 * Math.Tau / 2048);
        Assert.DoesNotContain(Forecast.Of(run.Testbed).Result.Findings, finding => finding.Fails);
    }

    [Fact]
    public void A_further_sensor_has_a_travel_limit()
    {
        var run = new Simulated(Simulated.Example(Cart, Angle, Angle + "\nlimits.y = [[-9, 9], [-0.01, 0.01]]"));

        Assert.Equal(StopCause.TravelLimit, run.Outcome.Agents[0].Cause);
        Assert.Contains(CheckResult.Of(run.Testbed).Findings, finding =>
            finding.Fails && finding.Cause.Contains("takes m1 over", StringComparison.Ordinal)
        );
    }

    [Theory]
    [InlineData("C = \"[1 0 0 0; 0 0 1 0]\"", "[-1 0; 0 0]")]
    [InlineData("C = \"[1 0 0 0]\"", "[-1 0]")]
    public void Check_suggests_the_key(string c, string q)
    {
        string text = Simulated.Example(Cart, "C = \"[1 0 0 0]\"", c, Angle, "", "[-1 0]", q);

        Assert.Contains(CheckResult.Of(TestbedReader.Parse(text)).Findings, finding =>
            $"{finding.Cause} {finding.Remedy}".Contains(" measured", StringComparison.Ordinal)
        );
    }

    [Theory]
    [InlineData(Cart, Angle, "measured = \"[0 0 1]\"", "further sensors x states")]
    [InlineData(Cart, Angle, "measured = \"[1 0 0 0; 0 1 0 0; 0 0 1 0; 0 0 0 1]\"", "5 rows together with C")]
    [InlineData(Cart, Angle, "actual." + Angle, "needs the agent's own measured")]
    [InlineData(
        Rotary,
        "{ kind = \"encoder\", a = 21, b = 22, counts_per_rev = 2048 },",
        "",
        "then of measured, which is 2"
    )]
    public void A_mistake_is_named(string name, string old, string changed, string cause)
    {
        var refusal = Assert.Throws<InputException>(() => TestbedReader.Parse(Simulated.Example(name, old, changed)));

        Assert.Contains(cause, Assert.Single(refusal.Problems).Cause, StringComparison.Ordinal);
    }
}
