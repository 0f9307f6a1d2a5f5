using System.Numerics;
using Entrain.Design.Checks;
using Entrain.Testbeds;
using Entrain.Testbeds.Reading;
using Entrain.Tests.Support;
using static Entrain.Tests.Design.Checks.Draft;

namespace Entrain.Tests.Design.Checks;

public class CheckResultTests
{
    private const string Motor = """
        motor = { output = "position", gain = 2, tau_s = 0.05, friction_v = 0.5 }
        drive = [{ kind = "pwm-dir", pwm = 25, dir = [26, 27], supply_v = 6 }]
        sensor = [{ kind = "encoder", a = 18, b = 19, counts_per_rev = 1320 }]

        """;

    private const string OneWayMotor = """
        motor = { output = "speed", gain = 2, tau_s = 0.05, friction_v = 0.5 }
        drive = [{ kind = "pwm", pwm = 25, supply_v = 6 }]
        sensor = [{ kind = "encoder", a = 18, b = 19, counts_per_rev = 1320 }]

        """;

    private static readonly string ZeroAt1 = Plant("0 1 0; 0 0 1; -1 -3 -3", "0; 0; 1", "1 0 1");

    /// <summary>The testbed, its one finding, whether that fails, and words that it must hold.</summary>
    private static readonly Dictionary<string, (Draft Draft, string Check, bool Fails, string Says)> Cases = new()
    {
        ["a tone inside a detour"] = (
            new()
            {
                Top = "duration_s = 600",
                S = "[0 1.05; -1.05 0]",
                Agent = ZeroAt1,
            },
            "detour",
            true,
            "detour_radius below 0.05"
        ),
        ["a later tone inside a detour"] = (
            new()
            {
                Top = "duration_s = 600",
                Events = "[[event]]\nat_s = 30\nS = '[0 1.05; -1.05 0]'",
                Agent = ZeroAt1,
            },
            "detour",
            true,
            "event at 30 s"
        ),
        ["an actual plant of the other sign"] = (
            new() { Agent = Plant("-1", "1", "1") + "actual.B = '[-1]'" },
            "actual",
            true,
            "unstable"
        ),
        ["swapped leads"] = (new() { Agent = Motor + "actual.reversed = true" }, "actual", true, "invert"),
        ["too little supply"] = (new() { Q = "[-6 0]", Agent = Motor }, "supply", true, "[-6.53, 6.53]"),
        ["too little supply after an event"] = (
            new()
            {
                Q = "[-4 0]",
                Events = "[[event]]\nat_s = 31.4159\nS = '[0 3; -3 0]'",
                Agent = Motor,
            },
            "supply",
            true,
            "after the event"
        ),
        ["little supply to spare"] = (new() { Q = "[-5.2 0]", Agent = Motor }, "supply", false, "under a tenth"),
        ["a drive that cannot reverse"] = (new() { Agent = OneWayMotor }, "supply", true, "Add an offset"),
        ["too little travel"] = (new() { Agent = Motor + "limits.y = [[-0.9, 0.9]]" }, "travel", true, "[-1, 1]"),
        ["a ramp that runs out of travel"] = (
            new()
            {
                S = "[0 1; 0 0]",
                W0 = "[0, 0.1]",
                Model = "bands = [[0, 1]]",
                Agent = Motor + "limits.y = [[-5, 5]]",
            },
            "travel",
            true,
            ", 6]"
        ),
        ["a weak consensus"] = (
            new() { Network = "graphs = [['0->1']]\ngain = 0.05" },
            "settling",
            false,
            "network.gain"
        ),
        ["a consensus that is nearly done"] = (
            new() { Network = "graphs = [['0->1']]\ngain = 0.18" },
            "settling",
            false,
            "consensus is still converging"
        ),
        ["a loop that is nearly done"] = (
            new() { Top = "duration_s = 120", Agent = Plant("0 1 0; 0 0 1; -1 -3 -3", "0; 0; 1", "4 0.14 1") },
            "settling",
            false,
            "loop is still converging"
        ),
        ["a motion that is lost in friction"] = (new() { Q = "[-0.03 0]", Agent = Motor }, "friction", false, "stick"),
        ["the law as written"] = (
            new() { Network = "graphs = [['0->1']]\nage_compensation = false" },
            "rate",
            false,
            "age_compensation"
        ),
        ["graphs that no step falls on"] = (
            new() { Network = "graphs = [[], ['0->1']]\ndwell_s = 0.005" },
            "A4",
            true,
            "After sampling"
        ),
    };

    public static TheoryData<string> CaseNames => [.. Cases.Keys];

