using System.Numerics;
using Entrain.Rig;
using Entrain.Testbeds;
using Entrain.Testbeds.Reading;

namespace Entrain.Tests.Testbeds;

public sealed class ValueTests
{
    [Fact]
    public void A_plain_agent_is_ideal_unlimited_and_starts_from_zero()
    {
        AgentSpec agent = TestbedReader.Parse(Sample.Text).Agents[0];

        Assert.Equal(
            (DriveKind.Ideal, SensorKind.Ideal),
            (Assert.Single(agent.Rig.Drives).Kind, Assert.Single(agent.Rig.Sensors).Kind)
        );
        Assert.Equal((RigDesign.NoPin, RigDesign.NoPin), (agent.Rig.HeartbeatPin, agent.Rig.StopPin));
        Assert.Equal(
            (0, 0, 2, 0, 0),
            (agent.Limits.U.Count, agent.Limits.Y.Count, agent.Limits.LateS, agent.Limits.StallS, agent.Limits.RunawayS)
        );
        Assert.Equal([1.75], agent.Beta0);
        Assert.Equal(new double[2, 2], agent.S0.ToArray());
        Assert.Equal(new double[2, 2], agent.Model.P.ToArray());
        Assert.Equal(agent.Model, agent.Actual.Plant);
    }

    [Fact]
    public void No_default_depends_on_the_reference()
    {
        Testbed usual = TestbedReader.Parse(Sample.Text);
        Testbed other = Sample.Read("[[0, 1.5], [-1.5, 0]]\nw0 = [1, 0]", "[[0, 90], [-90, 0]]\nw0 = [1e3, 5]");

        Assert.Equal(Sample.Meaning(usual), Sample.Meaning(other with { S = usual.S, W0 = usual.W0 }));
    }

    [Theory]
    [InlineData("dwell_s = 0.5", "dwell_s = 2", 10, 0)]
    [InlineData("dwell_s = 0.5", "dwell_s = 0.1", 50, 0)]
    [InlineData("dwell_s = 0.5", "dwell_s = 0.02", 100, 0)]
    [InlineData("rate_hz = 100", "rate_hz = 4", 4, 0)]
    [InlineData("dwell_s = 0.5", "exchange_hz = 500", 100, 1)]
    [InlineData("dwell_s = 0.5", "exchange_hz = 0.5", 0.5, 1)]
    public void The_exchange_rate_fits_the_dwell_and_the_step(string old, string given, double exchangeHz, int warnings)
    {
        Testbed testbed = Sample.Read(old, given);

        Assert.Equal((exchangeHz, warnings), (testbed.Network.ExchangeHz, testbed.Warnings.Count));
    }

    [Fact]
    public void A_slow_loop_may_be_three_steps_late() =>
        Assert.Equal([3, 3], Sample.Read("rate_hz = 100", "rate_hz = 1").Agents.Select(agent => agent.Limits.LateS));

    [Fact]
    public void Edges_carry_weights_and_a_flat_list_is_one_graph() =>
        Assert.Equal(
            [new Edge(0, 1, 2.5), new Edge(0, 2, 0.5), new Edge(1, 2), new Edge(2, 1)],
            Assert.Single(
                Sample
                    .Read("[[\"0->1\"], [\"1->2\"]]", "[\"0->1:2.5\", { from = 0, to = 2, weight = 0.5 }, \"1<->2\"]")
                    .Network.Graphs
            )
        );

    [Fact]
    public void An_agent_that_nobody_reaches_is_left_to_the_check() =>
        Assert.Empty(Assert.Single(Sample.Read("[[\"0->1\"], [\"1->2\"]]", "[]").Network.Graphs));

    [Fact]
    public void A_constant_alone_and_a_known_frequency_are_valid()
    {
        Assert.Empty(Sample.Read("[[0.5, 3]]\nconstant = false", "[]\nconstant = true").Bands);
        Assert.Equal([new Band(2 * Math.PI, 2 * Math.PI)], Sample.Read("[[0.5, 3]]", "\"[2*pi 2*pi]\"").Bands);
    }

