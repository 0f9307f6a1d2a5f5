using Entrain.Control;
using Entrain.Control.Kernels;
using Entrain.Design.Synthesis;
using Entrain.Protocol;
using Entrain.Testbeds;
using Entrain.Testbeds.Reading;
using Entrain.Tests.Support;

namespace Entrain.Tests.Design.Synthesis;

public class DesignerTests
{
    public static TheoryData<string> Examples => ["paper", "zeros", "tones", "mimo", "motors"];

    public static TheoryData<string> Plants => [.. Zoo.All.Keys];

    [Theory]
    [MemberData(nameof(Examples))]
    public void The_bytes_hold_no_trace_of_the_leader_or_the_actual_plant(string example)
    {
        Testbed testbed = TestbedReader.Load(Repo.Example(example));
        Testbed changed = testbed with
        {
            S = testbed.S * 0.9,
            W0 = testbed.W0 * 3,
            Seed = 77,
            DurationS = 5,
            Events = [new RetuneEvent(1, testbed.S)],
            Agents =
            [
                .. testbed.Agents.Select(agent =>
                    agent with
                    {
                        Actual = new ActualPlant(agent.Model with { B = agent.Model.B * 2 }, null, agent.Actual.X0 + 1),
                    }
                ),
            ],
        };

        Assert.Equal(
            Designer.Design(testbed).Agents.Select(agent => agent.Bytes),
            Designer.Design(changed).Agents.Select(agent => agent.Bytes)
        );
    }

    [Theory]
    [MemberData(nameof(Examples))]
    public void Small_plants_of_one_input_get_the_straight_line_kernel_and_small_tables(string example) =>
        Assert.All(Designer.Design(TestbedReader.Load(Repo.Example(example))).Agents, agent =>
        {
            Assert.True(StraightLineKernel.Fits(agent.Node.Controller));
            Assert.InRange(DesignCodec.Encode(agent.Node, Features.None).Length, 0, 1024);
            Assert.InRange(agent.Bytes.Length, 0, 4096);
        });

    /// <summary>
    /// At frequencies that the verification did not look at, from the bytes, and out to the ends of the roots' range.
    /// </summary>
    [Theory]
    [MemberData(nameof(Plants))]
    public void The_decoded_design_is_stable_wherever_its_roots_can_go(string name)
    {
        AgentDesign design = Zoo.All[name].Design();
        var node = DesignCodec.Decode(design.Bytes, 0, out string problem);
        Assert.Null(problem);
        DiscreteModel plant = design.Sampled(design.Spec.Model);
        var random = new Random(1);
        for (int trial = 0; trial < 200; trial++)
        {
            double[] betas =
            [
                .. node.Controller.Tones.Select(tone =>
                    double.Lerp(tone.RootLow, tone.RootHigh, Math.Clamp((1.1 * random.NextDouble()) - 0.05, 0, 1))
                ),
            ];
            Assert.True(
                Compensator.At(node, betas).SlowestDecay(plant) > 0,
                $"Unstable at {string.Join(", ", betas)}."
            );
        }
    }

    [Fact]
    public void The_tables_grow_linearly_with_the_tones()
    {
        Trial four = Zoo.All["four tones"];
        int[] sizes =
        [
            .. Enumerable
                .Range(0, 5)
                .Select(count =>
                    (four with { Tones = four.Tones[..count] })
                        .Design()
                        .Node.Controller.Tones.Sum(tone => tone.Gains.Length)
                ),
        ];
        Assert.All(Enumerable.Range(1, 4), count => Assert.InRange(sizes[count], count, 2 * count * sizes[1]));
    }

    [Fact]
    public void The_units_of_the_model_do_not_change_the_loop()
    {
        Trial plain = Zoo.All["inverse response"];
        Trial other = plain.Rescaled(1e5, 1e-4) with { B = plain.Rescaled(1e5, 1e-4).B * 1e-7 };
        Assert.Equal(plain.Design().Tuning.SlowestDecay, other.Design().Tuning.SlowestDecay, 1e-3);
    }

    [Theory]
    [InlineData("zero in the band", 1, 0.072)]
    [InlineData("zero just unstable", 1, 0.072)]
    [InlineData("band ends at a zero", 1, 0.072)]
    [InlineData("two-mass drive, past its zero", 10, 0.72)]
    [InlineData("zero at the origin", 0, 0.108)]
    public void Lambda_goes_around_a_zero_on_or_near_the_axis(string name, double centre, double radius)
    {
        ToneDesign tone = Zoo.All[name].Design().Node.Controller.Tones[0];
        Assert.Equal(centre, Assert.Single(tone.DetourCentres), 0.01 * radius);
        Assert.Equal(radius, Assert.Single(tone.DetourRadii), 0.01 * radius);
    }

