using Entrain.Leader.Outcomes;
using Entrain.Node;
using Entrain.Reporting.Recording;
using static Entrain.Tests.Reporting.Recording.MadeRun;

namespace Entrain.Tests.Reporting.Recording;

public sealed class VerdictTests
{
    private const string Tolerance = "[run]\ntolerance = 1e-3";

    [Fact]
    public void The_figures_are_those_of_the_last_tenth()
    {
        RunSummary summary = Judged(Testbed(), Decaying);

        AgentSummary agent = summary.Agents[0];
        Assert.Equal((RunEnding.Complete, Verdict.Regulated, false), (summary.Ending, agent.Verdict, summary.Failed));
        Assert.Equal(Math.Exp(-18), agent.FinalError);
        Assert.Equal(
            Math.Sqrt(Enumerable.Range(1800, 200).Average(step => Math.Exp(-step / 50.0))),
            agent.RmsError!.Value,
            1e-20
        );
        Assert.Equal([18, 19.99], agent.WindowS!);
        Assert.Equal(1, agent.Amplitude!.Value, 1e-4);
        Assert.Equal(-Math.Log(0.02), agent.SettlingS!.Value, 0.011);
        Assert.Equal(2, agent.Beta[0], 1e-6);
    }

    [Fact]
    public void A_large_error_fails_the_run_only_against_a_stated_tolerance()
    {
        AgentSummary free = Judged(Testbed(), t => 0.45 * Math.Sin(t)).Agents[0];
        AgentSummary bound = Judged(Testbed(tables: Tolerance), _ => 2e-3).Agents[0];

        Assert.Equal((Verdict.NotRegulated, false, null), (free.Verdict, free.Failed, free.SettlingS));
        Assert.Equal((Verdict.NotRegulated, true), (bound.Verdict, bound.Failed));
        Assert.False(Judged(Testbed(tables: Tolerance), _ => 1e-3).Failed);
    }

    [Fact]
    public void A_run_whose_last_samples_were_lost_did_not_end_early()
    {
        RunSummary summary = Judged(Testbed(), Decaying, toS: 18);

        Assert.Equal((RunEnding.Complete, Verdict.Unconfirmed), (summary.Ending, summary.Agents[0].Verdict));
        Assert.StartsWith("its samples end at 17.99 s", summary.Agents[0].Reason);
    }

    [Fact]
    public void An_agent_that_was_held_up_and_is_not_regulated_says_so()
    {
        static AgentOutcome Late(AgentOutcome node) =>
            node with
            {
                Overruns = 40,
                Lateness = new Percentiles(0.001, 0.02, 0.3),
            };

        Assert.EndsWith(
            "; 40 overruns of the PC, up to 300 ms late",
            Judged(Testbed(), _ => 0.1, change: Late).Agents[0].Reason
        );
        Assert.DoesNotContain("overrun", Judged(Testbed(), Decaying, change: Late).Agents[0].Reason);
    }

    [Fact]
    public void A_fault_of_later_firmware_is_still_a_fault()
    {
        AgentSummary agent = Judged(Testbed(), Decaying, toS: 5, node =>
            node with
            {
                State = NodeState.Fault,
                Cause = StopCause.None,
            }
        ).Agents[0];

        Assert.Equal((Verdict.Fault, "unknown cause at 4.99 s"), (agent.Verdict, agent.Reason));
    }

    [Fact]
    public void A_motor_is_judged_by_its_RMS_error()
    {
        static double Sticking(double t) => Math.Abs(Math.Sin(2 * t)) < 0.1 ? 0.08 : 0.002;

        Assert.Equal(Verdict.Regulated, Judged(Testbed(agent: Motor), Sticking).Agents[0].Verdict);
        Assert.Equal(Verdict.NotRegulated, Judged(Testbed(), Sticking).Agents[0].Verdict);
        Assert.Equal(Verdict.NotRegulated, Judged(Testbed(agent: Motor), t => 0.2 * Math.Sin(t)).Agents[0].Verdict);
    }

    [Theory]
    [InlineData("[[-1000, 0]]", 1, true)]
    [InlineData("[[-0.001, 0]]", 1e-4, false)]
    public void An_error_is_measured_against_the_reference(string q, double error, bool regulated) =>
        Assert.Equal(
            regulated,
            Judged(Testbed(agent: Lag.Replace("[[-1, 0]]", q)), _ => error).Agents[0].Verdict == Verdict.Regulated
        );