    public static TheoryData<string> Examples => ["paper", "paper-wifi", "retune", "zeros", "tones", "mimo", "motors"];

    [Theory]
    [MemberData(nameof(Examples))]
    public void The_examples_pass(string example)
    {
        CheckResult result = CheckResult.Of(TestbedReader.Load(Repo.Example(example)));
        Assert.Empty(result.Findings);
        Assert.All(result.Agents, agent => Assert.True(agent.Figures!.Loop.ActualIsStable));
    }

    [Theory]
    [MemberData(nameof(CaseNames))]
    public void A_fault_gives_its_one_finding(string name)
    {
        (Draft draft, string check, bool fails, string says) = Cases[name];
        Finding finding = Assert.Single(CheckResult.Of(draft.Read()).Findings, finding =>
            finding.Check != CheckNames.File
        );
        Assert.Equal((check, fails), (finding.Check, finding.Fails));
        Assert.Contains(says, $"{finding.Cause} {finding.Remedy}", StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(0.9)]
    [InlineData(1.1)]
    public void A_tone_a_tenth_from_a_zero_is_outside_its_detour(double beta) =>
        Assert.Empty(
            CheckResult
                .Of(
                    new Draft
                    {
                        Top = "duration_s = 300",
                        S = FormattableString.Invariant($"[0 {beta}; {-beta} 0]"),
                        Agent = ZeroAt1,
                    }.Read()
                )
                .Findings
        );

    [Fact]
    public void An_inverted_drive_is_not_a_reversed_plant() =>
        Assert.Empty(
            CheckResult
                .Of(
                    new Draft
                    {
                        Agent = Motor.Replace("supply_v = 6", "supply_v = 6, invert = true", StringComparison.Ordinal),
                    }.Read()
                )
                .Failed
        );

    [Fact]
    public void Following_the_advice_clears_a_detour() =>
        Assert.Empty(
            CheckResult
                .Of(new Draft { S = "[0 1.05; -1.05 0]", Agent = ZeroAt1 + "tuning.detour_radius = 0.04" }.Read())
                .Failed
        );

    [Fact]
    public void A_one_way_drive_passes_when_the_speed_keeps_its_sign()
    {
        var draft = new Draft
        {
            S = "[0 2 0; -2 0 0; 0 0 0]",
            W0 = "[1, 0, 1.5]",
            Q = "[-1 0 -1]",
            Model = "bands = [[0.5, 3]]\nconstant = true",
            Agent = OneWayMotor,
        };

        Interval u = SteadyInput(draft);

        // u = friction + (speed + tau speed') / gain
        double swing = new Complex(1, 2 * 0.05).Magnitude / 2;
        Assert.Equal(0.5 + 0.75 - swing, u.Low, 1e-3);
        Assert.Equal(0.5 + 0.75 + swing, u.High, 1e-3);
    }

    [Fact]
    public void The_steady_input_is_the_actual_plants_and_cancels_its_disturbance()
    {
        // y = cos 2t in y' = -3 y + 2 u + 4 cos 2t needs u = (-cos 2t - 2 sin 2t) / 2.
        Interval u = SteadyInput(
            new Draft { Agent = Plant("-2.5", "2", "1") + "actual.A = '[-3]'\nactual.P = '[4 0]'" }
        );
        Assert.Equal(Math.Sqrt(5) / 2, u.High, 1e-3);
    }

    [Fact]
    public void Tones_that_never_peak_together_are_not_added_up()
    {
        // The plant is all but a gain of 1, and sin t + sin 3t peaks at 8 / (3 sqrt 3).
        Interval u = SteadyInput(
            new Draft
            {
                S = "[0 1 0 0; -1 0 0 0; 0 0 0 3; 0 0 -3 0]",
                W0 = "[0, 1, 0, 1]",
                Q = "[-1 0 -1 0]",
                Model = "bands = [[0.5, 1.5], [2, 4]]",
                Agent = Plant("-500", "500", "1"),
            }
        );
        Assert.Equal(8 / (3 * Math.Sqrt(3)), u.High, 1e-3);
    }

    [Fact]
    public void One_edge_settles_at_its_gain()
    {
        Testbed testbed = new Draft { Network = "graphs = [['0->1']]\ngain = 0.5\nexchange_hz = 50" }.Read();
        Assert.Equal(Math.Log(50) / 0.5, ConsensusTime.Of(testbed, judgedS: 0, beta: 0)[1].SettledS, 0.02);
    }

    private static Interval SteadyInput(Draft draft)
    {
        CheckResult result = CheckResult.Of(draft.Read());
        Assert.Empty(result.Failed);
        return result.Agents[0].Figures!.Loop.Steady!.U[0];
    }
}
