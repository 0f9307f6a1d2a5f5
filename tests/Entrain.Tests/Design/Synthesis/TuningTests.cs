using System.Numerics;
using Entrain.Design.Synthesis;
using Entrain.Testbeds;
using Entrain.Tests.Design.Numerics;

namespace Entrain.Tests.Design.Synthesis;

/// <summary>Each key of the tuning table does to the float32 loop what the manual says.</summary>
public class TuningTests
{
    private static readonly Trial Servo = Trial.Ratio(
        [
            [3],
        ],
        [
            [1, 0],
            [1, 2],
        ]
    ) with
    {
        Constant = true,
    };

    [Fact]
    public void Poles_and_decay_are_the_loops_poles()
    {
        Complex[] poles = Poles(
            Servo,
            """tuning = { poles = ["-5+3i", "-5-3i"], observer_poles = [-20, -30], decay = 0.8 }""",
            beta: 3
        );
        double turning = Math.Sqrt((3 * 3) - (0.8 * 0.8));
        EigenvaluesTests.AssertSame(
            [new(-5, 3), new(-5, -3), -20, -30, -0.8, new(-0.8, turning), new(-0.8, -turning)],
            poles,
            0.01
        );
    }

    [Fact]
    public void Poles_are_placed_with_several_inputs() =>
        EigenvaluesTests.AssertSame(
            [-2, -2, new(-3, 1), new(-3, -1), -4, -5, -6, -7],
            Poles(
                Zoo.All["coupled"],
                """tuning = { poles = [-2, -2, "-3+1i", "-3-1i"], observer_poles = [-4, -5, -6, -7] }""",
                beta: 3
            ),
            0.05
        );

    [Fact]
    public void A_mode_that_cannot_be_moved_takes_the_place_of_the_fastest_pole()
    {
        Trial trial = Zoo.All["uncontrollable mode"] with { Keys = "tuning.poles = [-9, -4]" };
        EigenvaluesTests.AssertSame([-4, -0.3], Poles(trial, trial.Keys, beta: 3), 0.01);
        Assert.Contains("tuning.poles", Assert.Single(trial.Design().Warnings).Key);
    }

    /// <summary>For x' = b u, the regulator's pole is at -b effort / error.</summary>
    [Theory]
    [InlineData("tuning = { max_error = 0.5, max_effort = 2 }", -12)]
    [InlineData("tuning.max_error = 0.5", -6)]
    [InlineData("tuning.max_effort = 0.1", -0.3)]
    public void Weights_give_the_optimal_regulator(string keys, double pole) =>
        EigenvaluesTests.AssertSame([pole], Poles(Trial.Of("0", "3", "1"), keys, beta: 3), -0.01 * pole);

    /// <summary>For two integrators, the regulator's poles are a Butterworth pair.</summary>
    [Theory]
    [InlineData(0.5)]
    [InlineData(15)]
    public void The_bandwidth_is_the_size_of_the_regulators_poles(double bandwidth) =>
        Assert.Contains(
            Poles(
                Trial.Ratio(
                    [
                        [7],
                    ],
                    [
                        [1, 0, 0],
                    ]
                ),
                FormattableString.Invariant($"tuning.bandwidth = {bandwidth}"),
                beta: 3
            ),
            pole =>
                Math.Abs(pole.Magnitude - bandwidth) < 0.1 * bandwidth && Math.Abs(pole.Phase - (0.75 * Math.PI)) < 0.4
        );

    [Theory]
    [InlineData(0.05)]
    [InlineData(4)]
    public void The_decay_is_that_of_the_whole_loop(double decay) =>
        Assert.Equal(
            decay,
            -Poles(Servo, FormattableString.Invariant($"tuning.decay = {decay}"), beta: 3).Max(pole => pole.Real),
            0.1 * decay
        );

    [Fact]
    public void A_decay_that_cannot_be_had_gets_a_warning() =>
        Assert.Contains((Zoo.All["four tones"] with { Keys = "tuning.decay = 3" }).Design().Warnings, warning =>
            warning.Key.EndsWith("tuning.decay", StringComparison.Ordinal)
        );

    [Fact]
    public void The_detour_has_the_given_radius() =>
        Assert.Equal(
            [0.03f],
            (Zoo.All["zero in the band"] with { Keys = "tuning.detour_radius = 0.03" })
                .Design()
                .Node.Controller.Tones[0]
                .DetourRadii
        );

    [Fact]
    public void A_zero_on_the_axis_without_a_detour_is_refused() =>
        Assert.Contains(
            "tuning.detour_radius",
            Assert
                .Throws<InputException>(
                    (
                        Trial.Ratio(
                            [
                                [1, 0],
                            ],
                            [
                                [1, 1],
                                [1, 2],
                            ]
                        ) with
                        {
                            Tones = [(2, 0, 3)],
                            Keys = "tuning.detour_radius = 0",
                        }
                    ).Design
                )
                .Message
        );

    private static Complex[] Poles(Trial trial, string keys, double beta)
    {
        AgentDesign design = (trial with { Keys = keys }).Design();
        return
        [
            .. design
                .CompensatorAt([beta])
                .Poles(design.Sampled(design.Spec.Model))
                .Select(pole => DiscreteModel.ToContinuous(pole, design.PeriodS)),
        ];
    }
}
