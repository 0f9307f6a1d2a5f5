using System.Globalization;
using System.Text.RegularExpressions;
using Entrain.Design.Checks;
using Entrain.Design.Synthesis;
using Entrain.Node;
using Entrain.Reporting.Foresight;
using Entrain.Reporting.Recording;
using Entrain.Testbeds;
using Entrain.Testbeds.Reading;
using Entrain.Tests.Design.Checks;
using Entrain.Tests.Support;

namespace Entrain.Tests.Reporting.Foresight;

public sealed class ForecastTests
{
    private const string Motor = """
        motor = { output = "position", gain = 2.4, tau_s = 0.06, friction_v = 0.6 }
        drive = { kind = "pwm-dir", pwm = 25, dir = [26, 27], supply_v = 12 }
        sensor = { kind = "encoder", a = 18, b = 19, counts_per_rev = 1320 }

        """;

    [Fact]
    public void A_load_that_stalls_the_arm_is_foreseen_and_the_advice_holds_it()
    {
        string text = Case("gravity-load");
        Finding stall = Assert.Single(Check(text).Result.Findings);

        Assert.Equal((CheckNames.Run, true), (stall.Check, stall.Fails));
        Assert.Contains("limits.stall_s", stall.Remedy, StringComparison.Ordinal);
        AssertClean(Following(text, stall));
    }

    [Fact]
    public void A_load_hidden_in_the_actual_plant_is_a_disturbance()
    {
        Forecast forecast = AssertClean(Case("hidden-load"));

        // The load takes 40 / 43 V, and the tone |s (s + 16.67)| / 43 at 2 rad/s.
        Interval u = forecast.Result.Agents[0].Figures!.SteadyU![0];
        Assert.Equal(40 / 43.0, (u.Low + u.High) / 2, 0.01);
        Assert.Equal(2 * Math.Sqrt(4 + (16.667 * 16.667)) / 43, (u.High - u.Low) / 2, 0.01);
    }

