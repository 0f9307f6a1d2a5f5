using Entrain.Testbeds;
using Entrain.Tests.Design.Checks;

namespace Entrain.Tests.Testbeds;

public sealed class IdleKeyTests
{
    private static readonly string Linear = Draft.Plant("-1", "1", "1");

    [Theory]
    [InlineData("actual.adc_noise_counts = 8", "actual.adc_noise_counts")]
    [InlineData("actual.breakaway = 1.5", "actual.breakaway")]
    [InlineData("tuning.friction_feedforward = 0.5", "tuning.friction_feedforward")]
    [InlineData("tuning = { poles = [-3], max_error = 0.1 }", "tuning.max_error")]
    [InlineData("tuning = { poles = [-3], observer_poles = [-9], decay = 1, bandwidth = 2 }", "tuning.bandwidth")]
    public void A_key_without_effect_is_named(string keys, string idle)
    {
        Problem warning = Assert.Single(
            new Draft { Agent = Linear + keys }
                .Read()
                .Warnings
        );

        Assert.Equal($"agent 1: {idle}", warning.Key);
        Assert.StartsWith("has no effect, since", warning.Cause, StringComparison.Ordinal);
    }

    [Fact]
    public void The_same_keys_pass_where_they_act()
    {
        const string Rig = """
            motor = { output = "position", gain = 2, tau_s = 0.1, friction_v = 0.5 }
            sensor = { kind = "adc", pin = 34, zero_count = 1600, units_per_count = 0.001 }
            actual = { adc_noise_counts = 8, breakaway = 1.5 }
            tuning = { friction_feedforward = 0.5, max_error = 0.1, bandwidth = 20 }
            """;
        Assert.Empty(
            new Draft { Agent = Rig }
                .Read()
                .Warnings
        );
    }

    [Fact]
    public void A_dwell_needs_a_second_graph() =>
        Assert.Equal(
            "network.dwell_s",
            Assert
                .Single(
                    new Draft { Network = "graphs = [['0->1']]\ndwell_s = 3" }
                        .Read()
                        .Warnings
                )
                .Key
        );
}