    [Theory]
    [InlineData("zero with some damping")]
    [InlineData("band stops short of a zero")]
    [InlineData("inverse response")]
    [InlineData("slow zero")]
    public void No_frequency_is_given_up_to_a_zero_that_can_be_passed_on_the_axis(string name) =>
        Assert.Empty(Zoo.All[name].Design().Node.Controller.Tones[0].DetourCentres);

    [Fact]
    public void The_roots_follow_an_estimate_out_of_its_band_but_not_onto_a_neighbour_or_a_zero()
    {
        ToneDesign free = Zoo.All["lag"].Design().Node.Controller.Tones[0];
        Assert.True(free.RootLow < 0.5 * free.BandLow && free.RootHigh > 1.2 * free.BandHigh);
        ToneDesign[] adjacent = Zoo.All["adjacent bands"].Design().Node.Controller.Tones;
        Assert.All(adjacent.Zip(adjacent.Skip(1)), pair => Assert.True(pair.First.RootHigh < pair.Second.RootLow));
        Assert.InRange(Zoo.All["band stops short of a zero"].Design().Node.Controller.Tones[0].RootLow, 1.001, 1.02);
    }

    [Theory]
    [InlineData("1 0; 0 -1", "0; 1", "1 1", "no design verifies")]
    [InlineData("1e6", "1", "1", "too fast for rate_hz")]
    [InlineData("-1", "1", "1; 2", "(A5)")]
    [InlineData("-1", "0", "1", "no design verifies")]
    public void A_plant_without_a_design_is_refused_by_name(string a, string b, string c, string cause)
    {
        Problem problem = Assert.Single(
            Assert.Throws<InputException>(() => Designer.Design(Trial.Of(a, b, c).Testbed)).Problems
        );
        Assert.Equal("agent 1", problem.Key);
        Assert.Contains(cause, problem.Cause);
    }

    [Fact]
    public void A_design_that_outgrows_the_board_is_refused()
    {
        Testbed testbed = Zoo.All["lag"].Testbed;
        testbed = testbed with
        {
            Network = testbed.Network with { Graphs = [.. Enumerable.Repeat(testbed.Network.Graphs[0], 5000)] },
        };
        Assert.Contains("16 KB", Assert.Throws<InputException>(() => Designer.Design(testbed)).Message);
    }

    [Fact]
    public void A_loop_with_hardly_any_margin_gets_a_warning()
    {
        Assert.Contains(
            "fragile",
            Assert
                .Single(
                    Trial
                        .Ratio(
                            [
                                [1, -1.05],
                            ],
                            [
                                [1, -1],
                                [1, 3],
                            ]
                        )
                        .Design()
                        .Warnings
                )
                .Cause
        );
        Assert.Empty(Zoo.All["unstable with a faster zero"].Design().Warnings);
    }

    [Fact]
    public void Edge_weights_become_each_graphs_share_of_a_step()
    {
        Testbed testbed = Zoo.All["lag"].Testbed;
        testbed = testbed with
        {
            Network = testbed.Network with
            {
                Gain = 4,
                ExchangeHz = 20,
                Graphs =
                [
                    [new Edge(5, 1, 2)],
                    [new Edge(0, 1), new Edge(1, 5)],
                ],
            },
        };
        var network = Designer.DesignAgent(testbed, testbed.Agents[0]).Node.Network;
        Assert.Equal([0, 5], network.Neighbours);
        Assert.Equal([0, (float)(1 - Math.Exp(-0.2)), (float)(1 - Math.Exp(-0.4)), 0], network.Mix);
    }

    [Fact]
    public async Task The_command_writes_each_boards_bytes()
    {
        using var folder = new TempFolder();
        ToolResult result = await Tool.EntrainAsync("design", Repo.Example("zeros"), "--out", folder.PathOf("out"));
        Assert.Equal(0, result.ExitCode);
        Assert.All(Designer.Design(TestbedReader.Load(Repo.Example("zeros"))).Agents, agent =>
            Assert.Equal(agent.Bytes, File.ReadAllBytes(folder.PathOf("out", $"agent-{agent.Spec.Id}.bin")))
        );
    }
}
