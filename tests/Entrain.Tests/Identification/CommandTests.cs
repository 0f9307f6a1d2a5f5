using System.Globalization;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Entrain.Identification;
using Entrain.Identification.Writing;
using Entrain.Testbeds;
using Entrain.Testbeds.Reading;
using Entrain.Tests.Support;

namespace Entrain.Tests.Identification;

public sealed class CommandTests : IDisposable
{
    private readonly TempFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public async Task Hidden_motors_are_identified_checked_designed_for_and_run_within_the_limits()
    {
        string example = File.ReadAllText(Repo.Example("motors"));
        string unknown = Regex.Replace(example, """(?m)^(motor = \{ output = "\w+")[^}]*\}""", "$1 }");
        string path = folder.Write("motors.toml", unknown.Replace("id = 2\n", "id = 2\nactual.reversed = true\n"));
        Assert.Contains(
            "entrain identify",
            Assert.Throws<InputException>(() => TestbedReader.Load(path)).Message,
            StringComparison.Ordinal
        );

        for (int index = 0; index < 3; index++)
        {
            MotorEstimate estimate = MotorIdentifier.Identify(Rigs.Play(Rigs.TrialOf(File.ReadAllText(path), index)));
            TestbedUpdate.Write(path, index + 1, estimate, MotorSource.Virtual);
        }

        Assert.Equal(
            TestbedReader.Parse(example).Agents.Select(agent => agent.Actual.Motor),
            TestbedReader.Load(path).Agents.Select(agent => agent.Actual.Motor)
        );
        Assert.Equal(0, (await Tool.EntrainAsync("check", path)).ExitCode);
        Assert.Equal(0, (await Tool.EntrainAsync("sim", path, "--out", folder.PathOf("run"))).ExitCode);

        // RMS z in the last tenth, over the tone's amplitude.
        foreach ((int id, double amplitude, double limit) in new[] { (1, 1.5, 0.015), (2, 1.2, 0.015), (3, 6, 0.05) })
        {
            double[] z =
            [
                .. File.ReadLines(folder.PathOf("run", $"agent-{id}.csv"))
                    .Skip(1)
                    .Select(line => double.Parse(line.Split(',')[3], CultureInfo.InvariantCulture)),
            ];
            Assert.InRange(Math.Sqrt(z.TakeLast(z.Length / 10).Average(each => each * each)) / amplitude, 0, limit);
        }
    }

    [Fact]
    public async Task The_first_motor_guides_file_goes_from_bare_to_regulated()
    {
        string text = Regex
            .Match(File.ReadAllText(Repo.PathOf("docs", "first-motor.md")), "(?s)```toml(.*?)```")
            .Groups[1]
            .Value;
        string path = folder.Write("motor.toml", text);
        TestbedUpdate.Write(path, 1, MotorIdentifier.Identify(Rigs.Play(Rigs.TrialOf(text))), MotorSource.Virtual);

        Assert.Contains(
            "The agent is regulated",
            (await Tool.EntrainAsync("sim", path, "--out", folder.PathOf("run"))).Out,
            StringComparison.Ordinal
        );
    }

    [Fact]
    public async Task A_log_gives_json_a_page_and_the_testbeds_figures()
    {
        string testbed = folder.Write("t.toml", Rigs.Text("position"));
        ToolResult result = await Tool.EntrainAsync(
            "identify",
            testbed,
            "--write",
            "--log",
            folder.Write("log.csv", new Bench(Bench.Steps).Csv()),
            "--time",
            "t",
            "--input",
            "u",
            "--position",
            "counts",
            "--counts-per-rev",
            "1320",
            "--out",
            folder.PathOf("out"),
            "--json"
        );

        Assert.Equal(0, result.ExitCode);
        Assert.Equal(2.4, (double)result.Json["gain"]!, 0.01);
        Assert.Equal(0.06, (double)result.Json["tau_s"]!, 0.001);
        Assert.Equal(0.6, (double)result.Json["friction_v"]!, 0.01);
        Assert.Equal(2.4, TestbedReader.Load(testbed).Agents[0].Motor!.Gain, 0.01);
        Assert.Contains(
            "Speed in data that was not fitted",
            File.ReadAllText((string)result.Json["page"]!),
            StringComparison.Ordinal
        );
    }

