using Entrain.Leader.Outcomes;
using Entrain.Reporting.Recording;
using Entrain.Tests.Design.Checks;
using Entrain.Tests.Lab.Live;
using Entrain.Tests.Support;

namespace Entrain.Tests.Reporting.Recording;

/// <summary>Verdicts on whole simulations, of bad runs that look good and of good ones that look bad.</summary>
public sealed class SimulatedVerdictTests
{
    private const string Jam = "[[event]]\nat_s = 0\nfault = \"hold-shaft\"\nfor_s = 60";

    [Theory]
    [InlineData("0")]
    [InlineData("200")]
    [InlineData("100000")]
    public void A_tone_that_is_not_followed_is_not_regulated_at_any_level(string level)
    {
        AgentSummary agent = Judged(Case("tone-on-a-level").Replace("200", level, StringComparison.Ordinal))[0];

        Assert.Equal(Verdict.NotRegulated, agent.Verdict);
        Assert.Equal(1, agent.Amplitude!.Value, 1e-6);
    }

    [Fact]
    public void A_tone_that_is_followed_on_a_level_is_regulated() =>
        Assert.Equal(Verdict.Regulated, Judged(Case("tone-on-a-level", "[[0.5, 2]]", "[[6, 10]]"))[0].Verdict);

    [Theory]
    [InlineData("[3, 5]", false)]
    [InlineData("[10, 14]", true)]
    public void A_small_tone_must_be_followed_beside_one_a_hundred_times_larger(string band, bool isFollowed)
    {
        var draft = new Draft
        {
            Top = "duration_s = 40",
            S = "[0 1 0 0; -1 0 0 0; 0 0 0 12; 0 0 -12 0]",
            W0 = "[100, 0, 1, 0]",
            Q = "[-1 0 -1 0]",
            Model = $"bands = [[0.5, 2], {band}]",
        };

        AgentSummary agent = Judged(draft.Text)[0];

        Assert.Equal(isFollowed ? Verdict.Regulated : Verdict.Unconfirmed, agent.Verdict);
        Assert.Equal(!isFollowed, agent.Reason.Contains("the tone of 1 at 12 rad/s", StringComparison.Ordinal));
    }

    [Theory]
    [InlineData("99.93")]
    [InlineData("100.07")]
    public void A_shaft_that_is_jammed_near_a_large_set_point_is_not_passed(string start)
    {
        string free = Case(
            "arm-at-set-point",
            "w0 = [1.5]",
            "w0 = [100]",
            "zero_count = 1600, units_per_count = 0.0016",
            "zero_count = -48400, units_per_count = 0.002",
            "[1.5,0]",
            $"[{start}, 0]",
            "limits.y = [0.8,2.0]",
            "limits.stall_s = false"
        );

        AgentSummary jammed = Judged($"{free}\n{Jam}")[0];

        Assert.Equal(Verdict.Unconfirmed, jammed.Verdict);
        Assert.StartsWith("an input stays at its limit", jammed.Reason);
        Assert.Equal(Verdict.Regulated, Judged(free)[0].Verdict);
    }

    [Theory]
    [InlineData(24)]
    [InlineData(96)]
    public void A_jammed_shaft_is_not_regulated_and_a_free_one_is_however_coarse_the_encoder(int counts)
    {
        string text = Case("jammed-coarse-encoder", "counts_per_rev = 96", $"counts_per_rev = {counts}");

        AgentSummary jammed = Judged(text)[0];

        Assert.Equal((Verdict.NotRegulated, null), (jammed.Verdict, jammed.SettlingS));
        Assert.Equal(Verdict.Regulated, Judged(text[..text.IndexOf("[[event]]", StringComparison.Ordinal)])[0].Verdict);
    }

    [Fact]
    public void A_board_whose_encoder_lost_its_zero_stays_off()
    {
        var run = new Simulated(Case("reboot-with-encoder"));

        AgentSummary agent = Judged(run)[0];

        Assert.Equal((Verdict.Lost, true), (agent.Verdict, agent.Failed));
        Assert.Contains("run.accept_new_zero", agent.Reason);
        Assert.All(run.Rows(0).Where(row => row[0] > 22), row => Assert.Equal(0, row[1]));
    }

    [Fact]
    public void Where_the_file_accepts_a_new_zero_the_rig_swings_past_its_limit_unseen()
    {
        var run = new Simulated(Case("reboot-with-encoder", "rejoin = true", "rejoin = true\naccept_new_zero = true"));

        AgentSummary agent = Judged(run)[0];

        double stoodAt = run.Rows(0).First(row => row[0] > 24)[2];
        Assert.InRange(stoodAt, 0.8, 1.2);
        Assert.Equal(stoodAt, run.Errors(54).Average(), 0.02);
        Assert.Equal(1, run.Rows(0).Where(row => row[0] > 54).Max(row => row[2]), 0.05);
        Assert.Equal(Verdict.NotRegulated, agent.Verdict);
        Assert.Contains("its encoder counts from a new zero", agent.Reason);
    }

    [Fact]
    public void A_speed_has_no_zero_to_lose_so_its_board_rejoins() =>
        Assert.Equal(
            Verdict.Regulated,
            Judged(Case("jammed-coarse-encoder", Jam, "[run]\nrejoin = true\n[[event]]\nat_s = 5\nfault = \"reboot\""))[
                0
            ].Verdict
        );