    [Theory]
    [InlineData("-1 1; 0 0", "1; 0", "Not ready")] // A load, and no constant in the model.
    [InlineData("-1 1; 0 0.2", "1; 0", "Failed: actual")] // An undriven mode that grows.
    [InlineData("-1 0; 1 0", "1; 0", "Ready to run")] // The integral of y, which nothing reads.
    public async Task Other_hidden_modes_count_for_what_they_do(string a, string b, string verdict)
    {
        string actual = $"actual = {{ A = '[{a}]', B = '[{b}]', C = '[1 0]', x0 = [0, 3] }}";
        using var folder = new TempFolder();
        string file = folder.Write("rig.toml", new Draft { Agent = Draft.Plant("-1", "1", "1") + actual }.Text);

        ToolResult result = await Tool.EntrainAsync("check", file);

        Assert.StartsWith(verdict, result.Out.TrimEnd().Split('\n')[^1], StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("")]
    [InlineData("easing = false\n")]
    public void A_slow_loop_ends_and_settles_no_worse_than_predicted(string top)
    {
        string text = top + Case("ball-and-beam-slow");
        Forecast forecast = Check(text);
        var longer = new Simulated(text.Replace("duration_s = 60", "duration_s = 400", StringComparison.Ordinal));
        Finding slow = Assert.Single(forecast.Result.Findings);

        // The tone's amplitude is 0.1.
        double error = new Simulated(text).FinalError;
        double foreseen = double.Parse(
            Regex.Match(slow.Cause, @"([\d.]+) %").Groups[1].Value,
            CultureInfo.InvariantCulture
        );
        Assert.InRange(foreseen / 100 * 0.1 / error, 0.99, 1.01);
        Assert.Equal(error <= 0.02 * 0.1, forecast.IsReady);
        Assert.InRange(longer.Errors(forecast.Result.Agents[0].Figures!.Settling.TotalS).Max(Math.Abs), 0, 0.02 * 0.1);
        AssertClean(Following(text, slow));
    }

    [Fact]
    public void A_long_ramp_is_warned_of_before_its_error_passes_a_count()
    {
        const double Count = Math.Tau / 1320;
        string text = Case("long-ramp");
        Forecast forecast = Check(text);
        Finding rounding = Assert.Single(forecast.Result.Findings);

        Assert.StartsWith("From 819 s on", rounding.Cause, StringComparison.Ordinal);
        Assert.False(forecast.IsReady);
        Assert.Equal(28800, Assert.Single(forecast.Part!.LeftOut).High);
        var run = new Simulated(text.Replace("28800", "3300", StringComparison.Ordinal), keepFromS: 60);
        Assert.InRange(run.Rows(0).First(row => Math.Abs(row[3]) > Count)[0], 819, 3277);
    }

    [Fact]
    public void A_pasted_discrete_model_is_noticed_and_sample_s_reads_it()
    {
        string text = Case("pasted-discrete");
        Assert.Contains(Check(text).Result.Findings, finding =>
            finding.Remedy.Contains("sample_s", StringComparison.Ordinal)
        );

        Forecast mended = AssertClean(text + "sample_s = 0.025\n");
        DiscreteModel held = DiscreteModel.Of(mended.Part!.Testbed.Agents[0].Model, 0.025);
        PlantModel typed = TestbedReader.Parse(text).Agents[0].Model;
        Assert.InRange((held.Increment + typed.A.Power(0) - typed.A).FrobeniusNorm(), 0, 1e-12);
        Assert.InRange((held.B - typed.B).FrobeniusNorm(), 0, 1e-12);
    }

    [Theory]
    [InlineData("tone-on-a-level")]
    [InlineData("jammed-coarse-encoder")]
    [InlineData("reboot-with-encoder")]
    public void A_run_that_sim_would_not_call_regulated_is_not_ready(string name)
    {
        Forecast forecast = Check(Case(name));

        Assert.False(forecast.IsReady);
        Assert.Contains(forecast.Result.Findings, finding => finding.Check == CheckNames.Run);
    }

    [Fact]
    public void A_pendulums_owner_can_follow_the_advice()
    {
        string text = Case("cart-pendulum-one-sensor");
        Finding unstable = Check(text).Result.Findings.First(finding => finding.Fails);

        AssertClean(Following(text, unstable));
    }

    [Fact]
    public void A_pendulum_that_is_tuned_by_hand_is_not_sent_back_to_its_tuning()
    {
        string text = Regex.Replace(Case("cart-pendulum-one-sensor"), "(?m)^actual.*", "") + "tuning.decay = 0.5\n";
        Finding[] findings = [.. Check(text).Result.Findings.Where(finding => finding.Check != CheckNames.Settling)];

        Assert.Equal([CheckNames.Design, CheckNames.Margin], findings.Select(finding => finding.Check));
        Assert.All(findings, finding =>
            Assert.Contains("No tuning", finding.Cause + finding.Remedy, StringComparison.Ordinal)
        );
    }

    [Fact]
    public void A_fault_late_in_a_long_run_is_found_at_its_time()
    {
        Forecast forecast = Check(
            new Draft
            {
                Top = "duration_s = 100000",
                Events = "[[event]]\nat_s = 90000\nfault = 'partition'\nfor_s = 20",
            }.Text
        );

        Finding lease = Assert.Single(forecast.Result.Findings);
        Assert.Matches("lease-expired at 9000[45]", lease.Cause);
        Assert.False(lease.Fails, "The file stages it.");
        Assert.Equal([1], forecast.Unregulated);
        Assert.Equal(
            100000,
            forecast.Part!.Testbed.DurationS + forecast.Part.LeftOut.Sum(cut => cut.High - cut.Low),
            1e-6
        );
    }

    [Theory]
    [InlineData(80_000, "")]
    [InlineData(99_000, CheckNames.Settling)]
    public void Only_an_event_in_the_real_last_tenth_is_held_against_an_abridged_run(int lastS, string check)
    {
        IEnumerable<string> events = Enumerable
            .Range(0, 30)
            .Select(k => $"[[event]]\nat_s = {lastS - (2000 * k)}\nS = '[0 {1 + (k % 2)}; {-1 - (k % 2)} 0]'");
        Forecast forecast = Check(new Draft { Top = "duration_s = 100000", Events = string.Join('\n', events) }.Text);

        Assert.Equal(check, string.Concat(forecast.Result.Findings.Select(finding => finding.Check)));
    }

    [Fact]
    public void A_run_that_cannot_be_followed_to_its_end_says_where_it_stops()
    {
        Testbed testbed = new Draft
        {
            Top = "duration_s = 100000",
            Events = "[[event]]\nat_s = 90000\nS = '[0 1; -1 0]'",
        }.Read();

        var part = Abridgement.Of(testbed, settlingS: 20000, Math.PI);

        Assert.False(part.ReachesEnd);
        Assert.Equal(new Interval(part.Testbed.DurationS, 100000), Assert.Single(part.LeftOut));
    }

    [Fact]
    public void The_peaks_are_those_of_the_simulation()
    {
        string text = new Draft { Agent = Motor + "limits.y = 3", Top = "duration_s = 20" }.Text;
        AgentRun run = AssertClean(text).Runs[0];
        IReadOnlyList<double[]> rows = new Simulated(text).Rows(0);

        Assert.Equal(new Interval(rows.Min(row => row[1]), rows.Max(row => row[1])), run.U[0]);
        Assert.Equal(new Interval(rows.Min(row => row[2]), rows.Max(row => row[2])), run.Y[0]);
        Assert.Equal(Verdict.Regulated, run.Summary.Verdict);
    }

    [Theory]
    [InlineData(1.02, CheckNames.Peak)]
    [InlineData(0.98, CheckNames.Run)]
    public void An_overshoot_near_the_travel_limit_warns_and_one_past_it_fails(double share, string check)
    {
        // Easing would heed the limit.
        var thrown = new Draft
        {
            Top = "easing = false",
            Agent = Draft.Plant("0 1; -2 -3", "0; 1", "1 0") + "actual.x0 = [0, 20]\n",
        };
        double peak = Check(thrown.Text).Runs[0].Y[0].High;

        Forecast forecast = Check(thrown.Text + FormattableString.Invariant($"limits.y = {share * peak}"));

        Assert.Equal(
            (check, share < 1),
            forecast.Result.Findings.Select(finding => (finding.Check, finding.Fails)).Single()
        );
    }

    [Fact]
    public void A_pendulum_that_is_caught_at_full_drive_is_warned_of()
    {
        var draft = new Draft
        {
            Top = "duration_s = 20",
            S = "[0]",
            W0 = "[0]",
            Q = "[-1]",
            Model = "constant = true",
            Agent = Draft.Plant("0 1; 60 0", "0; 3", "1 0") + "actual.x0 = [0.3, 1.3]\nlimits.u = 12\nlimits.y = 0.7",
        };
        int atLimit = new Simulated(draft.Text).Rows(0).Count(row => row[1] == -12);

        Forecast forecast = Check(draft.Text);

        Assert.InRange(atLimit, 4, 50);
        Assert.Equal(atLimit, forecast.Runs[0].Summary.Node!.LimitedSteps);
        Assert.StartsWith("The input is at its limit", Assert.Single(forecast.Result.Findings).Cause);
    }

    [Fact]
    public void A_fault_while_a_neighbour_is_away_is_blamed_on_that_event()
    {
        // Left alone, agent 2 keeps a ramp that node 0 has since stopped.
        var draft = new Draft
        {
            Top = "duration_s = 30",
            S = "[0 1; 0 0]",
            W0 = "[0, 0.1]",
            Model = "bands = [[0, 1]]",
            Network = Draft.Chain(2),
            Agents = 2,
            Events = """
                [[event]]
                at_s = 10
                S = "[0 0; 0 0]"
                [[event]]
                at_s = 10.01
                fault = "reboot"
                agents = [1]
                for_s = 15
                """,
        };
        string text = draft.Text + "limits.y = 1.5";

        Finding fault = Check(text).Result.Findings.Single(finding => finding is { Fails: true, Place.AgentId: 2 });

        int line = TestbedReader.Parse(text).Events.OfType<FaultEvent>().Single().Line;
        Assert.StartsWith($"Make the event on line {line} milder", fault.Remedy);
    }

    /// <summary>The first estimate, 0, is only just within the travel, so an arm that goes there overshoots.</summary>
    [Fact]
    public void A_fault_that_only_some_losses_bring_is_warned_of()
    {
        var draft = new Draft
        {
            Top = "duration_s = 10",
            S = "[0]",
            W0 = "[1.4]",
            Q = "[-1]",
            Model = "constant = true",
            Network = Draft.Chain(3) + "\nsimulated = { delay_ms = [20, 150], loss = 0.8 }",
            Agents = 3,
            Agent =
                "motor = { output = 'position', gain = 3, tau_s = 0.1, friction_v = 0.8 }\nactual.x0 = [1.4, "
                + "0]\nlimits.y = [-0.001, 1.7]\n",
        };

        Finding unlucky = Check(draft.Text).Result.Findings.Last(finding => finding.Check == CheckNames.Peak);

        string seed = Regex.Match(unlucky.Cause, @"seed = \d+").Value;
        Assert.Contains(new Simulated($"{seed}\n{draft.Text}").Outcome.Agents, agent =>
            agent.Id == unlucky.Place.AgentId && agent.Cause == StopCause.TravelLimit
        );
        AssertClean((draft with { Agent = draft.Agent + "S0 = 0\nw0 = [1.4]" }).Text);
    }

    [Theory]
    [InlineData("1", "Diverged")]
    [InlineData("-1", "NotRegulated")]
    public void No_tuning_is_advised_against_an_unplugged_sensor(string a, string verdict)
    {
        var draft = new Draft
        {
            Top = "duration_s = 40",
            Events = "[[event]]\nat_s = 20\nfault = 'unplug-sensor'",
            Agent = Draft.Plant(a, "1", "1") + "limits.u = 5",
        };

        Forecast forecast = Check(draft.Text);

        Finding staged = Assert.Single(forecast.Result.Findings);
        Assert.Equal(
            (verdict, false, false),
            (forecast.Runs[0].Summary.Verdict.ToString(), staged.Fails, forecast.IsReady)
        );
        Assert.EndsWith($"emove the unplug-sensor event on line {draft.Read().Events[0].Line}.", staged.Remedy);
    }

    [Fact]
    public void A_plant_that_is_lost_anyway_is_not_blamed_on_an_unplugged_sensor()
    {
        var draft = new Draft
        {
            Top = "duration_s = 20",
            Events = "[[event]]\nat_s = 15\nfault = 'unplug-sensor'",
            Agent = Draft.Plant("1", "1", "1") + "limits.u = 5\nactual.x0 = [6]",
        };

        Finding lost = Assert.Single(Check(draft.Text).Result.Findings);

        Assert.True(lost.Fails);
        Assert.DoesNotContain("event", lost.Remedy);
    }

    private static string Case(string name) =>
        File.ReadAllText(Repo.PathOf("tests", "Entrain.Tests", "Cases", name + ".toml"));

    private static Forecast Check(string text) => Forecast.Of(TestbedReader.Parse(text));

    private static Forecast AssertClean(string text)
    {
        Forecast forecast = Check(text);
        Assert.Empty(forecast.Result.Findings);
        Assert.True(forecast.IsReady);
        return forecast;
    }

    /// <summary>The file of one agent as its owner would edit it on reading the remedy.</summary>
    private static string Following(string text, Finding finding)
    {
        if (finding.Remedy.StartsWith("Remove the agent's tuning keys", StringComparison.Ordinal))
        {
            return Regex.Replace(text, "(?m)^tuning.*", "");
        }

        Match advice = Regex.Match(finding.Remedy, """([\w.]+) = ("[^"]*"|false|[\d.]*\d)""");
        Assert.True(advice.Success, finding.Remedy);
        var line = new Regex($"(?m)^{Regex.Escape(advice.Groups[1].Value)} = .*");
        return line.IsMatch(text) ? line.Replace(text, advice.Value) : $"{text}\n{advice.Value}\n";
    }
}
