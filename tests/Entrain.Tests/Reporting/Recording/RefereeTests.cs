using Entrain.Leader.Outcomes;
using Entrain.Node;
using Entrain.Reporting.Recording;
using Entrain.Testbeds;
using Entrain.Testbeds.Reading;
using static Entrain.Tests.Reporting.Recording.MadeRun;

namespace Entrain.Tests.Reporting.Recording;

/// <summary>Live runs made of formulas, each of which a careless rule would judge wrongly.</summary>
public sealed class RefereeTests
{
    private const string Ideal = "A = -1\nB = 1\nC = 1";

    private const string Position = """
        motor = { output = "position", gain = 2.4, tau_s = 0.06 }
        drive = [{ kind = "pwm-dir", pwm = 25, dir = [26, 27], supply_v = 6 }]
        sensor = [{ kind = "encoder", a = 18, b = 19, units_per_count = 0.005 }]
        """;

    private const string Speed = """
        motor = { output = "speed", gain = 5, tau_s = 0.06 }
        drive = [{ kind = "pwm-dir", pwm = 25, dir = [26, 27], supply_v = 6 }]
        sensor = [{ kind = "encoder", a = 18, b = 19, units_per_count = 0.065 }]
        """;

    [Theory]
    // A tone counts, and neither the level nor the ramp under it.
    [InlineData(Ideal, 1e7, 0, 1, 1.5, false)]
    [InlineData(Ideal, 0, 50, 1, 0.03, false)]
    [InlineData(Ideal, 200, 50, 1, 0.015, true)]
    // A ramp counts by what it rises in a second.
    [InlineData(Ideal, 500, 1, 0, 0.03, false)]
    [InlineData(Ideal, 500, 1, 0, 0.015, true)]
    // A plant that never leaves its start has not reached a set point, however high that is.
    [InlineData(Ideal, 300, 0, 0, 1, false)]
    [InlineData(Position, 300, 0, 0, 1, false)]
    // One that is held within a few counts of it has.
    [InlineData(Position, 1.5, 0, 0, 0.012, true)]
    [InlineData(Position, 1.5, 0, 0, 0.03, false)]
    // A count is no excuse for missing a reference of one count.
    [InlineData(Position, 0.005, 0, 0, 0.005, false)]
    [InlineData(Position, 0, 0, 0.005, 0.0035, false)]
    public void An_error_is_judged_against_what_moves(
        string plant,
        double level,
        double slope,
        double tone,
        double error,
        bool regulated
    )
    {
        AgentSummary agent = Judged(Bed(plant, level, slope, tone), t => t > 0 ? error : 0.9 * error);

        Assert.Equal(regulated ? Verdict.Regulated : Verdict.NotRegulated, agent.Verdict);
    }

    [Fact]
    public void A_wild_start_earns_no_laxer_limit_and_a_long_way_does()
    {
        Testbed testbed = Bed(Ideal, level: 300);

        Assert.Equal(Verdict.NotRegulated, Judged(testbed, t => t == 1 ? -200 : -1).Verdict);
        Assert.Equal(Verdict.Regulated, Judged(testbed, t => t == 0 ? -200 : -1).Verdict);
    }

    [Fact]
    public void A_tone_slower_than_the_run_counts_for_what_it_moves() =>
        Assert.Equal(Verdict.NotRegulated, Judged(Bed(Ideal, tone: 100, beta: 0.001), _ => 1).Verdict);

    [Theory]
    [InlineData("", 5, true)]
    [InlineData("", 4, false)]
    [InlineData("", 0, false)]
    [InlineData("run.tolerance = 0.3", 5, true)]
    [InlineData("run.tolerance = 0.3", 4.5, false)]
    [InlineData("run.telemetry_hz = 20", 5, true)]
    [InlineData("run.telemetry_hz = 20", 3, false)]
    public void A_speed_is_judged_over_a_window_though_each_reading_is_far_off(
        string keys,
        double speed,
        bool regulated
    )
    {
        double Reading(double t) => 6.5 * (Math.Floor(speed * (t + 0.01) / 0.065) - Math.Floor(speed * t / 0.065));

        AgentSummary agent = Judged(Bed(Speed, level: 5, keys: keys), t => Reading(t) - 5);

        Assert.Equal(regulated ? Verdict.Regulated : Verdict.NotRegulated, agent.Verdict);
        Assert.InRange(agent.FinalError!.Value, 4.9, 5.1);
        Assert.Contains("averaged over", agent.Reason);
    }

    [Fact]
    public void Neither_an_average_nor_an_RMS_hides_a_violent_error()
    {
        Assert.Contains("swings fast", Judged(Bed(Speed, level: 5), t => 20 * Math.Cos(100 * Math.PI * t)).Reason);
        Assert.Equal(Verdict.NotRegulated, Judged(Bed(Position, tone: 1), t => t == 58 ? 0.9 : 0).Verdict);
    }

