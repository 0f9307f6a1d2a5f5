using Entrain.Control;
using Entrain.Design.Synthesis;
using Entrain.Identification;
using Entrain.Identification.Logs;
using Entrain.Protocol;
using Entrain.Testbeds;
using Entrain.Testbeds.Reading;
using static Entrain.Tests.Identification.Rigs;

namespace Entrain.Tests.Identification;

public sealed class TrialTests
{
    private const string Usual = "actual.motor = { gain = 2.76, tau_s = 0.072, friction_v = 0.52 }";

    [Theory]
    [InlineData("position", Encoder, 2.76, 0.072, 0.52, false)]
    [InlineData("position", Encoder, 0.4, 0.02, 1.5, true)]
    [InlineData("position", Encoder, 30, 1.2, 0.3, false)]
    [InlineData("speed", Encoder, 2.1, 0.05, 0.66, false)]
    [InlineData("speed", Encoder, 8, 0.3, 0, true)]
    [InlineData(
        "speed",
        """sensor = [{ kind = "encoder", a = 18, b = 19, counts_per_rev = 48 }]""",
        12,
        0.05,
        0.8,
        false
    )]
    [InlineData(
        "speed",
        """sensor = [{ kind = "adc", pin = 34, zero_count = 1600, units_per_count = 0.02 }]""",
        2.4,
        0.06,
        0.6,
        false
    )]
    [InlineData("position", Potentiometer, 1.55, 0.06, 0.55, false)]
    [InlineData("position", Potentiometer, 1.55, 0.06, 0.55, true)]
    [InlineData("position", Potentiometer, 12, 0.04, 0.4, true)]
    [InlineData("position", Potentiometer, 4, 0.3, 0.9, false)]
    [InlineData(
        "position",
        """sensor = [{ kind = "adc", pin = 34, curve = [[200, -2], [1500, 0], [3000, 2.1]] }]""",
        1.55,
        0.06,
        0.55,
        false
    )]
    public void A_hidden_motor_is_found_however_it_is_wired(
        string output,
        string sensor,
        double gain,
        double tauS,
        double frictionV,
        bool reversed
    )
    {
        string actual = FormattableString.Invariant(
            $"actual.motor = {{ gain = {gain}, tau_s = {tauS}, friction_v = {frictionV} }}"
        );
        MotorEstimate estimate = MotorIdentifier.Identify(
            Play(TrialOf(Text(output, Bridge, sensor, actual, reversed ? "actual.reversed = true" : "")))
        );

        Bench.AssertWithinLimits(estimate, gain, tauS, frictionV);
        Assert.Equal(reversed, estimate.Reversed);
        Assert.InRange(estimate.HeldOut!.Error, 0, 0.05);
    }

    [Theory]
    [InlineData("""drive = [{ kind = "pwm", pwm = 25, supply_v = 6 }]""" + "\n" + Encoder)]
    [InlineData("")]
    public void A_drive_may_have_one_direction_or_be_ideal(string rig) =>
        Bench.AssertWithinLimits(MotorIdentifier.Identify(Play(TrialOf(Text("speed", rig, Usual)))), 2.76, 0.072, 0.52);

    [Theory]
    [InlineData(0, false)]
    [InlineData(0.9, false)]
    [InlineData(0.9, true)]
    [InlineData(-0.9, true)]
    public void It_keeps_to_the_volts_and_the_travel_from_wherever_it_starts(double start, bool reversed)
    {
        string where = FormattableString.Invariant($"actual.x0 = [{start}, 0]\nactual.reversed = {(reversed ? 1 : 0)}");
        MotorLog log = Play(
            TrialOf(Text("position", Bridge, Potentiometer, Usual, where, "limits.y = [-1.1, 1.1]"), volts: 3)
        );

        Assert.InRange(log.U.Max(Math.Abs), 2, 3);
        Assert.InRange(log.Y.Max(Math.Abs), 0.3, 1.1);
        Assert.InRange(log.T[^1], 10, 17);
    }

    [Theory]
    [InlineData("position", Encoder, "hold-shaft", 0, "stall")]
    [InlineData("position", Encoder, "unplug-sensor", 5, "stall")]
    [InlineData("speed", Encoder, "unplug-sensor", 0, "stall")]
    [InlineData("speed", Encoder, "hold-shaft", 5, "stall")]
    [InlineData("position", Potentiometer, "hold-shaft", 5, "stall")]
    [InlineData("position", Potentiometer, "unplug-sensor", 5, "travel-limit")]
    public void A_held_shaft_or_a_dead_sensor_ends_it(string output, string sensor, string fault, int atS, string cause)
    {
        string text = Text(
            output,
            Bridge,
            sensor,
            Usual,
            "[[event]]",
            $"at_s = {atS}",
            $"fault = \"{fault}\"",
            "for_s = 30"
        );
        TestbedDesign trial = TrialOf(text);
        trial = trial with
        {
            Testbed = trial.Testbed with { Events = TestbedReader.Parse(text, unknownMotors: true).Events },
        };

        string message = Assert.Throws<InputException>(() => Play(trial)).Message;
        Assert.Matches($@"stopped by {cause} at [{atS}-{atS + 3}](\.\d+)? s", message);
    }

    [Fact]
    public void A_board_refuses_an_excitation_without_bounds()
    {
        Action<ControllerDesign>[] spoilers =
        [
            design => design.InputMax[0] = ControllerDesign.Unlimited,
            design => design.Excitation.Levels[3] = 1.5f,
            design => design.Excitation.Holds[3] = 0,
            design => design.Excitation.RampSteps = 0,
            design => design.Excitation.TurnHigh = float.NaN,
        ];
        Assert.All(spoilers, spoil =>
        {
            AgentDesign agent = TrialOf(Text("position", Bridge, Encoder, Usual)).Agents[0];
            spoil(agent.Node.Controller);
            Assert.Null(DesignCodec.Decode(DesignCodec.Encode(agent.Node), 0, out string problem));
            Assert.Equal("the excitation is out of range", problem);
        });
    }
}
