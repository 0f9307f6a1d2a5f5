using Entrain.Control;
using Entrain.Control.Kernels;
using Entrain.Design.Checks;
using Entrain.Design.Synthesis;
using Entrain.Node;
using Entrain.Testbeds.Reading;
using Entrain.Tests.Reporting.Foresight;
using Entrain.Tests.Support;
using static System.FormattableString;

namespace Entrain.Tests.Simulation;

/// <summary>How agents take over their plants, and come through each change. All are on default tuning.</summary>
public sealed class EasingTests
{
    private const string Tone = """
        duration_s = 40
        exosystem = { S = [[0, 2], [-2, 0]], w0 = [1, 0] }
        model.bands = [[0.5, 3]]
        network.graphs = [["0->1", "1->2"]]
        run = { rejoin = true, lease_s = 10 }
        agent = [
            { id = 1, A = [[0, 1], [0, -2]], B = [[0], [3]], C = [[1, 0]], Q = [[-1, 0]], actual.B = [[0], [2.8]] },
            { id = 2, A = [[0, 1], [1, 0]], B = [[0], [2]], C = [[1, 0]], Q = [[-1, 0]], actual.B = [[0], [2.1]] },
        ]

        """;

    [Theory]
    [InlineData("paper", 2, 8.1)]
    [InlineData("tones", 2.5, 9)]
    public void The_examples_start_gently_and_end_on_the_plain_law(string example, double peakU, double settledS)
    {
        Simulated run = new(Simulated.Example(example));

        Assert.All(Agents(run), agent => Assert.InRange(U(run, agent).Max(Math.Abs), 0, peakU));
        Assert.InRange(run.Errors(settledS).Max(Math.Abs), 0, 0.02);
        Assert.InRange(run.FinalError, 0, 1e-4);
        AssertSettled(run);
    }

    [Fact]
    public void Plants_of_several_inputs_are_handed_over_without_a_jolt()
    {
        Simulated run = new(Simulated.Example("mimo", "duration_s = 180", "duration_s = 30"));

        // Steadily, no input changes by as much as 0.06 in a step.
        Assert.All(Agents(run), agent => Assert.InRange(LargestStep(U(run, agent, fromS: 1)), 0, 0.15));
        AssertSettled(run);
    }

    [Theory]
    [InlineData("")]
    [InlineData("simulated = { delay_ms = [0, 500], loss = 0.4 }\n")]
    public void An_arm_at_its_set_point_stays_there(string link)
    {
        Simulated run = Finished(Case("arm-at-set-point", "graphs", link + "graphs"));

        Assert.All(Y(run, 0), y => Assert.InRange(y, 1.4, 1.6));
    }

    [Theory]
    [InlineData("[['0->1', '2->3'], ['1->2']]\ndwell_s = 1.5")]
    [InlineData("[['0->1', '1->2', '2->1', '2->3', '3->2']]")]
    public void Arms_do_not_follow_neighbours_that_are_still_learning(string graphs)
    {
        Simulated run = Finished(ThreeArms(graphs));

        Assert.InRange(run.Errors(0).Max(Math.Abs), 0, 0.05);
    }

    /// <summary>On a set point, and on a ramp, which is eased in by the other law.</summary>
    [Theory]
    [InlineData]
    [InlineData(
        "S = 0",
        "S = [[0, 1], [0, 0]]",
        "[1.5]",
        "[1.5, 0.001]",
        "[[-1]]",
        "[[-1, 0]]",
        "constant = true",
        "polynomial = 1"
    )]
    public void Arms_wait_while_an_unfinished_estimate_is_beyond_their_travel(params string[] changes)
    {
        Simulated run = Finished(
            ThreeArms("[['0->1', '1->2', '2->3']]", ["[0.8,2.0]", "[1.3, 1.7]", .. changes])
                + "[[event]]\nat_s = 0.25\nfault = 'partition'\nagents = [1]\nfor_s = 4"
        );

        Assert.InRange(run.Errors(0).Max(Math.Abs), 0, 0.05);
        Assert.All(run.Simulator.Boards, board =>
            Assert.IsAssignableFrom<InternalModelLaw>(board.Node!.Life.Latest.Controller.Law)
        );
    }

    [Fact]
    public void A_set_point_beyond_the_travel_is_not_approached()
    {
        Simulated run = Finished(Case("arm-at-set-point", "w0 = [1.5]", "w0 = [2.5]"));

        Assert.All(Y(run, 0), y => Assert.InRange(y, 1.4, 1.6));
        Assert.Contains(CheckResult.Of(run.Testbed).Findings, finding =>
            finding.Fails && finding.Check == CheckNames.Travel
        );
    }