    [Fact]
    public void An_error_that_is_passing_through_zero_or_growing_is_not_passed()
    {
        const double Beta = 0.05;

        AgentSummary passing = Judged(Bed(Position, tone: 1, beta: Beta), t =>
            0.3 * Math.Sin(Beta * (t - 57)) * (t < 54 ? 2 : 1)
        );
        AgentSummary growing = Judged(Bed(Ideal, tone: 1), t => 0.01 * Math.Exp((t - 60) / 4));

        Assert.Equal((Verdict.Unconfirmed, Verdict.Unconfirmed), (passing.Verdict, growing.Verdict));
        Assert.Equal(Verdict.Regulated, Judged(Bed(Position, tone: 1, beta: Beta), t => 0.02 * Math.Sin(t)).Verdict);
    }

    [Fact]
    public void Samples_that_keep_step_with_the_tone_prove_nothing() =>
        Assert.Equal(
            Verdict.Unconfirmed,
            Judged(Bed(Ideal, tone: 1, beta: Math.PI, keys: "run.telemetry_hz = 1"), t =>
                -Math.Sin(Math.PI * t)
            ).Verdict
        );

    [Theory]
    [InlineData(0, 35, 35.0, "regulated")]
    [InlineData(10, 45, 45.0, "regulated")]
    [InlineData(24, 59, null, "unconfirmed")]
    [InlineData(25, 60, null, "unconfirmed")]
    public void Missing_samples_are_stated_and_nothing_is_assumed_of_them(
        double fromS,
        double toS,
        double? settledS,
        string verdict
    )
    {
        AgentSummary agent = Judged(Bed(Ideal, tone: 1), _ => 0, arrives: t => t < fromS || t >= toS);

        Assert.Equal((2500, 5 / 12.0, settledS), (agent.Samples, agent.Coverage, agent.SettlingS));
        Assert.Equal(verdict, RunText.Of(agent.Verdict));
        Assert.Contains("coverage is 41.6 %, with 2,500 of 6,000 samples", agent.Reason);
    }

    [Fact]
    public void Many_short_gaps_leave_no_settling_time() =>
        Assert.Null(Judged(Bed(Ideal, tone: 1), _ => 0, arrives: t => t % 1 > 0.3).SettlingS);

    [Theory]
    [InlineData("", 0.03, null, "unconfirmed", false)]
    [InlineData("run.tolerance = 0.02", 0.03, null, "unconfirmed", true)]
    [InlineData("run.tolerance = 0.02", 0.002, null, "regulated", false)]
    [InlineData("run.tolerance = 0.02", 0.03, 0.001, "regulated", false)]
    [InlineData("run.tolerance = 0.02", 0.03, -0.03, "unconfirmed", true)]
    public void What_the_clock_could_hide_is_shown_and_not_passed(
        string keys,
        double boundS,
        double? offsetS,
        string verdict,
        bool failed
    )
    {
        AgentSummary agent = Judged(
            Bed(Ideal, tone: 1, beta: 3, keys: keys),
            _ => 4e-4,
            node => node with { ClockBoundS = boundS, ClockOffsetS = offsetS }
        );

        Assert.Equal((verdict, failed), (RunText.Of(agent.Verdict), agent.Failed));
        Assert.Equal(3 * boundS, agent.HiddenError!.Value, 1e-9);
        Assert.Equal(
            boundS > 0.01,
            agent.Reason.Contains(
                offsetS < 0
                    ? "30 ms off, which hides an error of up to 0.09"
                    : "the clock's bound of 30 ms could hide an error of 0.09",
                StringComparison.Ordinal
            )
        );
    }

    [Fact]
    public void A_sensor_that_never_changed_or_a_moment_on_the_set_point_proves_nothing()
    {
        AgentSummary moment = Judged(
            Bed(Ideal, level: 1),
            _ => 0,
            node => node with { Cause = StopCause.StopCommand },
            t => t < 0.3
        );

        Assert.Equal(Verdict.Unfinished, moment.Verdict);
        Assert.Equal(Verdict.Unconfirmed, Judged(Bed(Position), _ => 0).Verdict);
    }

    [Fact]
    public void A_live_error_that_counts_from_a_new_zero_is_not_passed() =>
        Assert.Equal(
            Verdict.Unconfirmed,
            Judged(Bed(Position, tone: 1), _ => 0, node => node with { NewZeroAtS = 9 }).Verdict
        );

