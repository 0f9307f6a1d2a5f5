using System.Net;
using System.Net.Http.Json;
using System.Text;
using System.Text.Json.Nodes;
using Entrain.Lab.Dashboard;
using Entrain.Node;
using Entrain.Testbeds;
using Entrain.Tests.Reporting.Recording;

namespace Entrain.Tests.Lab.Dashboard;

public sealed class DashboardServerTests : IAsyncLifetime
{
    private static readonly Testbed Testbed = MadeRun.Testbed(agents: 3, durationS: 600);

    private readonly FakeRun run = new(
        MadeRun.Outcome(Testbed, node =>
            node.Id == 2 ? node with { State = NodeState.Fault, Cause = StopCause.Stall } : node
        ),
        100
    );
    private readonly HttpClient client = new(new SocketsHttpHandler { UseProxy = false });
    private DashboardServer server = null!;

    public async ValueTask InitializeAsync()
    {
        server = await DashboardServer.StartAsync(Testbed, run);
        client.BaseAddress = server.Url;
    }

    public async ValueTask DisposeAsync()
    {
        client.Dispose();
        await server.DisposeAsync();
    }

    [Fact]
    public async Task It_listens_on_loopback_and_names_a_port_that_is_taken()
    {
        Assert.Equal("127.0.0.1", server.Url.Host);
        InputException refusal = await Assert.ThrowsAsync<InputException>(() =>
            DashboardServer.StartAsync(Testbed, run, server.Url.Port)
        );
        Assert.Contains($"port {server.Url.Port}", refusal.Message);
    }

    [Fact]
    public async Task A_frame_has_the_charts_and_the_boards_before_and_after_samples_come()
    {
        JsonNode empty = (await client.GetFromJsonAsync<JsonNode>("frame"))!;
        MadeRun.Feed(server.Samples, Testbed, t => t < 90 ? 1 : 0.25, toS: 100);
        JsonNode full = (await client.GetFromJsonAsync<JsonNode>("frame?focus=3"))!;

        Assert.Equal("-", (string?)empty["boards"]![0]!["cells"]![2]);
        Assert.Equal("0.25", (string?)full["boards"]![0]!["cells"]![2]);
        Assert.Equal("fault: stall", (string?)full["boards"]![1]!["state"]);
        Assert.Equal(["0-1", "1-2", "1-3"], full["links_on"]!.AsArray().Select(link => (string?)link));
        Assert.All(full["charts"]!.AsObject(), chart => Assert.Contains("stroke=\"#059669\"", (string?)chart.Value));
        Assert.All(full["charts"]!.AsObject(), chart =>
            Assert.DoesNotContain("stroke=\"#2563eb\"", (string?)chart.Value)
        );
    }

    [Theory]
    [InlineData("stop", "{}", "stop")]
    [InlineData("frequency", """{"tone": 0, "rad_per_s": 1.5}""", "tone 0 1.5")]
    [InlineData("amplitude", """{"scale": 0.5}""", "scale 0.5")]
    [InlineData("link", """{"from": 1, "to": 2, "cut": true}""", "cut 1->2")]
    public async Task A_command_from_its_own_page_reaches_the_run(string command, string body, string action)
    {
        Assert.Equal(
            HttpStatusCode.OK,
            (await PostAsync(command, body, ("Origin", server.Url.GetLeftPart(UriPartial.Authority)))).StatusCode
        );
        Assert.Equal([action], run.Actions);
    }

    [Theory]
    [InlineData("Origin", "http://elsewhere.invalid")]
    [InlineData("Origin", "http://127.0.0.1:1")]
    [InlineData("Origin", "null")]
    [InlineData("Host", "elsewhere.invalid")]
    [InlineData("Host", "localhost.elsewhere.invalid")]
    public async Task A_command_from_another_origin_or_under_another_name_is_refused(string header, string value)
    {
        Assert.Equal(HttpStatusCode.Forbidden, (await PostAsync("stop", "{}", (header, value))).StatusCode);
        Assert.Empty(run.Actions);
    }

    [Fact]
    public async Task A_link_or_a_plain_form_commands_nothing()
    {
        Assert.Equal(HttpStatusCode.NotFound, (await client.GetAsync("stop")).StatusCode);
        Assert.Equal(
            HttpStatusCode.UnsupportedMediaType,
            (await client.PostAsync("stop", new StringContent("{}"))).StatusCode
        );
        Assert.Empty(run.Actions);
    }

    [Theory]
    [InlineData("frequency", """{"tone": 0, "rad_per_s": 9}""", 422, "outside the band")]
    [InlineData("frequency", """{"tone": 1, "rad_per_s": 1}""", 422, "no such tone")]
    [InlineData("frequency", """{"tone": 0, "rad_per_s": "NaN"}""", 422, "finite")]
    [InlineData("frequency", """{"tone": 0}""", 400, "malformed")]
    [InlineData("frequency", "null", 400, "malformed")]
    [InlineData("amplitude", """{"scale": -1}""", 422, "above 0")]
    [InlineData("amplitude", """{"scale": """, 400, "malformed")]
    [InlineData("link", """{"from": 2, "to": 1, "cut": true}""", 422, "2->1")]
    public async Task A_bad_command_is_refused_with_its_cause(string command, string body, int status, string cause)
    {
        HttpResponseMessage reply = await PostAsync(command, body);

        Assert.Equal(status, (int)reply.StatusCode);
        Assert.Contains(cause, await reply.Content.ReadAsStringAsync());
        Assert.Empty(run.Actions);
    }

    private async Task<HttpResponseMessage> PostAsync(
        string command,
        string body,
        params (string Name, string Value)[] headers
    )
    {
        using var request = new HttpRequestMessage(HttpMethod.Post, command)
        {
            Content = new StringContent(body, Encoding.UTF8, "application/json"),
        };
        Array.ForEach(headers, header => request.Headers.Add(header.Name, header.Value));
        return await client.SendAsync(request);
    }
}
