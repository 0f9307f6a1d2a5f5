using System.Globalization;
using Entrain.Node;
using Entrain.Protocol;
using Entrain.Tests.Core.Safety;
using Entrain.Tests.Support;

namespace Entrain.Tests.Simulation;

/// <summary>States sent on events, thinned clock stamps, and leases that ride on them.</summary>
public sealed class EventTests
{
    private const string Chain = """[["0->1", "1->2", "2->3"]]""";
    private const string Wifi = "simulated = { delay_ms = [20, 80], loss = 0.2, drift_ppm = 40 }";

    [Theory]
    [InlineData("", 3, 5)]
    [InlineData(Wifi, 3, 10)]
    [InlineData("periodic = true", 33, 34)]
    [InlineData("age_compensation = false", 33, 34)]
    public void A_settled_motor_handles_few_messages_unless_told_otherwise(string key, double least, double most)
    {
        string text = new MotorRig { DurationS = 60 }.Text;
        var run = new Simulated(
            key == "" ? text : text.Replace("gain = 4 }", $"gain = 4, {key} }}", StringComparison.Ordinal)
        );
        int messages = 0;
        run.Simulator.RunUntil(49);
        run.Simulator.Broker.Tap = (_, _, _) => messages++;
        run.Simulator.RunUntil(59);

        Assert.InRange(messages / 10.0, least, most);
        Assert.Equal(StopCause.Finished, run.Outcome.Agents[0].Cause);
    }

    [Fact]
    public void A_change_of_the_leader_spreads_as_quickly_as_with_periodic_states()
    {
        double MeanSpreadS(string key) =>
            Enumerable
                .Range(0, 8)
                .Select(i => 15 + (0.337 * i))
                .Average(atS => LearnedAtS(new Simulated(Bed(Chain, key, Retune(atS), 24)), 2) - atS);

        Assert.InRange(MeanSpreadS(""), 1, MeanSpreadS("periodic = true") + 0.02);
    }

    [Theory]
    [InlineData("""[["0->1"], ["1->2"], ["2->3"]]""", "dwell_s = 1.3")]
    [InlineData("""[["0->1", "2->3", "2->1"], ["0->1", "1->2", "3->2"]]""", "dwell_s = 0.2")]
    [InlineData(Chain, "simulated = { delay_ms = [500, 500], loss = 0.4 }")]
    public void Loss_delay_and_switching_graphs_converge_and_then_fall_quiet(string graphs, string keys)
    {
        var run = new Simulated(Bed(graphs, keys, Retune(30), 100), keepFromS: 90);
        int states = 0;
        run.Simulator.RunUntil(89);
        run.Simulator.Broker.Tap = (_, _, message) => states += Wire.KindOf(message) == MessageKind.State ? 1 : 0;

        Assert.InRange(run.FinalError, 0, 3e-5);
        Assert.InRange(states / 4.0 / 11, 0.3, 0.6);
    }

    [Theory]
    [InlineData("partition")]
    [InlineData("reboot")]
    public void A_board_that_was_away_for_a_change_need_not_wait_for_a_refresh(string fault)
    {
        string events = $"{Retune(20)}\n[[event]]\nat_s = 19\nfault = \"{fault}\"\nagents = [2]\nfor_s = 12";
        double LearnedS(string key) =>
            LearnedAtS(new Simulated(Bed(Chain, key, $"[run]\nrejoin = true\nlease_s = 20\n{events}", 45)), 2);

        Assert.InRange(LearnedS(""), 31, LearnedS("periodic = true") + 0.8);
    }

    [Fact]
    public void A_neighbour_that_has_gone_for_good_is_soon_forgotten()
    {
        string events = $"[[event]]\nat_s = 19\nfault = \"reboot\"\nagents = [2]\n{Retune(20)}";
        var run = new Simulated(Bed("""[["0->1", "0->2", "1->3", "2->3"]]""", "", events, 32));

        Assert.InRange(LearnedAtS(run, 2), 20, 27);
    }

    [Fact]
    public void Only_states_that_were_sent_count_as_missed()
    {
        var run = new Simulated(Bed(Chain, "simulated.loss = 0.3", "", 200), keepFromS: 200);

        double missed = run.Outcome.Agents.Sum(agent => agent.StatesMissed);
        Assert.InRange(missed / (missed + run.Outcome.Agents.Sum(agent => agent.StatesHeard)), 0.22, 0.38);
    }

    [Fact]
    public void The_lease_holds_when_most_clock_messages_are_lost()
    {
        var run = new Simulated(Bed(Chain, "simulated.loss = 0.7", "", 300), keepFromS: 300);

        Assert.All(run.Outcome.Agents, agent => Assert.Equal(StopCause.Finished, agent.Cause));
    }

    [Fact]
    public void A_settled_run_outlasts_a_broker_that_is_down_for_3_5_s()
    {
        string outages = string.Concat(
            Enumerable
                .Range(0, 12)
                .Select(i => $"[[event]]\nat_s = {20 + (7 * i)}.{i % 10}\nfault = \"broker-restart\"\nfor_s = 3.5\n")
        );
        var run = new Simulated(Bed(Chain, "", outages, 110), keepFromS: 110);

        Assert.All(run.Outcome.Agents, agent => Assert.Equal(StopCause.Finished, agent.Cause));
    }

    /// <summary>Three first-order plants that follow a tone of 2 rad/s.</summary>
    internal static string Bed(string graphs, string networkKeys, string tables, int durationS) =>
        $$"""
            format = 1
            name = "events"
            duration_s = {{durationS}}
            exosystem = { S = [[0, 2], [-2, 0]], w0 = [1, 0] }
            model = { bands = [[0.5, 3]] }
            agent = [
              { id = 1, A = [[-1]], B = [[1]], C = [[1]], Q = [[-1, 0]] },
              { id = 2, A = [[-2]], B = [[1]], C = [[1]], Q = [[-1, 0]] },
              { id = 3, A = [[-3]], B = [[1]], C = [[1]], Q = [[-1, 0]] },
            ]

            [network]
            graphs = {{graphs}}
            {{networkKeys}}

            {{tables}}
            """;

    private static string Retune(double atS) =>
        string.Create(CultureInfo.InvariantCulture, $"[[event]]\nat_s = {atS}\nS = [[0, 1], [-1, 0]]");

    /// <summary>The last time at which an agent's beta is over 1 % from the retuned tone.</summary>
    private static double LearnedAtS(Simulated run, int agentIndex) =>
        run.Rows(agentIndex).Last(row => Math.Abs(row[^2] - 1) > 0.01)[0];
}