    [Theory]
    [InlineData("levitator", "", 0.0021)]
    [InlineData("levitator", "actual.x0 = [-0.001, 0.01, 0]", 0.0021)]
    [InlineData("ball-and-beam", "", 0.26)]
    [InlineData("ball-and-beam", "actual.x0 = [-0.2, -0.2, 0, 0]", 0.35)]
    public void An_unstable_plant_is_held_and_regulated_within_its_limits(string name, string start, double farthest)
    {
        Simulated run = Finished(Case(name) + start);

        Assert.InRange(Y(run, 0).Max(Math.Abs), 0, farthest);
        Assert.InRange(run.FinalError, 0, 1e-4 * farthest);
        Assert.Equal(0, run.Outcome.Agents[0].LimitedSteps);
    }

    [Theory]
    [InlineData("")]
    [InlineData("simulated = { delay_ms = [20, 80], loss = 0.2, drift_ppm = 40 }\n")]
    public void Cars_in_formation_are_taken_over_at_speed(string link)
    {
        Simulated run = Finished(Case("platoon", "graphs", link + "graphs"));

        Assert.InRange(run.Errors(0).Max(Math.Abs), 0, 0.25);
        Assert.All(Agents(run), agent => Assert.InRange(U(run, agent).Max(Math.Abs), 0, 2));
    }

    /// <summary>Before the agent moves, while the drive winds up, and once it is at its limit.</summary>
    [Theory]
    [InlineData(0.8)]
    [InlineData(1.2)]
    [InlineData(1.45)]
    [InlineData(1.9)]
    public void A_shaft_that_is_let_go_does_not_swing_past_its_set_point(double heldS)
    {
        Simulated run = Finished(Case("held-set-point", "for_s = 0.8", Invariant($"for_s = {heldS}")));

        Assert.InRange(Y(run, 0).Max(), 0.98, 1.2);
        Assert.InRange(run.Errors(heldS + 2).Max(Math.Abs), 0, 0.03);
    }

    [Theory]
    [InlineData(0.35)]
    [InlineData(0.8)]
    public void A_shaft_that_is_held_in_mid_run_rejoins_its_tone(double heldS)
    {
        string text = Case(
            "held-set-point",
            "at_s = 0\n",
            "at_s = 10\n",
            "for_s = 0.8",
            Invariant($"for_s = {heldS}"),
            "S = 0",
            "S = '[0 2; -2 0]'",
            "[1.0]",
            "[1, 0]",
            "bands = []",
            "bands = [[1, 3]]",
            "[[-1]]",
            "[[-1, 0]]"
        );
        Simulated run = Finished(text);

        Assert.InRange(Y(run, 0).Max(Math.Abs), 0, 1.05);
        Assert.InRange(run.Errors(13).Max(Math.Abs), 0, 0.03);
    }

    [Fact]
    public void A_motor_that_already_turns_keeps_most_of_its_speed()
    {
        Simulated run = Finished(
            Case(
                    "held-set-point",
                    "position",
                    "speed",
                    "[1.0]",
                    "[20]",
                    "gain = 5.5, tau_s = 0.066",
                    "gain = 5.5, tau_s = 0.4",
                    "tau_s = 0.06,",
                    "tau_s = 0.4,"
                )
                .Split("[[event]]")[0] + "actual.x0 = [20]\nlimits.y = 30"
        );

        Assert.InRange(run.Errors(0).Max(Math.Abs), 0, 3);
    }

    [Fact]
    public void A_far_set_point_is_reached_without_full_drive_or_overshoot()
    {
        var run = new Simulated(Case("held-set-point"));
        run.Simulator.RunUntil(10);
        run.Simulator.Exosystem.Change(10_100_000, run.Testbed.S, [60]);

        Assert.InRange(U(run, 0, fromS: 10).Max(Math.Abs), 3, 10);
        Assert.InRange(Y(run, 0).Max(), 59.9, 60.5);
        Assert.InRange(run.Errors(18).Max(Math.Abs), 0, 0.03);
        AssertSettled(run);
    }

    [Theory]
    [InlineData("{ at_s = 15, S = [[0, 1], [-1, 0]] }")]
    [InlineData("{ at_s = 14, fault = 'partition', for_s = 5 }, { at_s = 15, S = [[0, 1.5], [-1.5, 0]] }")]
    public void A_new_leader_or_a_restored_link_takes_little_more_than_the_steady_input(string events)
    {
        string text = $"{Tone}event = [{events}]";
        Simulated run = Finished(text);
        Simulated plain = Finished("easing = false\n" + text);

        Assert.All(Agents(run), agent =>
        {
            Assert.InRange(U(run, agent, fromS: 14).Max(Math.Abs), 0, 1.7 * U(run, agent, 10, 14).Max(Math.Abs));
            Assert.InRange(LargestStep(U(run, agent, fromS: 14)), 0, 0.3 * LargestStep(U(plain, agent, fromS: 14)));
        });
        Assert.InRange(run.FinalError, 0, 1e-4);
        AssertSettled(run);
    }

