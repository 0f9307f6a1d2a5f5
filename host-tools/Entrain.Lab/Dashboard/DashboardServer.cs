using System.Net;
using System.Text.Json;
using Entrain.Leader.Outcomes;
using Entrain.Reporting.Drawing;
using Entrain.Reporting.Recording;
using Entrain.Testbeds;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;

namespace Entrain.Lab.Dashboard;

/// <summary>Serves a run's live page on loopback, and passes the page's commands to the run.</summary>
internal sealed class DashboardServer : IAsyncDisposable
{
    private const int MaxCommandBytes = 1024;

    private static readonly JsonSerializerOptions Json = new(RunJson.Options) { WriteIndented = false };

    private readonly Testbed testbed;
    private readonly ILiveRun run;
    private readonly RecentSamples samples;
    private readonly WebApplication app;
    private readonly TaskCompletionSource endShown = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private volatile bool watched;

    private DashboardServer(Testbed testbed, ILiveRun run, int port)
    {
        this.testbed = testbed;
        this.run = run;
        samples = new RecentSamples(testbed);

        // The empty builder reads no settings, so nothing in the environment can open the page to the network.
        WebApplicationBuilder builder = WebApplication.CreateEmptyBuilder(new WebApplicationOptions());
        builder.Services.AddSingleton<IHostLifetime, OwnedLifetime>();
        builder
            .WebHost.UseKestrelCore()
            .ConfigureKestrel(kestrel =>
            {
                kestrel.Listen(IPAddress.Loopback, port);
                kestrel.Limits.MaxRequestBodySize = MaxCommandBytes;
            });
        app = builder.Build();
        app.Run(AnswerAsync);
    }

    public Uri Url => new(app.Urls.Single());

    /// <summary>Give it every sample of the run.</summary>
    public ISampleSink Samples => samples;

    /// <param name="port">0 for any free one.</param>
    public static async Task<DashboardServer> StartAsync(
        Testbed testbed,
        ILiveRun run,
        int port = 0,
        CancellationToken cancellation = default
    )
    {
        if (port is < 0 or > IPEndPoint.MaxPort)
        {
            throw new InputException($"the dashboard's port must be from 0 to {IPEndPoint.MaxPort}");
        }

        var server = new DashboardServer(testbed, run, port);
        try
        {
            await server.app.StartAsync(cancellation);
            return server;
        }
        catch (Exception error) when (error is IOException or System.Net.Sockets.SocketException)
        {
            await server.DisposeAsync();
            throw new InputException($"the dashboard cannot listen on port {port}: {error.GetBaseException().Message}");
        }
    }

    public async ValueTask DisposeAsync()
    {
        // A page that has not seen the end cannot tell it from a host that died with the motors running.
        if (watched && run.Status.Phase == LivePhase.Ended)
        {
            await Task.WhenAny(endShown.Task, Task.Delay(TimeSpan.FromSeconds(2)));
        }

        using var patience = new CancellationTokenSource(TimeSpan.FromSeconds(1));
        await app.StopAsync(patience.Token);
        await app.DisposeAsync();
    }

    /// <summary>
    /// Any web page can send requests to loopback. One that does so under a name of its own fails the first test, and
    /// one that uses ours fails the second, since a browser always names the origin of a command.
    /// </summary>
    private static bool IsOurs(HttpRequest request) =>
        request.Host.Host is "127.0.0.1" or "localhost"
        && (request.Headers.Origin.Count == 0 || request.Headers.Origin == $"http://{request.Host}");

    private static async Task<T> ReadAsync<T>(HttpRequest request) =>
        await JsonSerializer.DeserializeAsync<T>(request.Body, Json) ?? throw new JsonException();

    private async Task AnswerAsync(HttpContext context)
    {
        (int status, string type, string body) = await RouteAsync(context.Request);
        context.Response.StatusCode = status;
        context.Response.ContentType = $"{type}; charset=utf-8";
        context.Response.Headers.CacheControl = "no-store";
        context.Response.Headers.XContentTypeOptions = "nosniff";
        context.Response.Headers.ContentSecurityPolicy =
            "default-src 'self'; img-src data:; frame-ancestors 'none'; form-action 'none'";
        await context.Response.WriteAsync(body);
    }

