using System.Net;
using System.Net.Http.Json;
using Entrain.Design.Checks;
using Entrain.Design.Synthesis;
using Entrain.Lab.Broker;
using Entrain.Lab.Dashboard;
using Entrain.Lab.Live;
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