    [Fact]
    public void A_board_that_rejoins_eases_in_and_leaves_its_listener_alone()
    {
        Simulated run = Finished(Tone + "event = [{ at_s = 15, fault = 'reboot', agents = [1] }]");

        Assert.InRange(U(run, 0, fromS: 15).Max(Math.Abs), 0, 1.7 * U(run, 0, 10, 14).Max(Math.Abs));
        Assert.InRange(run.Errors(1, 14).Max(Math.Abs), 0, 0.01);
        Assert.InRange(run.FinalError, 0, 1e-4);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(0.02)]
    [InlineData(1.5)]
    public void Missed_steps_do_not_upset_it(double atS)
    {
        Simulated run = Finished(
            Invariant($"{Tone}event = [{{ at_s = {atS}, fault = 'loop-stall', length_ms = 55 }}]")
        );

        Assert.All(Agents(run), agent => Assert.InRange(Y(run, agent).Max(Math.Abs), 0, 1.1));
        Assert.InRange(run.FinalError, 0, 1e-4);
    }

    [Fact]
    public void Random_rigs_join_from_anywhere_within_their_travel()
    {
        int[] lost =
        [
            .. Enumerable
                .Range(1000, 40)
                .Where(seed =>
                    new Simulated(new RandomRig(seed).Text, keepFromS: 99).Outcome.Agents[0].Cause != StopCause.Finished
                ),
        ];

        Assert.Empty(lost);
    }

    [Fact]
    public void Default_tuning_is_softer_where_the_input_is_small_for_the_travel()
    {
        // The input that follows a unit step of the error.
        static double Gain(string limits)
        {
            Compensator law = Designer
                .Design(TestbedReader.Parse(Case("ball-and-beam", "limits.y = 0.5", limits)))
                .Agents[0]
                .CompensatorAt([1]);
            return Math.Abs((law.K * law.F)[0, 0]);
        }

        Assert.InRange(Gain("limits.y = 5"), 0, 0.7 * Gain(""));
    }

    [Fact]
    public void Without_easing_a_design_has_the_bytes_of_the_first_release() =>
        Assert.Equal(
            File.ReadAllBytes(Repo.PathOf("tests", "Entrain.Tests", "Core", "Stored", "motors-2.bin")),
            Designer.Design(TestbedReader.Parse("easing = false\n" + Simulated.Example("motors"))).Agents[1].Bytes
        );

    /// <summary>A case's text, with each old piece replaced by the new one after it.</summary>
    private static string Case(string name, params string[] oldThenNew) =>
        oldThenNew
            .Chunk(2)
            .Aggregate(
                File.ReadAllText(Repo.PathOf("tests", "Entrain.Tests", "Cases", name + ".toml"))
                    .ReplaceLineEndings("\n"),
                (text, pair) =>
                {
                    Assert.Contains(pair[0], text, StringComparison.Ordinal);
                    return text.Replace(pair[0], pair[1], StringComparison.Ordinal);
                }
            );

    private static string ThreeArms(string graphs, params string[] oldThenNew)
    {
        string[] parts = Case("arm-at-set-point", ["[[\"0->1\"]]", graphs, .. oldThenNew]).Split("[[agent]]\nid = 1");
        return parts[0] + string.Concat(Enumerable.Range(1, 3).Select(id => $"[[agent]]\nid = {id}{parts[1]}"));
    }

    private static Simulated Finished(string text)
    {
        var run = new Simulated(text);
        Assert.All(run.Outcome.Agents, agent => Assert.Equal(StopCause.Finished, agent.Cause));
        return run;
    }

    private static void AssertSettled(Simulated run) =>
        Assert.All(run.Simulator.Boards, board =>
            Assert.IsAssignableFrom<StraightLineKernel>(board.Node!.Life.Latest.Controller.Law)
        );

    private static IEnumerable<int> Agents(Simulated run) => Enumerable.Range(0, run.Testbed.Agents.Count);

    private static double[] U(Simulated run, int agent, double fromS = 0, double toS = double.MaxValue) =>
        [.. run.Rows(agent).Where(row => row[0] >= fromS && row[0] < toS).Select(row => row[1])];

    private static IEnumerable<double> Y(Simulated run, int agent) => run.Rows(agent).Select(row => row[2]);

    private static double LargestStep(double[] values) => values.Zip(values.Skip(1), (a, b) => Math.Abs(b - a)).Max();
}