    private async Task<(int Status, string Type, string Body)> RouteAsync(HttpRequest request)
    {
        if (!IsOurs(request))
        {
            return (
                StatusCodes.Status403Forbidden,
                "text/plain",
                "The dashboard answers only its own page, at 127.0.0.1 or localhost."
            );
        }

        return (request.Method, request.Path.Value) switch
        {
            ("GET", "/") => (200, "text/html", DashboardPage.Render(testbed)),
            ("GET", "/page.css") => (200, "text/css", Html.Asset("page.css").ToString()),
            ("GET", "/dashboard.css") => (200, "text/css", Html.Asset("dashboard.css", GetType()).ToString()),
            ("GET", "/dashboard.js") => (200, "text/javascript", Html.Asset("dashboard.js", GetType()).ToString()),
            ("GET", "/frame") => (200, "application/json", Frame(request)),
            ("POST", "/stop" or "/frequency" or "/amplitude" or "/link") => await CommandAsync(request),
            _ => (StatusCodes.Status404NotFound, "text/plain", "There is no such page or command."),
        };
    }

    private string Frame(HttpRequest request)
    {
        int? focus =
            int.TryParse(request.Query["focus"], out int id) && testbed.Agents.Any(agent => agent.Id == id) ? id : null;
        var frame = DashboardFrame.Of(testbed, run.Status, samples, focus);
        watched = true;
        if (frame.Phase == LivePhase.Ended)
        {
            endShown.TrySetResult();
        }

        return JsonSerializer.Serialize(frame, Json);
    }

    private async Task<(int Status, string Type, string Body)> CommandAsync(HttpRequest request)
    {
        // A form on another page cannot send this type.
        if (!request.HasJsonContentType())
        {
            return (StatusCodes.Status415UnsupportedMediaType, "text/plain", "A command is sent as application/json.");
        }

        try
        {
            await ActAsync(request);
            return (200, "text/plain", "");
        }
        catch (Exception error) when (error is JsonException or BadHttpRequestException)
        {
            return (StatusCodes.Status400BadRequest, "text/plain", "The command is malformed.");
        }
        catch (InputException refusal)
        {
            return (StatusCodes.Status422UnprocessableEntity, "text/plain", refusal.Message);
        }
    }

    private async Task ActAsync(HttpRequest request)
    {
        switch (request.Path.Value)
        {
            case "/frequency":
                (int tone, double radPerS) = await ReadAsync<FrequencyCommand>(request);
                Require(tone >= 0 && tone < testbed.Bands.Count, "the testbed has no such tone");
                Require(double.IsFinite(radPerS) && radPerS >= 0, "a frequency is a finite number, 0 or more");
                run.SetFrequency(tone, radPerS);
                break;
            case "/amplitude":
                double scale = (await ReadAsync<AmplitudeCommand>(request)).Scale;
                Require(double.IsFinite(scale) && scale > 0, "the amplitude is a finite number above 0");
                run.ScaleAmplitude(scale);
                break;
            case "/link":
                (int from, int to, bool cut) = await ReadAsync<LinkCommand>(request);
                Require(
                    testbed.Network.Graphs.Any(graph => graph.Any(edge => edge.From == from && edge.To == to)),
                    $"no graph has the link {from}->{to}"
                );
                run.Cut(from, to, cut);
                break;
            default:
                run.Stop();
                break;
        }
    }

    private static void Require(bool condition, string refusal)
    {
        if (!condition)
        {
            throw new InputException(refusal);
        }
    }

    private sealed record FrequencyCommand(int Tone, double RadPerS);

    private sealed record AmplitudeCommand(double Scale);

    private sealed record LinkCommand(int From, int To, bool Cut);

    /// <summary>Leaves Ctrl-C to the run, which must stop its motors first.</summary>
    private sealed class OwnedLifetime : IHostLifetime
    {
        public Task WaitForStartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

        public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
    }
}
