using Entrain.Identification;
using Entrain.Identification.Logs;
using Entrain.Testbeds;

namespace Entrain.Tests.Identification;

public sealed class FitTests
{
    private static readonly Dictionary<string, Bench> Benches = new()
    {
        ["steps"] = new(Bench.Steps),
        ["no friction"] = new(Bench.Steps) { FrictionV = 0 },
        ["heavy stiction"] = new(Bench.Steps) { FrictionV = 1.2, Breakaway = 1.8 },
        ["coarse encoder"] = new(Bench.Steps) { CountsPerRev = 96 },
        ["a count every few rows"] = new(Bench.Steps) { CountsPerRev = 48, SpacingS = 0.002 },
        ["fast motor"] = new(Bench.Steps)
        {
            Gain = 40,
            TauS = 0.012,
            CountsPerRev = 48,
        },
        ["few rows per time constant"] = new(Bench.Random(0.25, -9, 9))
        {
            Gain = 13,
            TauS = 0.036,
            FrictionV = 1,
            CountsPerRev = 360,
            DurationS = 3,
        },
        ["coarse and thinned"] = new(Bench.Steps)
        {
            TauS = 0.2,
            CountsPerRev = 200,
            SpacingS = 0.001,
        },
        ["slow motor"] = new(Bench.Steps) { TauS = 1.5 },
        ["fast logger"] = new(Bench.Steps) { SpacingS = 0.001, CountsPerRev = 200 },
        ["uneven rows"] = new(Bench.Steps) { Jitter = 0.4 },
        ["random levels"] = new(Bench.Random(0.05, -6, -3, -1, 0, 1, 3, 6)),
        ["one level both ways"] = new(Bench.Random(0.2, -4, 4)),
        ["on and off"] = new(Bench.Random(0.3, 0, 5)),
        ["one direction"] = new(Bench.Random(0.4, 2, 3.5, 5)),
        ["chirp"] = new(t => 4 * Math.Sin((0.5 * t) + (1.5 * t * t))),
        ["sine"] = new(t => 3 * Math.Sin(3 * t)),
        ["a sine with stiction, in pieces"] = new(t => 9 * Math.Sin(3 * t))
        {
            Gain = 2.1,
            TauS = 0.021,
            FrictionV = 0.97,
            SpacingS = 0.001,
        },
        ["a square wave, in pieces"] = new(t => Square(t, 0.5))
        {
            TauS = 0.022,
            FrictionV = 1,
            CountsPerRev = 8192,
            SpacingS = 0.001,
        },
        ["a row late, and thinned"] = new(t => Math.Max(0, 1.8 * Square(t, 0.25)))
        {
            Gain = 28,
            TauS = 0.19,
            FrictionV = 1.4,
            CountsPerRev = 48,
            SpacingS = 0.002,
            DurationS = 24,
            DeadRows = 1,
        },
        ["dead time"] = new(Bench.Steps) { DeadRows = 7 },
        ["long and thinned"] = new(Bench.Steps) { SpacingS = 0.0002 },
        ["long and in pieces"] = new(Bench.Random(0.1, -6, -3, 0, 2, 5)) { DurationS = 400 },
    };

    public static TheoryData<string> Names => [.. Benches.Keys];

    [Theory]
    [MemberData(nameof(Names))]
    public void Counts_give_the_motor(string name) =>
        Benches[name].AssertFoundBy(MotorIdentifier.Identify(Benches[name].Log()));

    [Theory]
    [InlineData("steps")]
    [InlineData("coarse encoder")]
    [InlineData("a count every few rows")]
    [InlineData("chirp")]
    [InlineData("few rows per time constant")]
    [InlineData("coarse and thinned")]
    public void A_speed_made_from_counts_gives_the_motor(string name)
    {
        MotorLog log = Benches[name].Log();
        double[] speeds = [0, .. Enumerable.Range(1, log.Count - 1).Select(i => log.MeanSpeed(log.Y, i - 1, i))];
        Benches[name].AssertFoundBy(MotorIdentifier.Identify(log with { Y = speeds, IsSpeed = true }));
    }

