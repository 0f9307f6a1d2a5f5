using System.Text;
using System.Text.Json.Nodes;
using Entrain.Design.Synthesis;
using Entrain.Lab.Bench;
using Entrain.Lab.NanoClr;
using Entrain.Reporting.Recording;
using Entrain.Testbeds;
using Entrain.Testbeds.Reading;
using Entrain.Tests.Core.Safety;
using Entrain.Tests.Support;

namespace Entrain.Tests.Lab.Bench;

/// <summary>These check what is reported and never how fast it was.</summary>
public sealed class BenchCommandTests : IDisposable
{
    private readonly TempFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData("host", ".NET")]
    [InlineData("nanoclr", "nanoCLR on a PC")]
    public async Task Every_figure_comes_with_its_spread_and_its_place(string on, string where)
    {
        Assert.SkipWhen(NanoTools.Find(out string missing) is null && on == "nanoclr", missing);

        var start = Tool.Describe(
            "dotnet",
            Tool.EntrainDll,
            "bench",
            folder.Write("motor.toml", new MotorRig().Text),
            "--on",
            on,
            "--json",
            "--out",
            folder.PathOf("out")
        );
        start.Environment.Remove(NanoPackages.Variable);

        ToolResult result = await Tool.RunAsync(start);

        Assert.True(result.ExitCode == 0, result.Error);
        JsonNode agent = Assert.Single(result.Json["agents"]!.AsArray())!;
        JsonObject times = agent["times_us"]!.AsObject();
        Assert.Equal((on, 1), ((string)result.Json["on"]!, (int)agent["id"]!));
        Assert.StartsWith(where, (string)agent["where"]!, StringComparison.Ordinal);
        Assert.Equal(
            ["kernel", "baseline", "tick", "schedule", "encode", "handle", "learn", "drive1", "sensor1"],
            times.Select(time => time.Key)
        );
        Assert.All(times, time =>
            Assert.InRange((double)time.Value!["median"]!, (double)time.Value["p10"]!, (double)time.Value["p90"]!)
        );
        Assert.True((double)agent["speedup"]! > 0);
        Assert.Equal(
            on == "nanoclr" ? "NF_PACKAGES does not name a folder with the nanoFramework packages" : null,
            (string?)agent["firmware"]?["skipped"]
        );
        Assert.Equal(result.Out, File.ReadAllText(folder.PathOf("out", "bench.json")));
        Assert.Contains(
            "<svg class=\"chart\"",
            File.ReadAllText(folder.PathOf("out", "bench.html")),
            StringComparison.Ordinal
        );
    }

    [Fact]
    public void The_figures_are_medians_of_the_rounds_less_the_loop_and_the_warm_up()
    {
        TestbedDesign design = Designer.Design(TestbedReader.Parse(new MotorRig().Text));
        var rounds = new BenchRounds(design.Testbed, design.Agents[0], run: 7, new BenchEffort(4, 100, WarmUp: 1));
        foreach ((int round, float slowdown) in new[] { 900f, 1, 50, 2 }.Index())
        {
            byte[] report = Report(
                round,
                [
                    .. new[] { 0f, 1, 6, 3, 13, 43, 4, 2, 1, -1, -1, -1, -1, 5, 7 }.Select(time =>
                        time < 0 ? -1 : 0.5f + (slowdown * time)
                    ),
                ]
            );
            Assert.True(rounds.Add(report));
            Assert.False(rounds.Add(report[..^4]));
        }

        AgentBench agent = rounds.Summary("a desk", hasLink: true);

        Assert.Equal((6, 0.5), (agent.Speedup, agent.TickShare));
        Assert.Equal(
            "kernel 2, baseline 12, tick 6, schedule 8, encode 4, handle 20, learn 80, drive1 10, sensor1 14, clock 2",
            string.Join(", ", agent.TimesUs.Select(time => $"{time.Key} {time.Value.Median}"))
        );
    }

    [Fact]
    public void A_disturbed_tick_does_not_make_a_state_look_free()
    {
        TestbedDesign design = Designer.Design(TestbedReader.Parse(new MotorRig().Text));
        var rounds = new BenchRounds(design.Testbed, design.Agents[0], run: 7, new BenchEffort(5, 100));
        foreach ((int round, float tick) in new[] { 3f, 500, 3, 500, 3 }.Index())
        {
            rounds.Add(Report(round, [0, 1, 6, tick, 13, 43, 4, 2, 1, -1, -1, -1, -1, 5, 7]));
        }

        AgentBench agent = rounds.Summary("a desk", hasLink: false);

        Assert.Equal(
            (new Timing(10, 10, 10), new Timing(40, 40, 40)),
            (agent.TimesUs["handle"], agent.TimesUs["learn"])
        );
    }

    [Theory]
    [InlineData(20, 601)]
    [InlineData(100, 601)]
    [InlineData(2000, 30)]
    [InlineData(50_000, 30)]
    public void The_interpreter_has_no_more_steps_to_time_at_a_high_rate(int rateHz, int rounds)
    {
        Testbed testbed = TestbedReader.Parse(new MotorRig().Text) with { RateHz = rateHz };
        AgentDesign agent = Designer.Design(TestbedReader.Parse(new MotorRig().Text)).Agents[0];

        Assert.Equal(
            rounds,
            BenchEffort
                .Interpreted.ShortenedFor(NodeBuilder.Build(testbed, agent.Spec, [], agent.Node.Controller))
                .Rounds
        );
    }

    [Fact]
    public void In_a_large_testbed_one_agent_of_each_shape_is_measured()
    {
        string agents = string.Concat(
            Enumerable
                .Range(1, 14)
                .Select(id =>
                    $"[[agent]]\nid = {id}\nQ = [[-1]]\n"
                    + (
                        id == 9
                            ? "A = [[0, 1], [-1, -1]]\nB = [[0], [1]]\nC = [[1, 0]]\n"
                            : $"A = -{id}\nB = 1\nC = 1\n"
                    )
                )
        );
        string edges = string.Join(", ", Enumerable.Range(1, 14).Select(id => $"\"0->{id}\""));
        Testbed testbed = TestbedReader.Parse(
            $"format = 1\nexosystem = {{ S = [[0]], w0 = [1] }}\nmodel = {{ bands = [], "
                + $"constant = true }}\nnetwork.graphs = [[{edges}]]\n{agents}"
        );

        BenchResult result = PcBench.OnHost(Designer.Design(testbed), new BenchEffort(3, 100));

        Assert.Equal(Enumerable.Range(1, 14), result.Agents.Select(agent => agent.Id));
        Assert.Equal([1, 9], result.Agents.Where(agent => agent.SameAs is null).Select(agent => agent.Id));
    }

    [Fact]
    public void Among_virtual_boards_a_real_one_is_shown_and_every_table_says_which_is_which()
    {
        AgentBench[] agents =
        [
            .. Enumerable
                .Range(1, 20)
                .Select(id => Agent(id, id == 17 ? "board rig-1" : "a PC") with { Sweep = [new SweepPoint(20, 0)] }),
        ];
        BenchResult result = Result("mixed", agents) with { On = BenchTarget.Board };

        Assert.All([BenchText.Summary(result), BenchText.Sweep(result)], table =>
            Assert.Contains(
                "measured on a PC, for agents 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11; board rig-1, for agent 17",
                table.Title,
                StringComparison.Ordinal
            )
        );
    }

    [Theory]
    [InlineData(0, null, "50 or more")]
    [InlineData(0.5, null, "20")]
    [InlineData(1, "no answer", "20; broke down at 50 (no answer)")]
    public void The_summary_tells_a_limit_from_a_breakdown(double lateShare, string? fault, string text)
    {
        AgentBench agent = Agent(1, "a desk") with
        {
            Sweep = [new SweepPoint(20, 0), new SweepPoint(50, lateShare, fault)],
            MaxRateHz = lateShare > 0 ? 20 : 50,
        };

        Assert.Equal(text, BenchText.Summary(Result("swept", agent) with { On = BenchTarget.Board }).Rows[0][^1]);
    }

    [Fact]
    public async Task Two_saved_results_are_compared()
    {
        string before = folder.Write("before.json", Saved("<b>left</b>", kernelUs: 4));
        Directory.CreateDirectory(folder.PathOf("after"));
        File.WriteAllText(folder.PathOf("after", "bench.json"), Saved("right", kernelUs: 1), Encoding.Unicode);

        ToolResult table = await Tool.EntrainAsync(
            "bench",
            "--compare",
            before,
            folder.PathOf("after"),
            "--out",
            folder.PathOf("both")
        );
        ToolResult json = await Tool.EntrainAsync("bench", "--compare", before, folder.PathOf("after"), "--json");

        Assert.Matches(
            @"before on <b>left</b>; after on right[\s\S]*kernel \(us\) +4\.00 +1\.00 +0\.250 +faster\s+whole tick \(us\) .* within the spread",
            table.Out
        );
        Assert.All(
            [table.Out, (string)json.Json["warnings"]![0]!, File.ReadAllText(folder.PathOf("both", "bench.html"))],
            text => Assert.Contains("different places", text, StringComparison.Ordinal)
        );
        Assert.Equal(0.25, (double)json.Json["agents"]![0]!["ratios"]!["kernel"]!);
        Assert.DoesNotContain(
            "<b>left",
            File.ReadAllText(folder.PathOf("both", "bench.html")),
            StringComparison.Ordinal
        );
    }

    [Fact]
    public void A_comparison_says_what_makes_the_results_unlike()
    {
        BenchResult paper = Result("paper", Agent(1, "a desk"), Agent(2, "a desk"));

        Assert.Empty(BenchComparison.Of(paper, paper).Warnings);
        Assert.Equal(
            [
                "The testbeds differ: before is 'paper' and after is 'motors'. Agents are paired by id alone.",
                "Left out, since only before has it: agent 1.",
                "Left out, since only after has them: agents 3, 4.",
            ],
            BenchComparison
                .Of(paper, Result("motors", Agent(2, "a desk"), Agent(3, "a desk"), Agent(4, "a desk")))
                .Warnings
        );
    }

    [Fact]
    public void A_comparison_of_large_testbeds_shows_the_agents_that_were_measured()
    {
        BenchResult Large(params int[] measured) =>
            Result(
                "large",
                [
                    .. Enumerable
                        .Range(1, 40)
                        .Select(id => Agent(id, "a desk") with { SameAs = measured.Contains(id) ? null : 1 }),
                ]
            );

        AgentComparison[] shown = [.. BenchText.Shown(BenchComparison.Of(Large(1, 30), Large(1, 30, 35)))];

        Assert.Equal([1, 30, 35], shown.Select(agent => agent.Id));
        Assert.Equal(
            "Agent 35: before on a desk, with the times of agent 1; after on a desk",
            BenchText.Comparison(shown[2]).Title
        );
    }

    [Theory]
    [InlineData("")]
    [InlineData("null")]
    [InlineData("{\"agents\": [{\"id\": 1, \"final_error\": 3e-6}]}")]
    [InlineData("{\"format\": 1, \"name\": \"\", \"on\": \"host\", \"agents\": [null]}")]
    public void Anything_else_is_refused_by_name(string text) =>
        Assert.Contains(
            "odd.json",
            Assert.Throws<InputException>(() => BenchResult.Load(folder.Write("odd.json", text))).Message,
            StringComparison.Ordinal
        );

    [Theory]
    [InlineData("\"median\": 4", "\"median\": \"NaN\"")]
    [InlineData("\"median\": 4", "\"median\": -4")]
    [InlineData("\"median\": 4", "\"median\": 40")]
    [InlineData("\"p90\": 10", "\"p90\": 1e308")]
    [InlineData("\"speedup\": 6", "\"speedup\": \"Infinity\"")]
    [InlineData("\"sweep\": []", "\"sweep\": [null]")]
    [InlineData("\"sweep\": []", "\"sweep\": [], \"times_us\": {}")]
    [InlineData("\"sweep\": []", "\"sweep\": [{\"rate_hz\": 20, \"late_share\": -1}]")]
    [InlineData("a desk", "")]
    [InlineData("\"id\": 2", "\"id\": 1")]
    public void A_result_with_a_figure_that_cannot_be_is_refused(string sound, string damaged)
    {
        string text = RunJson.Write(Result("saved", Agent(1, "a desk"), Agent(2, "a desk")));
        BenchResult.Load(folder.Write("sound.json", text));
        string path = folder.Write("odd.json", text.Replace(sound, damaged, StringComparison.Ordinal));

        Assert.Contains(
            "odd.json is damaged: agent 1 ",
            Assert.Throws<InputException>(() => BenchResult.Load(path)).Message,
            StringComparison.Ordinal
        );
    }

    [Theory]
    [InlineData("bench")]
    [InlineData("bench a.toml --on moon")]
    [InlineData("bench a.toml --virtual")]
    [InlineData("bench a.toml --compare a b")]
    [InlineData("bench --compare a b --on nanoclr")]
    [InlineData("bench a --beside b")]
    public async Task Wrong_usage_is_exit_2(string line) =>
        Assert.Equal(2, (await Tool.EntrainAsync(line.Split(' '))).ExitCode);

    [Fact]
    public async Task A_missing_interpreter_is_named()
    {
        var start = Tool.Describe(
            "dotnet",
            Tool.EntrainDll,
            "bench",
            Repo.Example("paper"),
            "--on",
            "nanoclr",
            "--json",
            "--out",
            folder.PathOf("out")
        );
        start.Environment["NANOCLR"] = folder.PathOf("nothing");

        ToolResult result = await Tool.RunAsync(start);

        Assert.Equal(1, result.ExitCode);
        Assert.Contains("NANOCLR is '", (string)result.Json["errors"]![0]!["cause"]!, StringComparison.Ordinal);
        Assert.False(Directory.Exists(folder.PathOf("out")));
    }

    private static byte[] Report(int round, float[] times)
    {
        byte[] report = Protocol.Wire.Create(
            Protocol.MessageKind.Bench,
            7,
            Entrain.Bench.BenchReport.TimesAt + (4 * times.Length)
        );
        Protocol.Wire.PutInt(report, Entrain.Bench.BenchReport.RoundAt, round);
        Protocol.Wire.PutFloats(report, Entrain.Bench.BenchReport.TimesAt, times);
        return report;
    }

    private static string Saved(string where, double kernelUs) =>
        RunJson.Write(Result("saved", Agent(1, where, kernelUs)));

    private static BenchResult Result(string name, params AgentBench[] agents) =>
        new(1, name, BenchTarget.Host, agents);

    private static AgentBench Agent(int id, string where, double kernelUs = 4) =>
        new(
            id,
            where,
            6,
            0.6,
            new Dictionary<string, Timing>
            {
                ["kernel"] = new(kernelUs, 0.9 * kernelUs, 1.1 * kernelUs),
                ["tick"] = new(9, 8, 10),
            }
        );
}
