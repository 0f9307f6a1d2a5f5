using Entrain.Design.Synthesis;
using Entrain.Lab.Live;
using Entrain.Node;
using Entrain.Simulation;
using Entrain.Testbeds;
using Entrain.Testbeds.Reading;
using Entrain.Tests.Support;

namespace Entrain.Tests.Core.Safety;

public sealed class MotionGuardTests
{
    private const string TwoPwm = "kind = \"two-pwm\", pwm = [25, 26]";

    private static readonly MotorRig Position = new();
    private static readonly MotorRig Speed = new()
    {
        Speed = true,
        Amplitude = 6,
        Offset = 0,
    };
    private static readonly MotorRig Servo = new()
    {
        CountsPerRev = 0,
        Gain = 1.8,
        TauS = 0.05,
        FrictionV = 0.5,
        Amplitude = 1.2,
        Drive = TwoPwm,
    };

    /// <summary>Rigs whose reference needs a good part of their drive.</summary>
    private static readonly Dictionary<string, MotorRig> Working = new()
    {
        ["position"] = Position,
        ["position, slow tone"] = Position with { Beta = 0.6, Amplitude = 4 },
        ["position, quick tone"] = Position with { Beta = 12, Amplitude = 0.5 },
        ["position, coarse encoder"] = Position with { CountsPerRev = 24, Amplitude = 3, Beta = 1.5 },
        ["position, slow and coarse"] = Position with { Gain = 0.3, CountsPerRev = 96, Beta = 0.5 },
        ["position, quick motor"] = Position with { Gain = 60, TauS = 0.02, CountsPerRev = 48, Amplitude = 60 },
        ["position, flywheel"] = Position with { TauS = 1.2, Amplitude = 0.8 },
        ["position, 10 Hz"] = Position with { RateHz = 10, Beta = 1, Amplitude = 3 },
        ["position, saturating"] = Position with { Amplitude = 12 },
        ["servo"] = Servo,
        ["servo, noisy"] = Servo with { More = "actual.adc_noise_counts = 16" },
        ["servo, slow and noisy"] = Servo with { Gain = 0.2, Beta = 0.4, More = "actual.adc_noise_counts = 10" },
        ["speed"] = Speed,
        ["speed, coarse encoder"] = Speed with { CountsPerRev = 48 },
        ["speed, flywheel"] = Speed with { TauS = 1.2, Amplitude = 2 },
        ["speed, saturating"] = Speed with { Amplitude = 25 },
        ["speed, one way"] = Speed with { Drive = "kind = \"pwm\", pwm = 25", Amplitude = 3, Offset = 5 },
        ["speed, tachometer"] = Speed with { CountsPerRev = 0, Amplitude = 5 },
    };

    /// <summary>Rigs whose model says little about how they should move.</summary>
    private static readonly Dictionary<string, MotorRig> Awkward = new()
    {
        ["position, small"] = Position with { Amplitude = 0.1 },
        ["position, at rest"] = Position with { Amplitude = 0, Offset = 1 },
        ["position, far start"] = Position with { More = "actual.x0 = [60, 0]" },
        ["position, much friction"] = Position with { FrictionV = 2, Amplitude = 0.8 },
        ["position, against a load"] = Position with { More = "P = [[0, 0, 0], [0, 0, -90]]" },
        ["position, holding a light load"] = Position with { Amplitude = 0, More = "P = [[0, 0, 0], [0, 0, -20]]" },
        ["speed, against a load"] = Speed with { Amplitude = 3, More = "P = [[0, 0, -90]]" },
    };

    private static readonly double[] Phases =
    [
        .. Enumerable.Range(0, 12).Select(phase => 15 + (phase * Math.Tau / Position.Beta / 12)),
    ];

    public static TheoryData<string> WorkingRigs => [.. Working.Keys];

    public static TheoryData<string> AllRigs => [.. Working.Keys, .. Awkward.Keys];

    [Theory]
    [MemberData(nameof(AllRigs))]
    public void A_sound_motor_is_never_stopped_though_it_is_30_percent_off_its_model(string name)
    {
        MotorRig rig = Working.GetValueOrDefault(name) ?? Awkward[name];
        Assert.All([(1.3, 0.7, 0.7), (0.7, 1.3, 1.3), (1.3, 1.3, 1.3), (0.7, 0.7, 0.7)], error =>
        {
            var trial = new Trial((rig with { Error = error }).Text);
            Assert.True(
                trial.Outcome.Cause == StopCause.Finished,
                $"{trial.Outcome.Cause} at {trial.Outcome.StoppedAtS} s"
            );
        });
    }

    [Theory]
    [MemberData(nameof(WorkingRigs))]
    public void Reversed_wiring_is_stopped(string name)
    {
        MotorRig rig = Working[name];
        var trial = new Trial(rig.And("actual.reversed = true").Text);

        // A potentiometer may reach the end of its travel first.
        trial.AssertFault(
            rig.CountsPerRev == 0 && trial.Outcome.Cause == StopCause.TravelLimit
                ? StopCause.TravelLimit
                : StopCause.Runaway,
            0,
            30
        );
        double drivenS = trial.Rows.First(row => Math.Abs(row.U) > 2.5).T;
        Assert.InRange(trial.Outcome.StoppedAtS!.Value - drivenS, 0, 1.5 + (2 * rig.TauS));
    }