    [Theory]
    [InlineData(0.3, false)]
    [InlineData(1.4, true)]
    public void The_peaks_are_given_and_an_overshoot_is_said(double overshoot, bool said)
    {
        AgentSummary agent = Judged(Bed(Ideal, level: 1), t => t < 1 ? -1
            : t < 2 ? overshoot
            : 0);

        Assert.Equal((Verdict.Regulated, Math.Max(1, overshoot), 3), (agent.Verdict, agent.PeakError, agent.PeakU));
        Assert.Equal(
            said,
            agent.Reason.Contains("overshoot: y goes 1.4 beyond the reference, to 2.4", StringComparison.Ordinal)
        );
    }

    [Theory]
    [InlineData(2, -5, false)]
    [InlineData(2, 5, true)]
    [InlineData(-2, -5, true)]
    public void To_run_ahead_of_a_ramp_is_an_overshoot_and_to_lag_is_not(double slope, double error, bool said) =>
        Assert.Equal(
            said,
            Judged(Bed(Ideal, slope: slope), t => t == 3 ? error : 0)
                .Remarks.Contains("overshoot: y runs 5 ahead of the ramp")
        );

    [Fact]
    public void A_link_that_stays_cut_is_the_reason_and_one_that_was_restored_is_not()
    {
        RunNote cut = new(5, RunNote.Cut, "") { Link = [0, 1] };
        RunNote restored = cut with { AtS = 9, Kind = "restore" };
        Testbed testbed = Bed(Ideal, tone: 1);

        Assert.StartsWith(
            "it has had no path to node 0 since 5 s, as the link 0->1 was cut",
            Judged(testbed, Math.Sin, log: [cut]).Reason
        );
        Assert.Single(Judged(testbed, _ => 0, log: [cut]).Remarks);
        Assert.DoesNotContain("path", Judged(testbed, Math.Sin, log: [cut, restored]).Reason);
    }

    [Theory]
    [InlineData("Board", 1, "one long pause")]
    [InlineData("Board", 400, "cannot keep up")]
    [InlineData("Virtual", 1, "the PC was busy")]
    public void An_overrun_names_its_likely_cause(string platform, int overruns, string cause)
    {
        AgentSummary agent = Judged(
            Bed(Position, tone: 1),
            _ => 0,
            node =>
                node with
                {
                    Platform = Enum.Parse<Platform>(platform),
                    State = NodeState.Fault,
                    Cause = StopCause.Overrun,
                    Steps = 6000,
                    StatesHeard = 9,
                    Overruns = overruns,
                }
        );

        Assert.Contains("limits.late_s, 0.25 s", agent.Reason);
        Assert.Contains(cause, agent.Reason);
    }

    [Fact]
    public void The_settling_band_follows_an_amplitude_that_the_user_lowered()
    {
        var testbed = Testbed();
        var digest = new RunDigest(testbed);
        Feed(digest, testbed, t => t < 10 ? 0.01 : 0);
        var softer = new RunNote(5, "amplitude", "times 0.1") { S = [0, 2, -2, 0], W = [0, 0.1] };

        AgentSummary agent = Judge.Summarise(digest, RunKind.Live, Outcome(testbed, null, softer), closed: true).Agents[
            0
        ];

        Assert.Equal(10, agent.SettlingS!.Value, 0.05);
    }

    /// <summary>60 s of the reference level + slope t + tone sin(beta t).</summary>
    private static Testbed Bed(
        string plant,
        double level = 0,
        double slope = 0,
        double tone = 0,
        double beta = 2,
        string keys = ""
    ) =>
        TestbedReader.Parse(
            FormattableString.Invariant(
                $"""
                format = 1
                duration_s = 60
                exosystem.S = [[0, 1, 0, 0], [0, 0, 0, 0], [0, 0, 0, {beta}], [0, 0, {-beta}, 0]]
                exosystem.w0 = [{level}, {slope}, 0, {tone}]
                model.bands = [[0, 0], [0.001, 4]]
                network.graphs = [["0->1"]]
                {keys}
                [[agent]]
                id = 1
                Q = [[-1, 0, -1, 0]]
                {plant}
                """
            )
        );

    private static AgentSummary Judged(
        Testbed testbed,
        Func<double, double> z,
        Func<AgentOutcome, AgentOutcome>? change = null,
        Func<double, bool>? arrives = null,
        RunNote[]? log = null
    )
    {
        var digest = new RunDigest(testbed, RunKind.Live);
        for (int step = 0; step < testbed.Steps; step += testbed.StepsPerSample)
        {
            double t = step / 100.0;
            double reference = testbed.W0[0] + (testbed.W0[1] * t) + (testbed.W0[3] * Math.Sin(testbed.S[2, 3] * t));
            if (arrives?.Invoke(t) ?? true)
            {
                digest.Add(0, [t, step == 7 ? -3 : 1, reference + z(t), z(t), .. new double[8]]);
            }
        }

        return Judge.Summarise(digest, RunKind.Live, Outcome(testbed, change, log ?? []), closed: true).Agents[0];
    }
}
