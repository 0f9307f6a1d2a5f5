using System.Globalization;
using Entrain.Control.Leading;
using Entrain.Design.Synthesis;
using Entrain.Leader;
using Entrain.Leader.Outcomes;
using Entrain.Node;
using Entrain.Protocol;
using Entrain.Reporting.Recording;
using Entrain.Testbeds;
using Entrain.Testbeds.Reading;
using Entrain.Tests.Support;
using static System.FormattableString;

namespace Entrain.Tests.Leader;

/// <summary>Node 0 on a board, in simulation, where z is taken against the true shaft.</summary>
public sealed class BoardLeaderTests
{
    public const string Adc = """{ kind = "adc", pin = 34, zero_count = 1600, units_per_count = 0.0016 }""";
    public const string Encoder = """{ kind = "encoder", a = 18, b = 19, counts_per_rev = 1320 }""";

    private const string First = "[[0, 2, 0], [-2, 0, 0], [0, 0, 0]]";
    private const string Second = "[[0, 1.2, 0], [-1.2, 0, 0], [0, 0, 0]]";

    private static readonly double[] Frequencies = [0.5, 1.2, 2, 3.1, 4];

    public static TheoryData<string, double> Swings =>
        new MatrixTheoryData<string, double>([Adc, Encoder], Frequencies);

    /// <summary>ENTRAIN_LEADER_SEEDS=20 is the whole trial. Each seed has its own phase and second frequency.</summary>
    [Theory]
    [MemberData(nameof(Swings))]
    public void Any_frequency_is_found_from_any_phase_and_again_after_a_change(string sensor, double beta)
    {
        int seeds = int.Parse(
            Environment.GetEnvironmentVariable("ENTRAIN_LEADER_SEEDS") ?? "1",
            CultureInfo.InvariantCulture
        );
        int index = Array.IndexOf(Frequencies, beta);
        double worst = 0;
        for (int seed = 1; seed <= seeds; seed++)
        {
            double phase = 2.4 * (seed + index);
            Simulated run = Knob(
                "rate_hz = 50",
                $"rate_hz = 50\nseed = {seed}",
                Adc,
                sensor,
                Second,
                Tone(Frequencies[(index + 1 + ((seed + index) % 4)) % 5]) + " ",
                First + "\n",
                Tone(beta) + "\n",
                "[0.6, 0.8, 0.2]",
                Invariant($"[{Math.Sin(phase):F4}, {Math.Cos(phase):F4}, 0.2]")
            );

            double error = Math.Max(Rms(run, 15, 40), Rms(run, 55, 80));
            Assert.True(error < 0.03, $"seed {seed}: {error}");
            Assert.InRange(run.Simulator.Boards[^1].Node!.Life.Latest.Controller.Revision, 1, 30);
            worst = Math.Max(worst, error);
        }

        TestContext.Current.TestOutputHelper!.WriteLine($"{sensor[10..13]} {beta}: worst RMS {worst:P2}");
    }

    [Fact]
    public void The_example_meets_its_limit_and_the_host_sends_no_state()
    {
        Simulated run = Knob();
        HashSet<string> senders = [];
        run.Simulator.Broker.Tap = (_, topic, payload) =>
            senders.Add(Wire.KindOf(payload) == MessageKind.State ? topic : "");

        Assert.InRange(Math.Max(Rms(run, 15, 40), Rms(run, 55, 80)), 0, 0.03);
        Assert.Equal(
            ["entrain/state/1/0/sim-0"],
            senders.Where(topic => topic.StartsWith("entrain/state/1/0/", StringComparison.Ordinal))
        );
    }

    [Fact]
    public void Missed_steps_do_not_cost_the_lock_even_while_the_swing_is_held_back()
    {
        Simulated run = Knob(
            "id = 1",
            "id = 1\nlimits.y = 0.8",
            "at_s = 40",
            "at_s = 0",
            $"S = {Second}",
            "fault = \"loop-stall\"\nagents = [0]\nlength_ms = 150\nevery_s = 1"
        );

        Assert.InRange(run.Outcome.Leader!.Overruns, 50, 100);
        RunNote last = run.Outcome.Log.Last(note => note.Kind == RunNote.Shaft);
        Assert.True(
            last.AtS < 15 && last.Text.Contains("sends only a swing", StringComparison.Ordinal),
            last.ToString()
        );
    }