    [Theory]
    [InlineData(0)]
    [InlineData(0.4)]
    public void A_tachometer_gives_the_motor_and_errors_that_cover_it(double noise)
    {
        var bench = new Bench(Bench.Steps);
        var random = new Random(2);
        MotorLog log = bench.SpeedLog();
        MotorEstimate estimate = MotorIdentifier.Identify(
            log with
            {
                Y = [.. log.Y.Select(y => y + (noise * ((2 * random.NextDouble()) - 1)))],
            }
        );

        bench.AssertFoundBy(estimate);
        Assert.InRange(estimate.HeldOut!.Error, 0, 0.02);
        Assert.Equal(bench.TauS, estimate.TauS.Value!.Value, (3 * estimate.TauS.StandardError!.Value) + 1e-4);
        Assert.InRange(estimate.TauS.StandardError!.Value, 0, 0.002);
    }

    [Fact]
    public void A_counter_that_runs_backwards_from_far_away_is_reported_as_reversed()
    {
        var bench = new Bench(Bench.Steps);
        MotorLog log = bench.Log();
        MotorEstimate estimate = MotorIdentifier.Identify(
            log with
            {
                T = [.. log.T.Select(t => t + 1.7e9)],
                Y = [.. log.Y.Select(y => 1e7 - y)],
            }
        );

        bench.AssertFoundBy(estimate);
        Assert.True(estimate.Reversed);
    }

    [Fact]
    public void An_input_that_is_logged_a_row_late_shows_as_a_delay()
    {
        var bench = new Bench(Bench.Steps);
        MotorLog log = bench.Log();
        MotorEstimate estimate = MotorIdentifier.Identify(log with { U = [0, .. log.U[..^1]] });

        bench.AssertFoundBy(estimate);
        Assert.Equal(-bench.SpacingS, estimate.DelayS, 0.001);
    }

    [Fact]
    public void Stamps_that_jitter_on_even_samples_do_no_harm()
    {
        var bench = new Bench(Bench.Steps);
        var random = new Random(3);
        MotorLog log = bench.Log();
        bench.AssertFoundBy(
            MotorIdentifier.Identify(log with { T = [.. log.T.Select(t => t + (0.008 * random.NextDouble()))] })
        );
    }

    [Fact]
    public void A_late_row_just_before_the_next_is_no_sign_of_a_poor_fit()
    {
        MotorLog log = new Bench(Bench.Steps) { SpacingS = 0.0001, CountsPerRev = 4000 }.Log();
        int[] rows = [.. Enumerable.Range(0, 1200).Select(i => (100 * i) + (i % 50 == 25 ? 99 : 0))];
        Assert.InRange(MotorIdentifier.Identify(log.Rows(rows)).Fit.Error, 0, 0.01);
    }

    [Fact]
    public void A_log_may_start_in_motion_and_have_gaps()
    {
        var bench = new Bench(Bench.Random(0.25, -6, -3, 0, 2, 5));
        MotorLog log = bench.Log();
        bench.AssertFoundBy(
            MotorIdentifier.Identify(log.Rows([.. Enumerable.Range(0, log.Count).Where(i => i % 300 > 55)]))
        );
    }

    [Theory]
    [InlineData(false, 0.5)]
    [InlineData(true, 0.5)]
    [InlineData(true, 0)]
    public void One_step_gives_tau_and_says_that_gain_and_friction_are_open(bool unlogged, double atS)
    {
        var bench = new Bench(t => t < atS - 1e-9 ? 0 : 6) { DurationS = 2, SpacingS = 0.005 };
        MotorLog log = bench.Log();
        log = unlogged ? log with { U = [.. log.U.Select(_ => 6.0)] } : log;
        MotorEstimate estimate = MotorIdentifier.Identify(log);

        Assert.Equal(bench.TauS, estimate.TauS.Value!.Value, 0.003);
        Assert.Null(estimate.Gain.Value);
        Assert.Contains("two or more drive levels", estimate.FrictionV.Reason, StringComparison.Ordinal);
        Assert.Equal(2.4 * 5.4 / 6, estimate.SpeedPerVolt!.Value, 0.01);
        Assert.Equal(atS, estimate.StepAtS ?? atS, 0.01);
        Assert.False(estimate.PoorFit);
        bench.AssertFoundBy(MotorIdentifier.Identify(log, frictionV: 0.6));
    }

    [Fact]
    public void An_unlogged_step_may_end_before_the_log_does()
    {
        MotorLog log = new Bench(t => t is > 0.3 and < 1.5 ? 6 : 0) { DurationS = 2.5 }.Log();
        MotorEstimate estimate = MotorIdentifier.Identify(log with { U = [.. log.U.Select(_ => 6.0)] });

        Assert.Equal(0.06, estimate.TauS.Value!.Value, 0.003);
        Assert.Contains(estimate.Warnings, warning => warning.Cause.Contains("taken to end", StringComparison.Ordinal));
    }