    [Fact]
    public void A_dead_board_whose_shaft_rests_on_its_set_point_is_lost() =>
        Assert.Equal(
            Verdict.Lost,
            Judged(
                Case(
                    "jammed-coarse-encoder",
                    "\"speed\"",
                    "\"position\"",
                    Jam,
                    "[[event]]\nat_s = 20\nfault = \"reboot\""
                )
            )[0].Verdict
        );

    [Theory]
    [InlineData("delay_down_ms = 60", 0.03)]
    [InlineData("delay_up_ms = 60", 0.03)]
    [InlineData("delay_down_ms = 60\ndelay_up_ms = 60", 0)]
    public void A_one_sided_link_puts_the_clock_off_by_half_its_delay(string link, double offS)
    {
        AgentSummary agent = Judged(Beds.Pair(15, tables: $"[network.simulated]\n{link}"))[0];

        Assert.Equal(offS, agent.Node!.ClockErrorS!.Value, 1e-3);
        Assert.Equal(2 * offS, agent.FinalError!.Value, 2e-3);
        Assert.Equal(offS > 0, agent.Reason.Contains("its clock is 30 ms off", StringComparison.Ordinal));
    }

    [Fact]
    public void An_agent_behind_one_that_dropped_out_has_that_as_its_reason()
    {
        const string Events = """
            [[event]]
            at_s = 3
            fault = "reboot"
            agents = [1]
            [[event]]
            at_s = 6
            S = [[0, 3], [-3, 0]]
            """;

        AgentSummary agent = Judged(Beds.Pair(15, tables: Events))[1];

        Assert.Equal(Verdict.NotRegulated, agent.Verdict);
        Assert.StartsWith("it has had no path to node 0 since 3 s, as agent 1 dropped out", agent.Reason);
    }

    [Fact]
    public void An_overrun_names_its_limit_and_its_cause()
    {
        const string Stall = "[[event]]\nat_s = 2\nfault = 'loop-stall'\nlength_ms = 400\nagents = [2]";

        AgentSummary agent = Judged(Beds.Pair(5, second: "limits.late_s = 0.25", tables: Stall))[1];

        Assert.Equal(
            "overrun at 2.4 s: a step was later than limits.late_s, 0.25 s, because of the file's loop-stall",
            agent.Reason.Split(';')[0]
        );
    }

    [Theory]
    [InlineData("[0.5, 2]", "[10]", "", "unconfirmed")]
    [InlineData("[0.5, 2]", "[100]", "", "unconfirmed")]
    [InlineData("[0.5, 2]", "[0]", "", "not regulated")]
    [InlineData("[0.5, 2]", "[10]", "run.tolerance = 0.1", "regulated")]
    [InlineData("[5, 9]", "[10]", "", "regulated")]
    [InlineData("[5, 9]", "[0.01]", "", "regulated")]
    [InlineData("[5, 9]", "[0]", "", "regulated")]
    public void A_far_start_does_not_hide_a_disturbance_that_is_not_rejected(
        string band,
        string x0,
        string keys,
        string verdict
    )
    {
        var draft = new Draft
        {
            Top = $"duration_s = 60\n{keys}",
            S = "[0 7; -7 0]",
            Q = "[0 0]",
            Model = $"bands = [{band}]",
            Agent = Draft.Plant("-1", "1", "1") + $"P = '[0.3 0]'\nactual.x0 = {x0}",
        };

        AgentSummary agent = Judged(draft.Text)[0];

        Assert.Equal(verdict, RunText.Of(agent.Verdict));
        Assert.Equal(verdict == "unconfirmed", agent.Reason.Contains("may not be rejected", StringComparison.Ordinal));
    }

    [Theory]
    [InlineData("kind = 'encoder', a = 18, b = 19, counts_per_rev = 200")]
    [InlineData("kind = 'encoder', a = 18, b = 19, counts_per_rev = 20000")]
    [InlineData("kind = 'adc', pin = 34, zero_count = 1600, units_per_count = 0.002")]
    [InlineData(null)]
    public void A_pendulum_that_is_held_at_zero_as_well_as_its_rig_allows_is_regulated(string? sensor)
    {
        var draft = new Draft
        {
            Top = "duration_s = 60",
            S = "[0]",
            W0 = "[0]",
            Q = "[-1]",
            Model = "constant = true",
            Agent =
                Draft.Plant("0 1; 40 0", "0; 8", "1 0")
                + "actual.x0 = [0.1, 0]\n"
                + (sensor is null ? "" : $"sensor = {{ {sensor} }}\n")
                + "drive = { kind = 'pwm-dir', pwm = 25, dir = [26, 27], supply_v = 12 }",
        };

        Assert.Equal(Verdict.Regulated, Judged(draft.Text)[0].Verdict);
    }

    private static string Case(string name, params string[] oldThenNew)
    {
        string text = File.ReadAllText(Repo.PathOf("tests", "Entrain.Tests", "Cases", name + ".toml"));
        foreach (string[] pair in oldThenNew.Chunk(2))
        {
            Assert.Contains(pair[0], text);
            text = text.Replace(pair[0], pair[1], StringComparison.Ordinal);
        }

        return text;
    }

    private static IReadOnlyList<AgentSummary> Judged(string text) => Judged(new Simulated(text));

    private static IReadOnlyList<AgentSummary> Judged(Simulated run)
    {
        RunOutcome outcome = run.Outcome;
        var digest = new RunDigest(run.Testbed);
        for (int agent = 0; agent < outcome.Agents.Count; agent++)
        {
            foreach (double[] row in run.Rows(agent))
            {
                digest.Add(agent, row);
            }
        }

        return Judge.Summarise(digest, RunKind.Simulation, outcome, closed: true).Agents;
    }
}
