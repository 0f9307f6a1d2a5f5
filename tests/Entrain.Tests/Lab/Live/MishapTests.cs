using System.Diagnostics;
using Entrain.Tests.Lab.Broker;
using Entrain.Tests.Support;

namespace Entrain.Tests.Lab.Live;

/// <summary>
/// Whatever cuts a command short, a script gets its exit code and one document, and the user the true cause.
/// </summary>
[Collection(nameof(RealTime))]
public sealed class MishapTests : IDisposable
{
    private readonly TempFolder home = new();

    public void Dispose() => home.Dispose();

    [Fact]
    public async Task A_broker_that_stays_away_ends_a_run_and_refuses_one_that_has_not_started()
    {
        using Mosquitto broker = await Mosquitto.StartAsync();
        home.Write("pair.toml", Beds.Pair(600, tables: "[run]\nlease_s = 3"));

        // Over such a link the clocks cannot be set before the broker goes.
        home.Write("slow.toml", Beds.Pair(600, tables: "[network.simulated]\nloss = 0.7"));
        using Terminal running = RunOn(broker, "pair.toml", "first");
        await running.SaysAsync("Running for");
        using Terminal starting = RunOn(broker, "slow.toml", "second");
        await starting.SaysAsync("Recording to");

        broker.Kill();
        (ToolResult ended, ToolResult refused) = (await running.FinishAsync(), await starting.FinishAsync());

        Assert.Equal((1, "early"), (ended.ExitCode, (string)ended.Json["ending"]!));
        Assert.Contains($"longer than the lease; the broker at {broker.Address} is gone", ended.Error);
        Assert.All(ended.Json["agents"]!.AsArray(), agent => Assert.Equal("lost", (string)agent!["verdict"]!));
        Assert.Equal(1, refused.ExitCode);
        Assert.Contains(
            $"the broker at {broker.Address} has been gone",
            (string)Assert.Single(refused.Json["errors"]!.AsArray())!["cause"]!
        );
        Assert.False(Path.Exists(home.PathOf("second")));
    }

    [Fact]
    public async Task A_stop_waits_for_the_broker_that_the_run_waits_for()
    {
        using Mosquitto broker = await Mosquitto.StartAsync();
        home.Write("pair.toml", Beds.Pair(600, tables: "[run]\nlease_s = 60"));
        using Terminal run = RunOn(broker, "pair.toml", "out");
        await run.SaysAsync("Running for");

        broker.Kill();
        using Terminal stop = Terminal.Entrain(home, "stop");
        await Task.Delay(TimeSpan.FromSeconds(1.5));
        await broker.RestartAsync();

        Assert.Equal(0, (await stop.FinishAsync()).ExitCode);
        Assert.All((await run.FinishAsync()).Json["agents"]!.AsArray(), agent =>
            Assert.Equal("stop-command", (string)agent!["node"]!["cause"]!)
        );
    }

    [Fact]
    public async Task A_host_that_was_paused_says_so_and_does_not_blame_the_broker()
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "Windows has no signals to send.");
        using Mosquitto broker = await Mosquitto.StartAsync();
        home.Write("pair.toml", Beds.Pair(600, tables: "[run]\nlease_s = 2"));
        using Terminal run = RunOn(broker, "pair.toml", "out");
        await run.SaysAsync("Running for");

        // The broker gives up on a client after 7.5 s, and the host on its boards after the lease and 6 s.
        await run.SignalAsync("STOP");
        await Task.Delay(TimeSpan.FromSeconds(9));
        await run.SignalAsync("CONT");
        ToolResult result = await run.FinishAsync();

        Assert.Equal(1, result.ExitCode);
        Assert.All(result.Json["agents"]!.AsArray(), agent =>
            Assert.Contains("the host was paused for", (string)agent!["reason"]!)
        );
        Assert.DoesNotContain("lost the broker", result.Error);
        Assert.DoesNotContain("is gone", result.Error);
    }

    [Fact]
    public async Task A_one_sided_link_is_not_passed_though_the_recorded_error_is_small()
    {
        home.Write(
            "pair.toml",
            Beds.Pair(5, tables: "[run]\ntolerance = 0.1\n[network.simulated]\ndelay_down_ms = 200")
        );

        ToolResult run = await Terminal.RunAsync(home, "run", "pair.toml", "--virtual", "--no-dashboard", "--json");

        Assert.Equal(1, run.ExitCode);
        Assert.All(run.Json["agents"]!.AsArray(), agent =>
        {
            Assert.NotEqual("regulated", (string)agent!["verdict"]!);
            Assert.Equal(0.1, (double)agent["node"]!["clock_offset_s"]!, 0.02);
            Assert.Equal(0.2, (double)agent["hidden_error"]!, 0.04);
            Assert.Contains("hides an error of up to", (string)agent["reason"]!);
        });
    }

    [Fact]
    public async Task An_interrupted_simulation_keeps_what_it_has()
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "Windows has no signals to send.");
        home.Write("pair.toml", Beds.Pair(1e6));
        using Terminal sim = Terminal.Entrain(home, "sim", "pair.toml", "--no-trace", "--out", "out", "--json");
        await Beds.UntilAsync(() => File.Exists(home.PathOf("out", "run.json")), "the simulation");

        await sim.SignalAsync("TERM");
        ToolResult result = await sim.FinishAsync();

        Assert.Equal((1, "early"), (result.ExitCode, (string)result.Json["ending"]!));
        Assert.True(File.Exists(home.PathOf("out", "report.html")));
    }

    [Fact]
    public async Task A_limit_on_the_size_of_files_stops_the_run_in_order()
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "The limit is set as on Linux.");
        home.Write("pair.toml", Beds.Pair(600));
        ProcessStartInfo start = Terminal.Describe(home, "run", "pair.toml", "--virtual", "--out", "out", "--json");
        foreach (string word in (string[])["dotnet", "sh", "ulimit -f 20; exec \"$@\"", "-c"])
        {
            start.ArgumentList.Insert(0, word);
        }

        // The runtime otherwise keeps its compiled code in a file of its own, which the limit would hit.
        (start.FileName, start.Environment["DOTNET_EnableWriteXorExecute"]) = ("sh", "0");
        ToolResult run = await Tool.RunAsync(start);

        Assert.True(run.ExitCode == 1, run.Error);
        Assert.Contains("'entrain report' opens what was saved", (string)run.Json["errors"]![0]!["cause"]!);
        Assert.Contains("stop-command", await File.ReadAllTextAsync(home.PathOf("out", "run.json")));
    }

    private Terminal RunOn(Mosquitto broker, string file, string folder) =>
        Terminal.Entrain(
            home,
            "run",
            file,
            "--virtual",
            "--broker",
            $"{broker.Address}",
            "--credentials",
            broker.Credentials,
            "--no-dashboard",
            "--out",
            folder,
            "--json"
        );
}