    [Fact]
    public void With_a_reference_of_zero_an_error_is_measured_against_its_peak()
    {
        var testbed = Testbed(agent: Lag.Replace("[[-1, 0]]", "[[0, 0]]\nP = [[1, 0]]"));

        Assert.Equal(Verdict.Regulated, Judged(testbed, t => t * Decaying(t)).Agents[0].Verdict);
        Assert.Equal(Verdict.Regulated, Judged(testbed, _ => 0).Agents[0].Verdict);
        Assert.Equal(Verdict.NotRegulated, Judged(testbed, Math.Sin).Agents[0].Verdict);
    }

    [Fact]
    public void Growth_is_divergence_and_a_large_transient_is_not()
    {
        AgentSummary growing = Judged(Testbed(), t => 0.01 * Math.Exp(t / 2) * Math.Sin(3 * t)).Agents[0];

        Assert.Equal((Verdict.Diverged, true), (growing.Verdict, growing.Failed));
        Assert.Equal(Verdict.Diverged, Judged(Testbed(), t => Math.Exp(30 * t)).Agents[0].Verdict);
        Assert.Equal(Verdict.Diverged, Judged(Testbed(), t => t == 5 ? double.NaN : 0).Agents[0].Verdict);
        Assert.False(
            Judged(Testbed(), t => 100 * Math.Exp(-Math.Abs(t - 6) / 8) * Math.Min(1, t * t * t / 216)).Failed
        );
    }

    [Fact]
    public void A_run_that_the_user_stopped_is_judged_on_what_it_recorded_and_does_not_fail()
    {
        static AgentOutcome Stopped(AgentOutcome node) => node with { Cause = StopCause.StopCommand };

        RunSummary soon = Judged(Testbed(durationS: 3600, tables: Tolerance), Decaying, toS: 2, Stopped);
        RunSummary later = Judged(Testbed(durationS: 3600, tables: Tolerance), Decaying, toS: 30, Stopped);

        Assert.Equal((RunEnding.Early, Verdict.Unfinished, false), (soon.Ending, soon.Agents[0].Verdict, soon.Failed));
        AgentSummary agent = later.Agents[0];
        Assert.Equal(Verdict.Regulated, agent.Verdict);
        Assert.InRange(agent.WindowS![0], 26.8, 27);
        double[] window =
        [
            .. Enumerable
                .Range(0, 3000)
                .Select(step => step / 100.0)
                .Where(t => t >= agent.WindowS[0])
                .Select(Decaying),
        ];
        Assert.Equal(window.Max(), agent.FinalError);
        Assert.Equal(1, agent.RmsError!.Value / Math.Sqrt(window.Average(z => z * z)), 1e-9);
        Assert.False(Judged(Testbed(), Decaying, toS: 0, Stopped).Failed);
    }

    [Fact]
    public void A_fault_or_a_lost_board_fails_the_run_however_well_it_tracked()
    {
        (Verdict, bool) Of(Func<AgentOutcome, AgentOutcome> change, double toS = 15)
        {
            RunSummary summary = Judged(Testbed(), _ => 0, toS, change);
            return (summary.Agents[0].Verdict, summary.Failed);
        }

        Assert.Equal((Verdict.Fault, true), Of(node => node with { State = NodeState.Fault, Cause = StopCause.Stall }));
        Assert.Equal(
            (Verdict.Lost, true),
            Of(node => node with { State = NodeState.Running, Cause = StopCause.None, Online = false })
        );
        Assert.Equal((Verdict.Lost, true), Of(node => node with { State = NodeState.Idle, Cause = StopCause.None }));
        Assert.Equal((Verdict.NoData, true), Of(node => node, toS: 0));
        Assert.Equal((Verdict.Regulated, false), Of(node => node with { Online = false }, toS: 20));
    }

    [Fact]
    public void A_board_that_rebooted_is_lost_even_when_its_plant_was_recorded_to_the_end() =>
        Assert.Equal(
            Verdict.Lost,
            Judged(Testbed(), Math.Cos, change: node => node with { State = NodeState.Idle, Cause = StopCause.None })
                .Agents[0]
                .Verdict
        );

    [Fact]
    public void The_amplitude_is_that_of_the_leader_as_the_user_left_it()
    {
        var testbed = Testbed();
        var digest = new RunDigest(testbed);
        Feed(digest, testbed, _ => 0.05);
        var louder = new RunNote(5, "amplitude", "times 3") { S = [0, 1, -1, 0], W = [0, 3] };

        AgentSummary agent = Judge.Summarise(digest, RunKind.Live, Outcome(testbed, null, louder), closed: true).Agents[
            0
        ];

        Assert.Equal(3, agent.Amplitude!.Value, 1e-3);
        Assert.Equal(Verdict.Regulated, agent.Verdict);
    }
}