    [Fact]
    public async Task Milliseconds_without_a_unit_give_the_motor_but_are_not_written()
    {
        string testbed = folder.Write("t.toml", Rigs.Text("position"));
        string rows = string.Concat(
            new Bench(Bench.Steps)
                .Rows()
                .Select(row => FormattableString.Invariant($"{1000 * row.T:F0},{row.U},{row.Counts}\n"))
        );
        ToolResult result = await Tool.EntrainAsync(
            "identify",
            testbed,
            "--write",
            "--log",
            folder.Write("log.csv", "t,u,counts\n" + rows),
            "--time",
            "t",
            "--input",
            "u",
            "--position",
            "counts",
            "--counts-per-rev",
            "1320",
            "--json"
        );

        Assert.Equal(0.06, (double)result.Json["tau_s"]!, 0.001);
        Assert.Equal((1, Rigs.Text("position")), (result.ExitCode, File.ReadAllText(testbed)));
    }

    [Theory]
    [InlineData(2, "--counts-per-rev", "--log", "x.csv", "--time", "t", "--input", "u", "--position", "p")]
    [InlineData(
        2,
        "above 0",
        "--log",
        "x.csv",
        "--time",
        "t",
        "--input",
        "u",
        "--position",
        "p",
        "--counts-per-rev",
        "0"
    )]
    [InlineData(2, "--log to fit", "x.csv")]
    [InlineData(1, "no such file", "--log", "x.csv", "--time", "t", "--input", "u", "--speed", "w")]
    public async Task Wrong_usage_and_refused_input_differ(int code, string message, params string[] options)
    {
        ToolResult result = await Tool.EntrainAsync(["identify", .. options]);
        Assert.Equal(code, result.ExitCode);
        Assert.Contains(message, result.Error, StringComparison.Ordinal);
    }

    [Fact]
    public async Task The_micromouse_step_has_a_time_constant_near_53_ms()
    {
        JsonNode result = await RealAsync(
            "micromouse_step_counts.csv",
            "--time",
            "time",
            "--time-unit",
            "ms",
            "--step",
            "7.9",
            "--position",
            "leftEncoder",
            "--counts-per-rev",
            "358.33"
        );

        Assert.Equal(0.053, (double)result["tau_s"]!, 0.15 * 0.053);
        Assert.Equal(66.727, (double)result["step_at_s"]!, 0.01);
        Assert.True((bool)result["reversed"]!);
        Assert.False((bool)result["poor_fit"]!);
        Assert.Null(result["friction_v"]);
    }

    [Fact]
    public async Task The_micromouse_sweep_has_no_time_constant_and_no_single_gain()
    {
        JsonNode result = await RealAsync(
            "micromouse_static_sweep.csv",
            "--time",
            "time",
            "--time-unit",
            "ms",
            "--input",
            "motorCommand",
            "--volts-per-unit",
            "7.9/255",
            "--speed",
            "leftSpeedRpm"
        );

        Assert.Null(result["tau_s"]);
        Assert.True((bool)result["poor_fit"]!);
    }

    [Fact]
    public async Task The_motor_generator_is_a_poor_linear_fit()
    {
        JsonNode result = await RealAsync(
            "motor_generator_prbs.csv",
            "--time",
            "sample",
            "--input",
            "u",
            "--speed",
            "y"
        );

        Assert.True((bool)result["poor_fit"]!);
        Assert.Contains("poor linear fit", result["warnings"]!.ToJsonString(), StringComparison.Ordinal);
    }

    private static async Task<JsonNode> RealAsync(string name, params string[] options) =>
        (await Tool.EntrainAsync(["identify", "--json", "--log", Repo.Reference("motor-logs", name), .. options])).Json;
}
