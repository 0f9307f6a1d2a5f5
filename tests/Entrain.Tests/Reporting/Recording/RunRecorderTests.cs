using System.Globalization;
using System.Text.Json.Nodes;
using Entrain.Leader.Outcomes;
using Entrain.Reporting;
using Entrain.Reporting.Recording;
using Entrain.Testbeds;
using Entrain.Tests.Support;
using static Entrain.Tests.Reporting.Recording.MadeRun;

namespace Entrain.Tests.Reporting.Recording;

public sealed class RunRecorderTests : IDisposable
{
    private readonly TempFolder temp = new();

    public void Dispose() => temp.Dispose();

    [Fact]
    public void A_folder_that_holds_anything_is_refused_and_left_alone()
    {
        string file = temp.Write("notes.txt", "mine");

        Assert.Contains(
            "not empty",
            Assert.Throws<InputException>(() => RunRecorder.Create(temp.Root, Testbed(), RunKind.Live, true)).Message
        );
        Assert.Contains(
            "a file",
            Assert.Throws<InputException>(() => RunRecorder.Create(file, Testbed(), RunKind.Live, true)).Message
        );
        Assert.Equal([file], Directory.GetFileSystemEntries(temp.Root));
        Assert.Equal("mine", File.ReadAllText(file));
    }

    [Fact]
    public void Every_double_comes_back_from_the_CSV_with_the_same_bits()
    {
        var random = new Random(1);
        double[][] rows =
        [
            [
                0,
                -0.0,
                0.1f,
                double.Epsilon,
                double.MinValue,
                double.PositiveInfinity,
                double.NegativeInfinity,
                -2.2250738585072014E-308,
            ],
            .. Enumerable
                .Range(0, 2000)
                .Select(_ =>
                    Enumerable
                        .Range(0, 8)
                        .Select(_ => -BitConverter.Int64BitsToDouble(random.NextInt64(0x7FF0L << 48)))
                        .ToArray()
                ),
        ];
        using (var recorder = RunRecorder.Create(temp.Root, Testbed(), RunKind.Live, trace: true))
        {
            Array.ForEach(rows, row => recorder.Add(0, row));
        }

        string[] lines = File.ReadAllLines(temp.PathOf("agent-1.csv"));
        Assert.Equal("t,u1,y1,z1,w1,w2,beta1,alpha1", lines[0]);
        Assert.Equal(
            rows.SelectMany(row => row).Select(BitConverter.DoubleToInt64Bits),
            lines
                .Skip(1)
                .SelectMany(line => line.Split(','))
                .Select(field => BitConverter.DoubleToInt64Bits(double.Parse(field, CultureInfo.InvariantCulture)))
        );
    }

    [Fact]
    public void The_files_depend_on_neither_the_place_nor_the_locale()
    {
        var comma = (CultureInfo)CultureInfo.InvariantCulture.Clone();
        (comma.NumberFormat.NumberDecimalSeparator, comma.NumberFormat.NegativeSign) = (",", "\u2212");
        Record(temp.PathOf("a"), Testbed(2), Decaying);
        CultureInfo.CurrentCulture = comma;
        Record(temp.PathOf("b"), Testbed(2), Decaying);

        string[] names = ["agent-1.csv", "agent-2.csv", "report.html", "run.json", "summary.json", "testbed.toml"];
        Assert.Equal(names, Directory.GetFiles(temp.PathOf("a")).Select(Path.GetFileName).Order());
        Assert.All(names, name =>
            Assert.Equal(File.ReadAllText(temp.PathOf("a", name)), File.ReadAllText(temp.PathOf("b", name)))
        );
    }

    [Fact]
    public void The_summary_is_JSON_even_when_the_error_is_not_a_number()
    {
        Record(temp.Root, Testbed(), t => t < 19 ? 0 : double.NaN);

        JsonNode summary = JsonNode.Parse(File.ReadAllText(temp.PathOf("summary.json")))!;
        JsonNode agent = summary["agents"]![0]!;
        Assert.True((bool)summary["failed"]!);
        Assert.Equal(
            ("diverged", "NaN", "virtual"),
            ((string?)agent["verdict"], (string?)agent["final_error"], (string?)agent["node"]!["platform"])
        );
    }

    [Fact]
    public void What_was_flushed_can_be_read_while_the_run_goes_on()
    {
        var testbed = Testbed(agents: 200);
        using var recorder = RunRecorder.Create(temp.Root, testbed, RunKind.Live, trace: true);
        Feed(recorder, testbed, Decaying, toS: 0.5);
        recorder.Flush();
        Feed(recorder, testbed, Decaying, fromS: 0.5, toS: 1);
        recorder.Flush();
        recorder.Checkpoint(Outcome(testbed, null, new RunNote(0.5, "cut", "1->2")));

        RunSummary summary = StoredRun.Open(temp.Root).Summary;

        Assert.Equal(RunEnding.Partial, summary.Ending);
        Assert.All(summary.Agents, agent =>
            Assert.Equal((100, $"board-{agent.Id}"), (agent.Samples, agent.Node!.Board))
        );
        Assert.Equal("1->2", Assert.Single(summary.Log).Text);
    }

    [Fact]
    public void A_failed_write_is_an_IOException_and_loses_nothing_that_was_written()
    {
        // The last of many agents has its file opened for each write, so a folder in its place makes the write fail.
        var testbed = Testbed(agents: 130);
        string csv = temp.PathOf("agent-130.csv");
        using var recorder = RunRecorder.Create(temp.Root, testbed, RunKind.Live, trace: true);
        File.Delete(csv);
        Directory.CreateDirectory(csv);
        Feed(recorder, testbed, Decaying, toS: 0.1);

        Assert.ThrowsAny<IOException>(recorder.Flush);
        Assert.ThrowsAny<IOException>(() => recorder.Finish(Outcome(testbed)));

        StoredRun run = StoredRun.Open(temp.Root);
        Assert.Equal(10, run.Digest.Agents[128].Rows);
        Assert.Contains("agent-130.csv is missing.", run.Warnings);
        Assert.True(File.Exists(temp.PathOf("report.html")));
    }
}
