using Entrain.Design.Checks;
using Entrain.Design.Numerics;
using Entrain.Design.Synthesis;
using Entrain.Node;
using Entrain.Testbeds;
using MathNet.Numerics.LinearAlgebra;
using static Entrain.Tests.Design.Checks.Matrices;

namespace Entrain.Tests.Design.Synthesis;

/// <summary>
/// The default tuning, on the node's own code in the simulator, against plants that are off their models.
/// </summary>
public class RegulationTests
{
    /// <summary>
    /// The seeds whose loops bear a model error of under 7 %. Each plant has two or more unstable poles, and all but
    /// 12 and 22 have unstable zeros too.
    /// </summary>
    private static readonly int[] FragileSeeds = [6, 12, 13, 22, 27, 38, 55];

    public static TheoryData<string> Plants => [.. Zoo.All.Keys];

    public static TheoryData<string> Motors => [.. MotorTrial.All.Keys];

    public static TheoryData<int> Seeds => [.. Enumerable.Range(1, 60)];

    [Theory]
    [MemberData(nameof(Plants))]
    public void An_awkward_plant_is_regulated(string name)
    {
        Trial trial = Zoo.All[name];
        AssertRegulated(Settled.Of(trial.Testbed), 5e-5 * trial.Amplitude);
    }

    /// <summary>
    /// The designer must warn of the listed fragile plants and of no other. A fragile design gets the plant that it was
    /// made for.
    /// </summary>
    [Theory]
    [MemberData(nameof(Seeds))]
    public void A_random_plant_that_meets_the_assumptions_is_regulated(int seed)
    {
        var random = new Random(seed);
        Trial trial = Enumerable.Range(0, 100).Select(_ => RandomTrial(random)).First(CanSettle);
        Preflight.Require(trial.Testbed);
        AgentDesign design = trial.Design();
        bool fragile = FragileSeeds.Contains(seed);
        Assert.True(fragile == (design.Warnings.Count > 0), $"Warnings: {string.Join("; ", design.Warnings)}");
        Assert.True(
            !fragile || trial.A.Evd().EigenValues.Any(pole => pole.Real > 0),
            "A stable plant need never be fragile."
        );

        trial = trial with
        {
            Error = fragile ? (1, 1) : (1.005, 0.98),
            DurationS = Math.Clamp(20 / design.Tuning.SlowestDecay, 60, 400),
        };
        AssertRegulated(Settled.Of(trial.Testbed), fragile ? 1e-3 : 1e-4);
    }

    [Theory]
    [MemberData(nameof(Motors))]
    public void A_gear_motor_tracks_without_chattering_into_its_supply(string name)
    {
        MotorTrial motor = MotorTrial.All[name];
        Settled settled = Settled.Of(motor.Testbed);
        Assert.Equal(StopCause.Finished, settled.Outcome.Cause);
        Assert.InRange(settled.RmsError / motor.Amplitude, 0, motor.Output == "speed" ? 0.05 : 0.015);
        Assert.InRange(settled.Chatter / motor.SupplyV, 0, 0.08);
        Assert.InRange(settled.Effort / motor.SupplyV, 0, 0.9);
    }

    /// <summary>The last tenth of the run begins half a second after the release.</summary>
    [Theory]
    [InlineData("position")]
    [InlineData("position, potentiometer")]
    [InlineData("position, 500 Hz")]
    [InlineData("position, flywheel")]
    [InlineData("speed")]
    [InlineData("speed, 500 Hz")]
    public void A_shaft_that_was_held_comes_back_without_wind_up(string name)
    {
        MotorTrial motor = MotorTrial.All[name] with { Keys = "limits = { stall_s = 0, runaway_s = 0 }" };
        Settled settled = Settled.Of(
            motor.Testbed with
            {
                Easing = false,
                DurationS = 30,
                Events = [new FaultEvent(23.5, FaultKind.HoldShaft) { ForS = 3 }],
            }
        );
        AssertRegulated(settled, 0.35 * motor.Amplitude);
    }

    [Theory]
    [InlineData("three integrators")]
    [InlineData("oscillator")]
    [InlineData("mixed relative degree")]
    [InlineData("four tones")]
    [InlineData("servo, 20 % off")]
    public void An_input_limit_just_above_the_steady_need_does_no_lasting_harm(string name)
    {
        double limit = 1.3 * Settled.Of(Zoo.All[name].Testbed).Effort;
        Settled settled = Settled.Of(
            (Zoo.All[name] with { Keys = FormattableString.Invariant($"limits.u = [{-limit}, {limit}]") }).Testbed with
            {
                Easing = false,
            }
        );
        Assert.True(settled.Outcome.LimitedSteps > 0);
        AssertRegulated(settled, 5e-5);
    }

    private static void AssertRegulated(Settled settled, double error)
    {
        Assert.Equal(StopCause.Finished, settled.Outcome.Cause);
        Assert.InRange(settled.Error, 0, error);
    }

    /// <summary>
    /// Under any controller, a zero near the axis is slow to get past, and one on top of an unstable pole is beyond
    /// float32.
    /// </summary>
    private static bool CanSettle(Trial trial) =>
        InvariantZeros
            .Of(trial.A, trial.B, trial.C, trial.Testbed.Agents[0].Model.D)
            .All(zero =>
                Math.Abs(zero.Real) > 0.1
                && (
                    zero.Real < 0 || Eigenvalues.Of(trial.A).All(pole => (pole - zero).Magnitude > 0.2 * zero.Magnitude)
                )
            );

    private static Trial RandomTrial(Random random)
    {
        int n = random.Next(1, 7);
        int q = n > 1 && random.Next(4) == 0 ? 2 : 1;
        int m = random.Next(5) == 0 ? q + 1 : q;
        double beta = 0.5 + (3 * random.NextDouble());
        var a =
            (1 + (2 * random.NextDouble()))
            * (Uniform(random, n, n) - Matrix<double>.Build.DenseDiagonal(n, random.Next(2)));
        var units = Units(random, n, decades: 3);
        return new Trial(
            units * a * units.Inverse(),
            units * Uniform(random, n, m),
            Uniform(random, q, n) * units.Inverse()
        )
        {
            D = random.Next(5) == 0 ? Uniform(random, q, m) : null,
            Constant = random.Next(2) == 0,
            Tones =
                random.Next(4) == 0
                    ? [(beta, 0.7 * beta, 1.3 * beta), (2.2 * beta, 1.6 * beta, 3 * beta)]
                    : [(beta, 0.5 * beta, 1.5 * beta)],
        };
    }
}
