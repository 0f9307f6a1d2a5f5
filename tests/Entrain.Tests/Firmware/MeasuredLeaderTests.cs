using System.Net.Http.Json;
using Entrain.Design.Synthesis;
using Entrain.Lab.Broker;
using Entrain.Lab.Dashboard;
using Entrain.Lab.Live;
using Entrain.Leader.Outcomes;
using Entrain.StandIns;
using Entrain.Testbeds.Reading;
using Entrain.Tests.Lab.Live;
using Entrain.Tests.Support;

namespace Entrain.Tests.Firmware;

/// <summary>A leader that measures a shaft, and two followers, in real time.</summary>
[Collection(nameof(RealTime))]
public sealed class MeasuredLeaderTests
{
    public static TheoryData<string> Stories => Scenarios.Of(typeof(MeasuredLeaderTests));

    [Theory]
    [MemberData(nameof(Stories))]
    public Task A_leader(string story) => Scenarios.AwaitAsync(typeof(MeasuredLeaderTests), story);

    /// <param name="tone">The first two rows of S.</param>
    private static string Text(int seconds, string tone = "[0, 2, 0], [-2, 0, 0]") =>
        Simulated.Example(
            "swing",
            "duration_s = 120",
            $"duration_s = {seconds}",
            "[leader]\nvirtual = true",
            "[leader]",
            "[0, 2, 0], [-2, 0, 0]",
            tone,
            "delay_ms = [20, 80]",
            "",
            "\nQ = ",
            "\nlimits.late_s = 4\nQ = "
        );

    private static async Task On_the_firmware_is_followed_along_a_shaft_that_is_not_the_files()
    {
        using var folder = new TempFolder();
        await using EmbeddedBroker broker = await EmbeddedBroker.StartAsync(null, Logins.None);
        BrokerAddress address = broker.Address;
        using var board = new StandInBoard(
            "lever",
            address.Port,
            TestbedReader.Parse(Text(20, "[0, 1.5, 0], [-1.5, 0, 0]")),
            2
        );

        // The shaft is already swinging when the encoder takes its zero, so the reading may reach twice the amplitude.
        string roomy = Text(20).Replace("limits.y = [-2, 2]", "limits.y = [-3, 3]", StringComparison.Ordinal);
        ToolResult result = await Terminal.RunAsync(
            folder,
            "run",
            folder.Write("swing.toml", roomy),
            "--broker",
            address.ToString(),
            "--board",
            "0=lever",
            "--out",
            folder.PathOf("run"),
            "--json"
        );

        Assert.True(result.ExitCode == 0, result.Error + result.Out);
        Assert.Equal("board", (string?)result.Json["leader"]!["platform"]);
        Assert.All(result.Json["agents"]!.AsArray(), agent =>
        {
            Assert.Equal(1.5, (double)agent!["beta"]![0]!, 0.05);
            Assert.True((double)agent["rms_error"]! < 0.05, result.Out);
        });
        Assert.StartsWith("t,state,shaft,misfit,w1,", await File.ReadAllTextAsync(folder.PathOf("run/leader.csv")));

        // The verdicts and the shaft's charts are made again from the folder alone.
        string report = await File.ReadAllTextAsync(folder.PathOf("run/report.html"));
        Assert.Equal(0, (await Tool.EntrainAsync("report", folder.PathOf("run"))).ExitCode);
        Assert.Contains("The reading less the estimate", report);
        Assert.StartsWith(
            report[..report.IndexOf("Each output y against", StringComparison.Ordinal)],
            await File.ReadAllTextAsync(folder.PathOf("run/report.html"))
        );
    }

    private static async Task Finds_a_virtual_shaft_that_is_changed_from_the_dashboard()
    {
        TestbedDesign design = Beds.AllVirtual(Text(120));
        await using LiveLab lab = await LiveLab.OpenAsync(design.Testbed, new BrokerSettings(), _ => { }, default);
        var run = new LiveRun(lab, design);
        await using DashboardServer page = await DashboardServer.StartAsync(design.Testbed, run);
        using var client = new HttpClient { BaseAddress = page.Url };
        Task<RunOutcome> running = run.RunAsync(page.Samples, null, default);
        Task Logged(Func<RunNote, bool> wanted) => Beds.UntilAsync(() => run.Status.Outcome.Log.Any(wanted), "a note");

        await Logged(note => note.Text.StartsWith("the leader follows", StringComparison.Ordinal));
        (await client.PostAsJsonAsync("frequency", new { tone = 0, rad_per_s = 3 })).EnsureSuccessStatusCode();
        (await client.PostAsJsonAsync("amplitude", new { scale = 3 })).EnsureSuccessStatusCode();
        await Logged(note =>
            note.Text.Contains("beyond a follower's", StringComparison.Ordinal) && Math.Abs(note.S![1] - 3) < 0.2
        );
        string frame = await client.GetStringAsync("frame");
        run.Stop();

        Assert.Contains("\"misfit\"", frame);
        Assert.DoesNotContain((await running).Log, note => note.Kind == "fault");
    }
}
