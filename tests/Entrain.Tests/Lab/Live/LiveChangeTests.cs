using System.Net;
using System.Net.Http.Json;
using Entrain.Design.Checks;
using Entrain.Design.Synthesis;
using Entrain.Lab.Broker;
using Entrain.Lab.Dashboard;
using Entrain.Lab.Live;
using Entrain.Leader;
using Entrain.Leader.Outcomes;
using Entrain.Testbeds;
using Entrain.Tests.Support;

namespace Entrain.Tests.Lab.Live;

/// <summary>
/// Agent 1 is a lag of 4 / (s + 4), so a tone of amplitude a at b rad/s needs an input of a sqrt(1 + b^2 / 16).
/// </summary>
[Collection(nameof(RealTime))]
public sealed class LiveChangeTests
{
    private static string Servo => File.ReadAllText(Repo.PathOf("hardware", "pot-servo", "testbed.toml"));

    [Theory]
    [InlineData("limits.y = [-2, 2]", "", 1.9, null)]
    [InlineData("limits.y = [-2, 2]", "", 2.1, "takes y1 over")]
    [InlineData("limits.u = [-2, 2]", "", 1.75, null)]
    [InlineData("limits.u = [-2, 2]", "", 1.85, "needs u1 in")]
    [InlineData("limits.u = [-2, 2]", "at_s = 5", 1.75, null)]
    [InlineData("limits.u = [-2, 2]", "at_s = 20", 1.75, "after the event at 20 s needs u1 in")]
    public void An_amplitude_must_fit_the_rest_of_the_run(string limits, string retune, double scale, string? refusal)
    {
        string later = retune.Length == 0 ? "" : $"[[event]]\n{retune}\nS = [[0, 4], [-4, 0]]";
        TestbedDesign design = Beds.AllVirtual(Beds.Pair(60, first: limits, tables: later));

        Exception? error = Record.Exception(() => LeaderChange.Require(design, 10, design.Testbed.S, [scale, 0]));

        Assert.Equal(refusal is null, error is null);
        Assert.Contains(refusal ?? "", (error as InputException)?.Message ?? "");
    }

    /// <summary>
    /// Each fits once settled. The servo follows sin 2t + 0.2 within 1.8, with a noisy sensor. The other plant is
    /// unstable and holds a level, so without easing it overshoots after a step.
    /// </summary>
    [Theory]
    [InlineData(true, 1, 1.4, true)]
    [InlineData(true, 1, 1.5, false)]
    [InlineData(true, 1.4, 1, true)]
    [InlineData(false, 1.88, 1.9, true)]
    [InlineData(false, 0.05, 1.9, false)]
    public void An_amplitude_must_also_fit_on_the_way_there(bool isServo, double from, double to, bool fits)
    {
        string unstable = Beds.Pair(60, first: "limits.y = [-2, 2]")
            .Insert(0, "easing = false\n")
            .Replace("A = -4", "A = 4")
            .Replace("S = [[0, 2], [-2, 0]]", "S = [[0, 0], [0, 0]]")
            .Replace("bands = [[1, 4]]", "bands = []\nconstant = true");
        TestbedDesign design = Beds.AllVirtual(isServo ? Servo : unstable);
        Testbed file = design.Testbed;
        Epoch present = new Exosystem(file with { W0 = from * file.W0 }).At(0);
        LeaderChange.Require(design, 30, file.S, [.. to * file.W0]);

        Exception? error = Record.Exception(() =>
            ChangeRehearsal.Require(design, present, Microseconds.Of(30), file.S, to / from)
        );

        Assert.Equal(fits, error is null);
        Assert.Contains(fits ? "" : "agent 1: In simulation this change takes y1 over", error?.Message ?? "");
    }

    [Fact]
    public async Task A_run_refuses_an_amplitude_that_would_end_it_at_the_travel_limit()
    {
        TestbedDesign design = Beds.AllVirtual(Servo);
        await using LiveLab lab = await LiveLab.OpenAsync(design.Testbed, new BrokerSettings(), _ => { }, default);
        var run = new LiveRun(lab, design);
        Task<RunOutcome> running = run.RunAsync(new CallbackSink((_, _) => { }), null, default);
        await Beds.UntilAsync(() => run.Status.TimeS > 0, "the start");

        Exception? error = Record.Exception(() => run.ScaleAmplitude(1.5));
        run.Stop();
        await running;

        Assert.Contains("In simulation", Assert.IsType<InputException>(error).Message);
        Assert.Equal(1, run.Status.AmplitudeScale);
    }

    [Fact]
    public async Task The_routes_refuse_what_the_rig_cannot_do_alone_or_together_and_change_nothing()
    {
        TestbedDesign design = Beds.AllVirtual(Beds.Pair(600, first: "limits.u = [-2, 2]"));
        await using LiveLab lab = await LiveLab.OpenAsync(design.Testbed, new BrokerSettings(), _ => { }, default);
        var run = new LiveRun(lab, design);
        await using DashboardServer page = await DashboardServer.StartAsync(design.Testbed, run);
        using var client = new HttpClient { BaseAddress = page.Url };
        Task<RunOutcome> running = run.RunAsync(page.Samples, null, default);
        await Beds.UntilAsync(() => run.Status.TimeS > 0, "the start");

        using HttpResponseMessage huge = await client.PostAsJsonAsync("amplitude", new { scale = 100 });
        using HttpResponseMessage larger = await client.PostAsJsonAsync("amplitude", new { scale = 1.6 });
        using HttpResponseMessage faster = await client.PostAsJsonAsync("frequency", new { tone = 0, rad_per_s = 4 });
        LiveStatus status = run.Status;
        run.Stop();

        Assert.Equal(
            [HttpStatusCode.UnprocessableEntity, HttpStatusCode.OK, HttpStatusCode.UnprocessableEntity],
            [huge.StatusCode, larger.StatusCode, faster.StatusCode]
        );
        Assert.StartsWith("agent 1: Tracking needs u1 in", await huge.Content.ReadAsStringAsync());
        Assert.Equal((1.6, 2), (status.AmplitudeScale, Math.Round(status.Tones[0], 6)));
        Assert.Equal(["amplitude", "stop"], (await running).Log.Select(note => note.Kind));
    }
}
