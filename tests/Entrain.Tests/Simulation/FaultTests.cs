using Entrain.Leader.Outcomes;
using Entrain.Node;
using Entrain.Testbeds;
using Entrain.Tests.Support;

namespace Entrain.Tests.Simulation;

public sealed class FaultTests
{
    private static Simulated PaperWith(string fault, string example = "paper", string run = "") =>
        new(
            Simulated.Example(example, "duration_s = 120", "duration_s = 80") + $"\n[run]\n{run}\n[[event]]\n{fault}\n"
        );

    [Theory]
    [InlineData("fault = 'broker-restart'\nfor_s = 2", true)]
    [InlineData("fault = 'partition'\nagents = [2]\nfor_s = 4", true)]
    [InlineData("fault = 'bursts'\nlength_ms = 300", false)]
    [InlineData("fault = 'duplicates'", false)]
    public void Agents_that_have_learned_ride_through_a_fault_of_the_network(string fault, bool losesTelemetry)
    {
        Simulated run = PaperWith($"at_s = 40\n{fault}");

        Assert.InRange(run.Errors(40).Max(Math.Abs), 0, 1e-4);
        Assert.All(run.Outcome.Agents, agent =>
            Assert.Equal((StopCause.Finished, 0), (agent.Cause, agent.BadMessages))
        );
        Assert.Equal(losesTelemetry, run.Outcome.Agents[1].Gaps > 0);
    }

    [Fact]
    public void A_duplicate_weighs_nothing()
    {
        Simulated plain = PaperWith("at_s = 79.99\nfault = 'duplicates'");
        Simulated doubled = PaperWith("at_s = 0\nfault = 'duplicates'");

        Assert.Equal(plain.Rows(3), doubled.Rows(3));
    }

    [Fact]
    public void Agents_learn_through_bursts_from_the_very_start()
    {
        Simulated run = PaperWith("at_s = 0\nfault = 'bursts'", "paper-wifi");

        Assert.InRange(run.FinalError, 0, 2e-2);
        Assert.InRange(run.Outcome.Agents[0].MessageAge!.Max, 0.3, 0.4);
    }

    [Fact]
    public void A_partition_longer_than_the_lease_stops_that_board_and_its_followers_coast()
    {
        Simulated run = PaperWith("at_s = 40\nfault = 'partition'\nagents = [2]\nfor_s = 10");

        Assert.Equal(StopCause.LeaseExpired, run.Outcome.Agents[1].Cause);
        Assert.InRange(run.Errors(3, 40).Max(Math.Abs), 0, 1e-3);
    }

    [Fact]
    public void After_the_hosts_death_every_output_is_zero_within_the_lease()
    {
        Simulated run = PaperWith("at_s = 20\nfault = 'host-death'", "paper-wifi");

        for (int agent = 0; agent < 4; agent++)
        {
            Assert.Equal(
                (NodeState.Fault, StopCause.LeaseExpired),
                (run.Outcome.Agents[agent].State, run.Outcome.Agents[agent].Cause)
            );
            Assert.InRange(run.Rows(agent).Last(row => row[1] != 0)[0], 24, 25);
            Assert.InRange(run.Rows(agent)[^1][0], 79.98, 80);
        }
    }

    [Fact]
    public void A_board_that_reboots_stays_off_unless_the_file_lets_it_rejoin()
    {
        Simulated run = PaperWith("at_s = 30\nfault = 'reboot'\nagents = [2]");

        Assert.Equal(NodeState.Idle, run.Outcome.Agents[1].State);
        Assert.All(run.Rows(1).Where(row => row[0] >= 30), row => Assert.Equal(0, row[1]));
        Assert.Contains(run.Outcome.Log, note => note.Kind == "reboot");
    }

    [Theory]
    [InlineData("paper", 1e-5, 3)]
    [InlineData("paper-wifi", 1e-2, 3)]
    [InlineData("paper-wifi", 1e-2, 0.01)]
    public void A_board_that_may_rejoin_learns_again(string example, double limit, double downS)
    {
        Simulated run = PaperWith(
            FormattableString.Invariant($"at_s = 20\nfault = 'reboot'\nagents = [2]\nfor_s = {downS}"),
            example,
            "rejoin = true"
        );

        Assert.Equal(StopCause.Finished, run.Outcome.Agents[1].Cause);
        Assert.InRange(run.FinalError, 0, limit);
        Assert.All(run.Rows(1).Zip(run.Rows(1).Skip(1)), pair =>
            Assert.InRange(pair.Second[0] - pair.First[0], 1e-6, 0.05)
        );
    }

    [Fact]
    public void A_stall_costs_the_generator_no_phase()
    {
        Simulated run = PaperWith("at_s = 40.5\nfault = 'loop-stall'\nlength_ms = 104\nagents = [2]");

        // Agent 2 hears nobody in the even seconds, so nothing but its own catching up can keep w right.
        double[] after = run.Rows(1).First(row => row[0] > 40.61);
        Assert.Equal(Math.Cos(2 * after[0]), after[4], 1e-5);
        Assert.Equal((1, 7990), (run.Outcome.Agents[1].Overruns, run.Outcome.Agents[1].Steps));
        Assert.InRange(run.Errors(1, 40).Max(Math.Abs), 0, 1e-2);
    }

    [Fact]
    public void Random_stalls_of_100_ms_keep_the_error_small()
    {
        var run = new Simulated(
            Simulated.Example("paper-wifi", "duration_s = 120", "duration_s = 600")
                + "[[event]]\nat_s = 0\nfault = 'loop-stall'\nevery_s = 10"
        );

        for (int agent = 0; agent < 4; agent++)
        {
            double rms = Math.Sqrt(run.Errors(agent, 30).Average(z => z * z));
            TestContext.Current.SendDiagnosticMessage($"RMS with stalls: {rms:0.0e0}");
            Assert.InRange(run.Outcome.Agents[agent].Overruns, 45, 75);
            Assert.InRange(rms, 0, 2e-3);
        }
    }

    [Fact]
    public void A_stall_past_the_limit_latches_an_overrun()
    {
        AgentOutcome agent = PaperWith(
            "at_s = 10\nfault = 'loop-stall'\nlength_ms = 2500\nagents = [4]"
        ).Outcome.Agents[3];

        Assert.Equal((StopCause.Overrun, 12.5), (agent.Cause, agent.StoppedAtS));
    }

    [Fact]
    public void A_link_that_carries_nothing_is_refused_by_name()
    {
        var run = new Simulated(Simulated.Example("paper-wifi", "loss = 0.2", "loss = 0.99"));

        Assert.Contains(
            "too few clock messages",
            Assert.Throws<InputException>(() => run.Outcome).Message,
            StringComparison.Ordinal
        );
    }
}