    [Fact]
    public void Two_tones_are_found()
    {
        Simulated run = Knob(
            First,
            "\"[0 1 0 0 0; -1 0 0 0 0; 0 0 0 3 0; 0 0 -3 0 0; 0 0 0 0 0]\"",
            Second,
            "\"[0 1.3 0 0 0; -1.3 0 0 0 0; 0 0 0 2.6 0; 0 0 -2.6 0 0; 0 0 0 0 0]\"",
            "[0.6, 0.8, 0.2]",
            "[0.6, 0.8, 0.5, 0, 0.2]",
            "[[0.5, 4]]",
            "[[0.5, 1.5], [2, 4]]",
            "[[-1, 0, -1]]",
            "[[-1, 0, -1, 0, -1]]",
            "[[0, -1, -1]]",
            "[[0, -1, 0, -1, -1]]"
        );

        Assert.InRange(Math.Max(Rms(run, 20, 40), Rms(run, 60, 80)), 0, 0.03);
    }

    [Fact]
    public void A_swing_that_dies_away_is_followed_and_judged_by_its_last_size()
    {
        Simulated run = Knob(Second, "[[-0.03, 2, 0], [-2, -0.03, 0], [0, 0, 0]]");

        Assert.InRange(Rms(run, 45, 80), 0, 0.04);
        Assert.Equal(Math.Exp(-0.03 * 40), Judged(run).Agents[0].Amplitude!.Value, 1e-3);
    }

    [Theory]
    [InlineData(Second, "[[0, 0, 0], [0, 0, 0], [0, 0, 0]]", "stands still")]
    [InlineData(Second, "[[0, 9, 0], [-9, 0, 0], [0, 0, 0]]", "outside model.bands")]
    [InlineData(Second, "[[0, 0.25, 0], [-0.25, 0, 0], [0, 0, 0]]", "outside model.bands")]
    [InlineData("[0.6, 0.8, 0.2]", "[1.2, 1.6, 0.2]", "beyond a follower's travel or supply")]
    [InlineData("[0.6, 0.8, 0.2]", "[0.1, 0.1, 2]", "beyond a follower's travel or supply")]
    [InlineData("supply_v = 6", "supply_v = 1.1", "beyond a follower's travel or supply")]
    public void The_followers_keep_to_their_limits_and_the_log_says_why(string old, string changed, string note)
    {
        Simulated run = Knob(old, changed, "\nQ = ", "\nlimits.y = [-1.5, 1.5]\nQ = ");

        Assert.All(run.Outcome.Agents, agent => Assert.Equal(StopCause.Finished, agent.Cause));
        Assert.Contains(run.Outcome.Log, entry => entry.Text.Contains(note, StringComparison.Ordinal));

        // The agents follow what they are sent, but that is not the shaft.
        Assert.True(note == "stands still" || Judged(run).Agents.All(agent => agent.Verdict == Verdict.NotRegulated));
    }

    [Theory]
    [InlineData(0.35, Verdict.Regulated)]
    [InlineData(0.08, Verdict.NotRegulated)]
    internal void A_pendulum_is_sent_no_more_than_its_angle_can_bear(double mostAngle, Verdict verdict)
    {
        // A swing of 0.5 m at 1.5 rad/s leans it by 0.11 rad.
        string cart = Simulated.Example(
            "cart-pendulum",
            "[0 1; -1 0]",
            "[0 1.5; -1.5 0]",
            "[0, 0.2]",
            "[0, 0.5]",
            "id = 1",
            Invariant($"id = 1\nlimits.u = 20\nlimits.y = [[-1, 1], [-1, {mostAngle}]]")
        );

        var run = new Simulated($"{cart}\n[leader]\nsensor = [{Adc}]");

        Assert.Equal(StopCause.Finished, run.Outcome.Agents[0].Cause);
        Assert.Equal(verdict, Judged(run).Agents[0].Verdict);
    }

    [Fact]
    public void An_offset_is_held_to_what_a_supply_can_keep_up()
    {
        string text = Simulated.Example("knob-leader", "position\", gain = 2.4", "speed\", gain = 0.2");

        // 90 % of the 5.4 V that friction leaves, at 0.2 rad/s per V.
        Testbed testbed = TestbedReader.Parse(text);
        Assert.Equal(0.972, LeaderDesigner.Design(testbed, testbed.Leader!).Node.Controller.Leader.TravelHigh, 1e-4);
    }

