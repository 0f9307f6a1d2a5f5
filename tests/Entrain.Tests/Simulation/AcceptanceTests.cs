using System.Globalization;
using Entrain.Node;
using Entrain.Tests.Support;

namespace Entrain.Tests.Simulation;

public sealed class AcceptanceTests
{
    [Theory]
    [InlineData("paper")]
    [InlineData("retune")]
    [InlineData("zeros")]
    [InlineData("tones")]
    [InlineData("mimo")]
    public void An_ideal_link_regulates_to_a_tenth_of_the_files_limit(string example)
    {
        var run = new Simulated(Simulated.Example(example));

        Assert.InRange(run.FinalError, 0, 1e-5);
        Assert.All(run.Outcome.Agents, agent =>
        {
            Assert.Equal((NodeState.Stopped, StopCause.Finished), (agent.State, agent.Cause));
            Assert.Equal(
                (run.Testbed.Steps, 0, 0, 0),
                (agent.Steps, agent.BadMessages, agent.Gaps, agent.StatesMissed)
            );
        });
    }

    [Fact]
    public void A_slow_lossy_link_with_drifting_clocks_regulates_on_twenty_seeds()
    {
        IEnumerable<double> errors = Enumerable
            .Range(1, 20)
            .Select(seed =>
                new Simulated(Simulated.Example("paper-wifi", "seed = 1", $"seed = {seed}"), keepFromS: 108).FinalError
            );

        double[] sorted = [.. errors.Order()];

        TestContext.Current.SendDiagnosticMessage(
            "paper-wifi, 20 seeds: "
                + $"{string.Join(' ', sorted.Select(error => error.ToString("0.0e0", CultureInfo.InvariantCulture)))}"
        );
        Assert.InRange(sorted[^1], 0, 3e-3);
        Assert.InRange(sorted[10], 0, 1e-3);
    }

    [Fact]
    public void Without_age_compensation_the_delay_adds_up_hop_by_hop()
    {
        var run = new Simulated(Simulated.Example("paper-wifi", "gain = 4", "gain = 4\nage_compensation = false"));

        // Each hop lags by the mean delay and half a step, 55 ms, which is 0.11 rad at 2 rad/s.
        for (int hops = 1; hops <= 4; hops++)
        {
            Assert.InRange(run.Errors(hops - 1, 108).Max(Math.Abs), (0.11 * hops) - 0.02, (0.11 * hops) + 0.05);
        }
    }

    [Fact]
    public void The_defaults_hold_at_half_a_second_of_delay_and_forty_percent_loss()
    {
        var run = new Simulated(Simulated.Example("paper-wifi", "[20, 80]", "[0, 500]", "loss = 0.2", "loss = 0.4"));

        Assert.InRange(run.FinalError, 0, 1e-2);
        Assert.All(run.Outcome.Agents, agent =>
            Assert.Equal((StopCause.Finished, 0), (agent.Cause, agent.BadMessages))
        );
    }

    [Theory]
    [InlineData(300)]
    [InlineData(7)]
    public void A_period_that_is_no_whole_number_of_microseconds_keeps_time(int rateHz)
    {
        var run = new Simulated(
            Simulated.Example("paper", "rate_hz = 100", $"rate_hz = {rateHz}", "exchange_hz = 20", "exchange_hz = 7")
        );

        Assert.Equal(120 * rateHz, run.Rows(0).Count);
        Assert.Equal(120 - (1.0 / rateHz), run.Rows(0)[^1][0], 2e-6);
        Assert.InRange(run.FinalError, 0, 1e-4);
    }

    [Fact]
    public void A_dwell_as_short_as_half_the_exchange_interval_still_connects_the_graph()
    {
        var run = new Simulated(
            Simulated.Example("paper", "exchange_hz = 20", "exchange_hz = 10", "dwell_s = 1", "dwell_s = 0.05")
        );

        Assert.InRange(run.FinalError, 0, 1e-5);
    }

    [Fact]
    public void An_edge_of_twice_the_weight_learns_twice_as_fast()
    {
        static double Gap(string edge) =>
            2
            - new Simulated(Simulated.Example("paper", "\"0->1\"", edge, "duration_s = 120", "duration_s = 1")).Rows(0)[
                52
            ][6];

        // beta closes its gap of 1.4 as exp(-gain x weight x t), and about ten states have come by t = 0.5 s.
        Assert.Equal(1.4 * Math.Exp(-2), Gap("\"0->1\""), 0.04);
        Assert.Equal(1.4 * Math.Exp(-4), Gap("\"0->1:2\""), 0.01);
    }

    [Fact]
    public void Lambda_leaves_the_axis_only_around_the_agents_own_zeros()
    {
        var run = new Simulated(Simulated.Example("zeros", "duration_s = 120", "duration_s = 20"));

        foreach ((int index, double zero) in new[] { (0, 1.0), (3, 1.2) })
        {
            double[][] detoured = [.. run.Rows(index).Where(row => row[7] > 0)];
            double radius = run.Design.Agents[index].Node.Controller.Tones[0].DetourRadii[0];
            Assert.All(detoured, row => Assert.Equal(radius, double.Hypot(row[6] - zero, row[7]), 1e-3));
            Assert.All(run.Rows(index), row => Assert.True(double.Hypot(row[6] - zero, row[7]) > 0.99 * radius));
        }

        Assert.Contains(run.Rows(3), row => row[7] > 0);
        Assert.All(run.Rows(1).Concat(run.Rows(2)), row => Assert.Equal(0, row[7]));
    }

    [Fact]
    public void A_day_ends_as_accurate_as_two_minutes()
    {
        var day = new Simulated(
            Simulated.Example("paper-wifi", "duration_s = 120", "duration_s = 86400"),
            keepFromS: 86400 - 12
        );
        var minutes = new Simulated(Simulated.Example("paper-wifi"));

        double last = day.Errors(0).Max(Math.Abs);

        TestContext.Current.SendDiagnosticMessage(
            $"paper-wifi, last 12 s: {last:0.0e0} after a day, {minutes.FinalError:0.0e0} after two minutes"
        );
        Assert.InRange(last, 0, minutes.FinalError);
    }
}