    [Theory]
    [MemberData(nameof(WorkingRigs))]
    public void A_jammed_shaft_is_a_stall(string name)
    {
        var trial = new Trial(Working[name].Fault("hold-shaft", 15, "for_s = 15").Text);
        trial.AssertFault(StopCause.Stall, 15.5, 28);
        Assert.InRange(trial.Rows.Count(row => row.T > 15 && Math.Abs(row.U) > 3) * trial.PeriodS, 0, 3);
    }

    [Theory]
    [InlineData(false, 1.5)]
    [InlineData(false, 0.3)]
    [InlineData(true, 6)]
    [InlineData(true, 1.5)]
    public void A_shaft_held_for_3_s_at_any_phase_faults_or_recovers_without_overshoot(bool speed, double amplitude)
    {
        MotorRig rig = (speed ? Speed : Position) with { Amplitude = amplitude };
        Assert.All(Phases, heldS =>
        {
            var trial = new Trial(rig.Fault("hold-shaft", heldS, "for_s = 3").Text);
            if (trial.Outcome.Cause != StopCause.Finished)
            {
                trial.AssertFault(StopCause.Stall, heldS + 0.9, heldS + 3.2);
                return;
            }

            // The shaft goes little beyond where the reference takes it anyway.
            double farthest = trial.Rows.Where(row => row.T > heldS + 3).Max(row => Math.Abs(row.Y - rig.Offset));
            Assert.True(farthest < (1.25 * amplitude) + (speed ? 0.5 : 0.02), $"it reached {farthest}");
            Assert.InRange(trial.Rows.Where(row => row.T > 27).Max(row => Math.Abs(row.Z)), 0, 0.25 * amplitude);
        });
    }

    [Fact]
    public void Each_motor_of_the_example_stalls_when_it_is_held_for_3_s()
    {
        Testbed testbed = TestbedReader.Load(Repo.Example("motors")) with { DurationS = 24 };
        TestbedDesign design = Designer.Design(testbed);
        Assert.All(Phases, heldS =>
            Assert.All(
                Simulator
                    .Run(
                        testbed with
                        {
                            Events = [new FaultEvent(heldS, FaultKind.HoldShaft) { ForS = 3 }],
                        },
                        design,
                        new CallbackSink((_, _) => { })
                    )
                    .Agents,
                agent =>
                {
                    Assert.Equal(StopCause.Stall, agent.Cause);
                    Assert.InRange(agent.StoppedAtS!.Value - heldS, 0.9, 3);
                }
            )
        );
    }

    [Fact]
    public void Random_sound_motors_are_never_stopped() => Assert.All(Enumerable.Range(0, 40), seed =>
        {
            var random = new Random(seed);
            double Between(double low, double high) => Math.Round(low * Math.Pow(high / low, random.NextDouble()), 4);
            var rig = new MotorRig
            {
                Speed = random.Next(2) == 0,
                Gain = Between(0.3, 60),
                TauS = Between(0.01, 1),
                FrictionV = Between(0.1, 1.5),
                CountsPerRev = (int)Between(24, 4000),
                RateHz = Math.Round(Between(25, 200)),
                Beta = Between(0.3, 10),
                Offset = 0,
                Error = (Between(0.7, 1.3), Between(0.7, 1.3), Between(0.7, 1.3)),
                DurationS = 20,
            };

            // From a twentieth of the drive to twice as much as there is.
            double speed = Between(0.05, 2) * 6 * rig.Gain / double.Hypot(1, rig.Beta * rig.TauS);
            var trial = new Trial((rig with { Amplitude = Math.Round(rig.Speed ? speed : speed / rig.Beta, 4) }).Text);
            Assert.True(
                trial.Outcome.Cause == StopCause.Finished,
                $"{trial.Outcome.Cause} at {trial.Outcome.StoppedAtS} s"
            );
        });

    /// <summary>
    /// Its drive may take the whole 3 s to grow strong enough to tell, so here the bound is an angle and not a share.
    /// </summary>
    [Theory]
    [InlineData(0.02)]
    [InlineData(0.05)]
    [InlineData(0.1)]
    public void A_shaft_held_against_a_tiny_reference_faults_or_jumps_little(double amplitude) =>
        Assert.All(Phases, heldS =>
        {
            var trial = new Trial(
                (Position with { Amplitude = amplitude }).Fault("hold-shaft", heldS, "for_s = 3").Text
            );
            Assert.True(trial.Outcome.Cause is StopCause.Finished or StopCause.Stall);
            Assert.InRange(trial.Rows.Where(row => row.T > heldS + 3).Max(row => Math.Abs(row.Z)), 0, 0.3);
        });

    [Theory]
    [InlineData("actual.reversed = true", "runaway")]
    [InlineData("[[event]]\nat_s = 5\nfault = \"unplug-sensor\"", "stall")]
    [InlineData("", "finished")]
    public void A_plant_given_by_matrices_is_judged_at_its_input_limit(string trouble, string cause)
    {
        string text = Position.And("limits = { stall_s = 1, runaway_s = 1 }").And(trouble).Text;
        string[] lines =
        [
            .. text.Split('\n')
                .Where(line => !line.StartsWith("actual.motor", StringComparison.Ordinal))
                .Select(line =>
                    line.StartsWith("motor", StringComparison.Ordinal)
                        ? "A = [[0, 1], [0, -16]]\nB = [[0], [40]]\nC = [[1, 0]]"
                        : line
                ),
        ];
        Assert.Equal(cause, Names.Of(new Trial(string.Join('\n', lines)).Outcome.Cause));
    }
}