    [Fact]
    public async Task Check_fails_a_shaft_beyond_the_leaders_sensor_and_does_not_mind_one_that_stops()
    {
        using var folder = new TempFolder();
        string text = Simulated.Example(
            "knob-leader",
            "[0.6, 0.8, 0.2]",
            "[0.6, 0.8, -1.8]",
            Second,
            "[[0, 0, 0], [0, 0, 0], [0, 0, 0]]"
        );

        ToolResult check = await Tool.EntrainAsync("check", folder.Write("knob.toml", text));

        Assert.Contains("Failed: run", check.Out, StringComparison.Ordinal);
        Assert.Contains("the leader's ADC read the end of its scale", check.Error, StringComparison.Ordinal);
        Assert.DoesNotContain("has no tone", check.Error, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("unplug-sensor")]
    [InlineData("reboot")]
    [InlineData("partition\"\nfor_s = 30 #")]
    public void A_leader_that_is_lost_stops_the_run_and_fails_it(string fault)
    {
        Simulated run = Knob($"S = {Second}", $"agents = [0]\nfault = \"{fault}\"");

        Assert.All(run.Outcome.Agents, agent => Assert.InRange(agent.StoppedAtS!.Value, 40, 52));
        Assert.Contains(run.Outcome.Log, note => note is { Kind: RunNote.LeaderLost, IsFailure: true });
        Assert.All(Judged(run).Agents, agent =>
            Assert.Contains("since the leader's", agent.Reason, StringComparison.Ordinal)
        );
    }

    [Theory]
    [InlineData("paper", "")]
    [InlineData("retune", "")]
    [InlineData("ramp", "")]
    [InlineData("paper", "[run]\nrejoin = true\n[[event]]\nat_s = 20\nfault = \"reboot\"\nagents = [0]")]
    public void Without_a_sensor_the_board_runs_the_exosystem(string example, string more)
    {
        double byHost = new Simulated(Simulated.Example(example)).FinalError;

        var run = new Simulated($"{Simulated.Example(example)}\n[leader]\n{more}");

        Assert.Equal(StopCause.Finished, run.Outcome.Leader!.Cause);
        Assert.InRange(run.FinalError, 0, (2 * byHost) + 1e-4);
    }

    [Theory]
    [InlineData(50, true)]
    [InlineData(1000, false)]
    public async Task Check_calls_no_overloaded_leader_ready(int rateHz, bool ready)
    {
        using var folder = new TempFolder();
        string text = Simulated.Example(
            "knob-leader",
            "rate_hz = 50",
            $"rate_hz = {rateHz}",
            "\nQ = ",
            "\nvirtual = true\nQ = ",
            "duration_s = 80",
            "duration_s = 15"
        );

        ToolResult check = await Tool.EntrainAsync("check", folder.Write("knob.toml", text));

        Assert.Equal(ready, check.Out.Contains("Ready to run", StringComparison.Ordinal));
        Assert.Equal(!ready, check.Error.Contains("the leader's board", StringComparison.Ordinal));
    }

    [Fact]
    public void A_measuring_leader_is_told_nothing_of_the_shaft_and_drives_nothing()
    {
        AgentDesign design = DesignOf(Knob().Testbed);
        Assert.Equal(
            design.Bytes,
            DesignOf(Knob(First, Tone(3), Second, Tone(0.7), "0.6, 0.8, 0.2", "1, 0, 0").Testbed).Bytes
        );

        design.Node.Rig.Drives = Knob().Testbed.Agents[0].Rig.Drives;
        Assert.Null(DesignCodec.Decode(DesignCodec.Encode(design.Node), 0, out string problem));
        Assert.Equal("the leader is out of range", problem);

        static AgentDesign DesignOf(Testbed testbed) => LeaderDesigner.Design(testbed, testbed.Leader!);
    }

    [Theory]
    [InlineData(First, "[[0, 1, 0], [-4, 0, 0], [0, 0, 0]]", "needs exosystem.S to be a block")]
    [InlineData(Second, "[[0.1, 1, 0], [-1, 0.1, 0], [0, 0, 0]]", "needs the S of the event on line")]
    [InlineData("constant = true", "constant = false", "must have 2 rows")]
    [InlineData("[[0.5, 4]]", "[[0.01, 4]]", "1/50 of their top")]
    [InlineData("[[0.5, 4]]", "[[2, 60]]", "rate_hz of at least 60")]
    [InlineData("[[0.5, 4]]", "[[0.5, 1], [2, 3], [4, 5]]", "one or two tones")]
    [InlineData(Adc, "{ kind = \"encoder\", a = 18, b = 19, counts_per_rev = 8, measure = \"speed\" }", "position")]
    public void What_a_sensor_cannot_lead_is_refused_by_name(string old, string changed, string cause)
    {
        InputException refusal = Assert.Throws<InputException>(() =>
            TestbedReader.Parse(Simulated.Example("knob-leader", old, changed))
        );

        Assert.Contains(refusal.Problems, problem =>
            problem.Key == "leader.sensor" && problem.Cause.Contains(cause, StringComparison.Ordinal)
        );
    }

    /// <summary>Both agents do exactly as the leader's estimate says; only the shaft and its rows differ.</summary>
    [Theory]
    [InlineData(1.0, 80, Verdict.Regulated, Verdict.Regulated)]
    [InlineData(1.3, 80, Verdict.NotRegulated, Verdict.Unconfirmed)]
    [InlineData(1.0, 70, Verdict.Unconfirmed, Verdict.Unconfirmed)]
    [InlineData(1.0, 80, Verdict.Regulated, Verdict.Unconfirmed, ShaftState.Limited)]
    internal void A_live_verdict_goes_by_the_measured_shaft(
        double size,
        double heardUntilS,
        Verdict follower,
        Verdict ahead,
        ShaftState state = ShaftState.Locked
    )
    {
        Testbed testbed = TestbedReader.Parse(Simulated.Example("knob-leader"));
        var digest = new RunDigest(testbed, RunKind.Live);
        var join = new ShaftJoin(testbed, digest);
        var context = new RunContext(testbed, 1, new Exosystem(testbed), null!);
        var watch = new ShaftWatch(context, join, isTruthKnown: false);
        for (int step = 0; step < testbed.Steps; step++)
        {
            // This is not the file's shaft.
            double t = step / testbed.RateHz;
            (double value, double later) = (0.5 * Math.Sin(3 * t), 0.5 * Math.Cos(3 * t));
            join.Add(0, [t, 0, value, 9, value, later, 0, 3, 0]);
            join.Add(1, [t, 0, later, 9, value, later, 0, 3, 0]);
            if (t < heardUntilS)
            {
                watch.Add(2, [t, (int)state, size * value, 9, value, later, 0, 3, 0]);
            }
        }

        join.Flush(all: true);
        RunSummary summary = Judge.Summarise(digest, RunKind.Live, new RunOutcome([], context.Log), closed: true);

        Assert.Equal([follower, ahead], summary.Agents.Select(agent => agent.Verdict));
        Assert.Equal(0.5, summary.Agents[0].Amplitude!.Value, 1e-6);
    }

    [Theory]
    [InlineData(Adc, 0)]
    [InlineData(Encoder, 1)]
    public void Noise_for_a_leader_without_an_ADC_is_warned_of(string sensor, int warnings)
    {
        string text = File.ReadAllText(Repo.Example("knob-leader"))
            .Replace(Adc, sensor, StringComparison.Ordinal)
            .Replace("[model]", "actual.adc_noise_counts = 8\n[model]", StringComparison.Ordinal);
        Assert.Equal(
            warnings,
            TestbedReader
                .Parse(text, "knob.toml")
                .Warnings.Count(each => each.Key.EndsWith("adc_noise_counts", StringComparison.Ordinal))
        );
    }

    private static Simulated Knob(params string[] oldThenNew) => new(Simulated.Example("knob-leader", oldThenNew));

    private static string Tone(double beta) => Invariant($"[[0, {beta}, 0], [-{beta}, 0, 0], [0, 0, 0]]");

    /// <summary>Of the agent that does worst.</summary>
    private static double Rms(Simulated run, double fromS, double toS) =>
        Enumerable
            .Range(0, 2)
            .Max(agent =>
                Math.Sqrt(run.Rows(agent).Where(row => fromS <= row[0] && row[0] < toS).Average(row => row[3] * row[3]))
            );

    private static RunSummary Judged(Simulated run)
    {
        var digest = new RunDigest(run.Testbed);
        foreach (int agent in Enumerable.Range(0, run.Testbed.Agents.Count))
        {
            run.Rows(agent).ToList().ForEach(row => digest.Add(agent, row));
        }

        return Judge.Summarise(digest, RunKind.Simulation, run.Outcome, closed: true);
    }
}
