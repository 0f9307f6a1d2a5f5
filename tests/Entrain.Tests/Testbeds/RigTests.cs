using Entrain.Rig;
using Entrain.Testbeds;
using Entrain.Testbeds.Reading;

namespace Entrain.Tests.Testbeds;

public sealed class RigTests
{
    private const string Adc = "kind = \"adc\", zero_count = 1600, units_per_count = 0.002, pin = ";

    [Theory]
    [InlineData(Sample.Encoder, Adc + "4", "sensor.pin", "GPIO 4 is on ADC2")]
    [InlineData(Sample.Encoder, Adc + "21", "sensor.pin", "GPIO 21 has no ADC")]
    [InlineData("pwm = 25", "pwm = 6", "drive.pwm", "GPIO 6 is wired to the flash")]
    [InlineData("a = 18", "a = 11", "sensor.a", "GPIO 11 is wired to the flash")]
    [InlineData("[26, 27]", "[26, 35]", "drive.dir", "GPIO 35 is input-only")]
    [InlineData("[26, 27]", "[26, 26]", "drive.dir", "GPIO 26 is used twice")]
    [InlineData("b = 19", "b = 25", "sensor.b", "GPIO 25 is used twice: it is already drive.pwm")]
    [InlineData("pwm = 25", "pwm = 24", "drive.pwm", "GPIO 24 does not exist")]
    [InlineData("pwm = 25", "pwm = -1", "drive.pwm", "GPIO -1 does not exist")]
    [InlineData("pwm = 25", "pwm = 1", "drive.pwm", "GPIO 1 carries the serial link")]
    [InlineData("id = 2", "id = 2\nheartbeat_pin = 36", "heartbeat_pin", "GPIO 36 is input-only")]
    [InlineData("id = 2", "id = 2\nstop_pin = 18", "stop_pin", "GPIO 18 is used twice")]
    [InlineData("supply_v = 6", "supply_v = 6, pwm_hz = 50", "drive.pwm_hz", "must be at least 200")]
    [InlineData(
        Sample.Encoder,
        "kind = \"adc\", pin = 34, curve = [[200, 0], [900, 1], [1500, 0.5]]",
        "sensor.curve",
        "the outputs must all rise"
    )]
    public void What_cannot_work_is_refused_by_name(string good, string bad, string key, string cause)
    {
        Problem problem = Assert.Single(Sample.Problems(Sample.With(good, bad)));

        Assert.Equal("agent 2: " + key, problem.Key);
        Assert.StartsWith(cause, problem.Cause, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("pwm = 25", "pwm = 12", "strapping")]
    [InlineData("pwm = 25", "pwm = 2", "status LED")]
    [InlineData("a = 18", "a = 16", "PSRAM")]
    [InlineData("a = 18", "a = 36", "false edges")]
    [InlineData("id = 2", "id = 2\nstop_pin = 35", "no internal pull-up")]
    public void A_doubtful_pin_gets_a_warning(string good, string doubtful, string cause) =>
        Assert.Contains(cause, Assert.Single(Sample.Read(good, doubtful).Warnings).Cause, StringComparison.Ordinal);

    [Fact]
    public void A_default_pin_that_the_rig_uses_is_dropped_with_a_warning()
    {
        Testbed testbed = Sample.Read("a = 18", "a = 33");

        Assert.Equal((RigDesign.NoPin, 0), (testbed.Agents[1].Rig.HeartbeatPin, testbed.Agents[1].Rig.StopPin));
        Assert.Equal("agent 2: heartbeat_pin", Assert.Single(testbed.Warnings).Key);
    }

    [Fact]
    public void Safety_pins_can_be_moved_or_turned_off()
    {
        Testbed testbed = Sample.Read("id = 2", "id = 2\nheartbeat_pin = false\nstop_pin = 23");

        Assert.Equal((RigDesign.NoPin, 23), (testbed.Agents[1].Rig.HeartbeatPin, testbed.Agents[1].Rig.StopPin));
        Assert.Empty(testbed.Warnings);
    }

    [Theory]
    [InlineData("kind = \"two-pwm\", pwm = [25, 26], invert = true", 26, true, -6)]
    [InlineData("kind = \"pwm\", pwm = 25", RigDesign.NoPin, false, 0)]
    public void A_drive_sets_its_pins_and_the_range_of_u(string text, int reversePin, bool invert, double lowestV)
    {
        AgentSpec agent = Sample.Read("kind = \"pwm-dir\", pwm = 25, dir = [26, 27]", text).Agents[1];

        DriveDesign drive = agent.Rig.Drives[0];
        Assert.Equal(
            (25, RigDesign.NoPin, reversePin, invert),
            (drive.PwmPin, drive.ForwardPin, drive.ReversePin, drive.Invert)
        );
        Assert.Equal([new Interval(lowestV, 6)], agent.Limits.U);
    }

    [Fact]
    public void A_limit_is_cut_to_what_the_drive_can_give()
    {
        Testbed testbed = Sample.Read("id = 2", "id = 2\nlimits.u = [-3, 9]");

        Assert.Equal([new Interval(-3, 6)], testbed.Agents[1].Limits.U);
        Assert.Equal("agent 2: limits.u", Assert.Single(testbed.Warnings).Key);
    }

    [Fact]
    public void An_inverted_adc_has_its_usable_range_as_its_travel_limit()
    {
        AgentSpec agent = Sample.Read(Sample.Encoder, Adc + "34, invert = true").Agents[1];

        Assert.Equal(-0.002f, agent.Rig.Sensors[0].UnitsPerCount);
        Assert.Equal((1600 - 3040) * 0.002, agent.Limits.Y[0].Low, 1e-6);
        Assert.Equal((1600 - 186) * 0.002, agent.Limits.Y[0].High, 1e-6);
    }

    [Fact]
    public void A_curve_is_sorted_and_its_ends_are_the_travel_limit()
    {
        AgentSpec agent = Sample
            .Read(Sample.Encoder, "kind = \"adc\", pin = 34, curve = [[3200, -2], [1500, 0], [200, 2]]")
            .Agents[1];

        Assert.Equal([200f, 1500, 3200], agent.Rig.Sensors[0].CurveCounts);
        Assert.Equal([2f, 0, -2], agent.Rig.Sensors[0].CurveUnits);
        Assert.Equal([new Interval(-2, 2)], agent.Limits.Y);
    }

    [Fact]
    public void The_default_count_rate_passes_a_fast_encoder_and_rejects_the_counters_false_jump()
    {
        int most = TestbedReader.Parse(Sample.Text).Agents[1].Rig.Sensors[0].MaxCountsPerS;

        Assert.InRange(most, 1024 * 2 * 6000 / 60, 32_767 * 10);
    }
}
