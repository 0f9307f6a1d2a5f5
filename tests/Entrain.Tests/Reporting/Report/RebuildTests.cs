using Entrain.Leader.Outcomes;
using Entrain.Reporting;
using Entrain.Reporting.Recording;
using Entrain.Testbeds;
using Entrain.Tests.Support;
using static Entrain.Tests.Reporting.Recording.MadeRun;

namespace Entrain.Tests.Reporting.Report;

public sealed class RebuildTests : IDisposable
{
    private readonly TempFolder temp = new();

    public void Dispose() => temp.Dispose();

    [Fact]
    public void The_CSV_files_give_the_same_summary_and_report_as_the_run_did()
    {
        Record(temp.Root, Testbed(agents: 2), Decaying);
        (string summary, string report) = (Read("summary.json"), Read("report.html"));
        Delete("summary.json", "report.html");

        Assert.Empty(Rebuild().Warnings);

        Assert.Equal(summary, Read("summary.json"));
        Assert.Equal(report, Read("report.html"));
    }

    [Fact]
    public void A_line_that_was_torn_in_its_last_number_is_left_out()
    {
        var testbed = Testbed();
        using (var recorder = RunRecorder.Create(temp.Root, testbed, RunKind.Live, trace: true))
        {
            Feed(recorder, testbed, Decaying, toS: 10);
        }

        File.AppendAllText(temp.PathOf("agent-1.csv"), new string('\0', 100_000) + "\n10,0,0,999,0,0,2,0.1");

        StoredRun run = Rebuild();

        AgentSummary agent = run.Summary.Agents[0];
        Assert.Equal((RunEnding.Partial, Verdict.Regulated, 1000), (run.Summary.Ending, agent.Verdict, agent.Samples));
        Assert.Equal(["agent-1.csv has 2 torn or damaged lines, left out."], run.Warnings);
        Assert.Contains("only part of the run, up to 9.99 s of 20 s", Read("report.html"));
    }

    [Theory]
    [InlineData(double.NaN, 2)]
    [InlineData(1, double.NaN)]
    [InlineData(1, 1e300)]
    [InlineData(1, 1e9)]
    public void A_damaged_change_of_the_leader_does_not_cost_the_report(double atS, double entry)
    {
        var testbed = Testbed();
        using (var recorder = RunRecorder.Create(temp.Root, testbed, RunKind.Live, trace: true))
        {
            Feed(recorder, testbed, Decaying, toS: 10);
            recorder.Checkpoint(
                Outcome(testbed, null, new RunNote(atS, "frequency", "") { S = [0, entry, entry, 0], W = [1, 0] })
            );
        }

        Assert.Equal(1000, Rebuild().Summary.Agents[0].Samples);
        Assert.Contains("run.json is damaged", Read("report.html"));
    }

    [Fact]
    public void An_earlier_releases_verdict_is_kept_beside_a_warning_and_gains_its_peaks()
    {
        Record(temp.Root, Testbed(), _ => 0.5);
        string earlier = string.Join(
                '\n',
                Read("summary.json")
                    .Split('\n')
                    .Where(line => !line.Contains("\"peak_") && !line.Contains("\"coverage"))
            )
            .Replace("not regulated", "regulated", StringComparison.Ordinal);
        temp.Write("summary.json", earlier);

        StoredRun run = Rebuild();

        Assert.Equal((Verdict.Regulated, 0.5), (run.Summary.Agents[0].Verdict, run.Summary.Agents[0].PeakError));
        Assert.Contains("By the present rules agent 1 is not regulated", Assert.Single(run.Warnings));
        Assert.Equal(earlier, Read("summary.json"));
    }

    [Fact]
    public void A_folder_without_traces_keeps_its_summary_and_its_plots()
    {
        Record(temp.Root, Testbed(), Decaying, trace: false);
        Dictionary<string, string> before = Directory.GetFiles(temp.Root).ToDictionary(path => path, File.ReadAllText);

        Assert.Equal(Math.Exp(-18), Rebuild().Summary.Agents[0].FinalError);
        Assert.Equal(before, Directory.GetFiles(temp.Root).ToDictionary(path => path, File.ReadAllText));

        Delete("report.html");
        Rebuild();
        Assert.Contains("The agent is regulated", Read("report.html"));
    }

    [Fact]
    public void When_a_CSV_file_has_gone_the_verdicts_stand_and_the_first_report_is_kept()
    {
        Record(temp.Root, Testbed(agents: 2), Decaying);
        (string summary, string report) = (Read("summary.json"), Read("report.html"));
        Delete("agent-2.csv");

        Rebuild();
        Rebuild();

        Assert.Equal(summary, Read("summary.json"));
        Assert.Equal(report, Read("report.original.html"));
        Assert.Contains("agent-2.csv is missing", Read("report.html"));
    }

    [Theory]
    [InlineData("summary.json", "{\"agents\": [")]
    [InlineData("summary.json", "{\"name\": \"x\", \"agents\": [null]}")]
    [InlineData("summary.json", "[]")]
    [InlineData("run.json", "")]
    [InlineData("run.json", "{\"format\": 1}")]
    public void A_damaged_record_is_named_and_the_rest_stands_in(string name, string text)
    {
        Record(temp.Root, Testbed(), Decaying);
        temp.Write(name, text);

        StoredRun run = Rebuild();

        Assert.Contains(run.Warnings, warning => warning.StartsWith($"{name} is damaged", StringComparison.Ordinal));
        Assert.Equal((Math.Exp(-18), "board-1"), (run.Summary.Agents[0].FinalError, run.Summary.Agents[0].Node!.Board));
    }

    [Fact]
    public void A_run_killed_before_its_first_sample_has_a_report()
    {
        RunRecorder.Create(temp.Root, Testbed(), RunKind.Live, trace: true).Dispose();

        Assert.Equal(Verdict.NoData, Rebuild().Summary.Agents[0].Verdict);
        Assert.Contains("1 no data", Read("report.html"));
    }

    [Fact]
    public void A_later_format_is_refused()
    {
        Record(temp.Root, Testbed(), Decaying);
        temp.Write("run.json", "{\"format\": 2}");

        Assert.Contains("format 2", Assert.Throws<InputException>(Rebuild).Message);
    }

    private StoredRun Rebuild()
    {
        var run = StoredRun.Open(temp.Root);
        ReportRebuilder.Rebuild(run, overlay: null);
        return run;
    }

    private string Read(string name) => File.ReadAllText(temp.PathOf(name));

    private void Delete(params string[] names) => Array.ForEach(names, name => File.Delete(temp.PathOf(name)));
}