    [Fact]
    public void A_static_sweep_gives_gain_and_friction_but_no_tau()
    {
        double[] u = [.. Enumerable.Range(-60, 121).Select(i => i / 10.0)];
        var random = new Random(4);
        double[] speeds =
        [
            .. u.Select(volts => (2.4 * (volts - Math.Clamp(volts, -0.6, 0.6))) + (0.1 * (random.NextDouble() - 0.5))),
        ];
        MotorEstimate estimate = MotorIdentifier.Identify(
            new MotorLog([.. u.Select((_, i) => 1.0 * i)], u, speeds, IsSpeed: true)
        );

        Assert.Null(estimate.TauS.Value);
        Assert.Equal(2.4, estimate.Gain.Value!.Value, 0.05);
        Assert.Equal(0.6, estimate.FrictionV.Value!.Value, 0.09);
    }

    [Fact]
    public void A_steady_speed_determines_nothing()
    {
        MotorLog log = new Bench(_ => 4) { DurationS = 6 }.Log();
        MotorEstimate estimate = MotorIdentifier.Identify(log.Rows([.. Enumerable.Range(200, 400)]));

        Assert.All(estimate.Figures, each => Assert.Null(each.Figure.Value));
    }

    [Fact]
    public void Noise_determines_nothing()
    {
        var random = new Random(6);
        MotorLog log = new Bench(Bench.Steps).SpeedLog();
        Assert.Null(
            MotorIdentifier.Identify(log with { Y = [.. log.Y.Select(_ => random.NextDouble() - 0.5)] }).Gain.Value
        );
    }

    [Fact]
    public void A_motor_that_saturates_is_a_poor_fit()
    {
        MotorLog log = new Bench(t => Math.Clamp(Bench.Steps(t), -2, 2.5)).Log();
        MotorEstimate estimate = MotorIdentifier.Identify(log with { U = [.. log.T.Select(Bench.Steps)] });

        Assert.True(estimate.PoorFit);
        Assert.False(estimate.IsUsable);
    }

    [Theory]
    [InlineData(28, 0.19, 48, 0.01)]
    [InlineData(18, 0.43, 48, 0.02)]
    [InlineData(9.5, 0.034, 360, 0.01)]
    public void Rounding_that_repeats_with_the_input_is_owned_up_to(
        double gain,
        double tauS,
        double countsPerRev,
        double spacingS
    )
    {
        var bench = new Bench(t => Square(t, 0.1))
        {
            Gain = gain,
            TauS = tauS,
            CountsPerRev = countsPerRev,
            SpacingS = spacingS,
        };
        MotorEstimate estimate = MotorIdentifier.Identify(bench.Log());

        Assert.All(estimate.Figures.Zip([gain, tauS, bench.FrictionV], [0.03, 0.05, 0.15]), each =>
            Assert.True(
                Math.Abs((each.First.Figure.Value / each.Second) - 1 ?? 1) <= each.Third
                    || estimate.Warnings.Any(warning => warning.Key == each.First.Key),
                $"{each.First}"
            )
        );
    }

    [Fact]
    public void Only_a_meagre_log_is_called_rough()
    {
        Assert.Empty(MotorIdentifier.Identify(new Bench(Bench.Steps).Log()).Rough);
        Assert.Contains(
            "tau_s",
            MotorIdentifier
                .Identify(new Bench(Bench.Steps) { CountsPerRev = 48, DurationS = 5 }.Log())
                .Rough.Select(each => each.Key)
        );
    }

    [Fact]
    public void Validation_notices_a_motor_that_changes()
    {
        MotorLog log = new Bench(Bench.Steps).SpeedLog();
        MotorEstimate estimate = MotorIdentifier.Identify(
            log with
            {
                Y = [.. log.Y.Select((y, i) => i > 800 ? 0.8 * y : y)],
            }
        );

        Assert.True(estimate.HeldOut!.Error > 1.5 * estimate.Fit.Error);
        Assert.True(estimate.PoorFit);
    }

    [Theory]
    [InlineData(0, "always 0")]
    [InlineData(0.3, "never moves")]
    public void A_log_without_motion_is_refused(double volts, string cause) =>
        Assert.Contains(
            cause,
            Assert.Throws<InputException>(() => MotorIdentifier.Identify(new Bench(_ => volts).Log())).Message,
            StringComparison.Ordinal
        );

    private static double Square(double t, double holdS) => (int)((t + 1e-9) / holdS) % 2 == 0 ? 5 : -5;
}