    [Theory]
    [InlineData("[\"-2+3i\", \"-2 - 3j\"]")]
    [InlineData("[[-2, 3], [-2, -3]]")]
    [InlineData("\"[-2 + 3i, -20e-1-30e-1i]\"")]
    public void Poles_may_be_complex(string poles) =>
        Assert.Equal(
            [new Complex(-2, 3), new Complex(-2, -3)],
            Sample.PlainWith($"tuning.poles = {poles}").Tuning.Poles
        );

    [Fact]
    public void A_limit_is_a_range_or_one_number()
    {
        LimitsSpec limits = Sample.PlainWith("limits = { u = 5, y = [-inf, 2], stall_s = 3 }").Limits;

        Assert.Equal([new Interval(-5, 5), new Interval(double.NegativeInfinity, 2)], [.. limits.U, .. limits.Y]);
        Assert.Equal((3, 0), (limits.StallS, limits.RunawayS));
    }

    [Fact]
    public void The_actual_plant_may_have_more_states_or_be_a_motor()
    {
        ActualPlant larger = Sample
            .PlainWith("actual = { A = \"[0 1 0; -4 -2 1; 0 0 -50]\", B = [0, 0, 50], C = [1, 0, 0] }")
            .Actual;
        ActualPlant motor = Sample.PlainWith("actual.motor = { output = \"position\", gain = 2, tau_s = 0.5 }").Actual;

        Assert.Equal((3, 3, 3), (larger.Plant.States, larger.Plant.P.RowCount, larger.X0.Count));
        Assert.Equal(new MotorSpec(false, 2, 0.5, 0), motor.Motor);
        Assert.Equal(
            [
                [0],
                [4],
            ],
            motor.Plant.B.ToRowArrays()
        );
    }

    [Fact]
    public void A_motor_without_figures_is_read_only_for_identifying_it()
    {
        string bare = Sample.With(", gain = 2.4, tau_s = 0.06, friction_v = 0.6", "");
        static (bool, bool) Unknown(string text) =>
            TestbedReader.Parse(text, unknownMotors: true).Agents[1] is var agent
                ? (agent.Motor!.Unknown, agent.Actual.Motor!.Unknown)
                : default;

        Assert.Equal(
            [true, true],
            Sample
                .Problems(bare)
                .Select(problem => problem.Cause.Contains("entrain identify", StringComparison.Ordinal))
        );
        Assert.Equal((true, true), Unknown(bare));
        Assert.Equal((true, false), Unknown(bare + "actual.motor = { gain = 2, tau_s = 0.05 }"));
        Assert.Equal((false, false), Unknown(Sample.Text));
    }

    [Fact]
    public void Events_are_sorted_and_faults_get_their_defaults()
    {
        IReadOnlyList<TestbedEvent> events = TestbedReader
            .Parse(
                Sample.Text
                    + """
                    [[event]]
                    at_s = 9
                    fault = "hold-shaft"
                    agents = 2
                    [[event]]
                    at_s = 3
                    fault = "loop-stall"
                    every_s = 10
                    [[event]]
                    at_s = 5
                    S = "[0 1; -1 0]"
                    """
            )
            .Events;

        Assert.Equal([30, 34, 26], events.Select(one => one.Line));
        FaultEvent stall = Assert.IsType<FaultEvent>(events[0]);
        Assert.Equal(
            (FaultKind.LoopStall, double.PositiveInfinity, 0.1, 10, true),
            (stall.Kind, stall.ForS, stall.LengthS, stall.EveryS, stall.Hits(1))
        );
        Assert.Equal(1, Assert.IsType<RetuneEvent>(events[1]).S[0, 1]);
        FaultEvent hold = Assert.IsType<FaultEvent>(events[2]);
        Assert.Equal((3, false, true), (hold.ForS, hold.Hits(1), hold.Hits(2)));
    }
}
