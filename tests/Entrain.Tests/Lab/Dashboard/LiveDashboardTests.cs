using System.Diagnostics;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Entrain.Tests.Lab.Live;
using Entrain.Tests.Support;
using PuppeteerSharp;

namespace Entrain.Tests.Lab.Dashboard;

[Collection(nameof(RealTime))]
public sealed class LiveDashboardTests
{
    private const string FirstAgentsOutput =
        "document.querySelector('#outputs path[stroke=\"#2563eb\"]')?.getAttribute('d')";

    [Fact]
    public async Task In_a_browser_the_plots_move_the_agents_learn_a_new_frequency_and_the_button_stops_the_run()
    {
        await using IBrowser browser = await Browser.LaunchAsync();
        IPage page = await browser.NewPageAsync();
        using var temp = new TempFolder();
        string file = temp.Write(
            "paper.toml",
            Regex.Replace(File.ReadAllText(Repo.Example("paper")), @"duration_s = \d+", "duration_s = 240")
        );
        using Process host = Process.Start(
            Terminal.Describe(temp, "run", file, "--virtual", "--out", temp.PathOf("run"), "--json")
        )!;
        try
        {
            await page.GoToAsync(await AddressAsync(host));
            Task<ToolResult> ending = Tool.FinishAsync(host);

            await page.UntilAsync($"window.firstPlot = {FirstAgentsOutput}");
            await page.UntilAsync($"{FirstAgentsOutput} !== window.firstPlot");
            await page.UntilAsync("document.querySelector('[data-link=\"0-1\"].on')");
            await page.UntilAsync(
                "document.querySelector('[data-link=\"1-2\"].on') && !document.querySelector('[data-link=\"0-1\"].on')"
            );

            await page.EnterAsync("#tone-0", "1.25");
            await page.UntilAsync(
                "[...document.querySelectorAll('table.boards tbody tr')].every(row => "
                    + "Math.abs(row.cells[5].textContent - 1.25) < 0.01)"
            );

            await page.ClickAsync("#stop");
            ToolResult result = await ending;

            Assert.True(result.ExitCode == 0, result.Error);
            Assert.Equal("early", (string?)result.Json["ending"]);
            Assert.All(result.Json["agents"]!.AsArray(), agent =>
            {
                Assert.Equal("stop-command", (string?)agent!["node"]!["cause"]);
                Assert.Equal(1.25, (double)agent["beta"]![0]!, 0.01);
            });
            JsonNode change = Assert.Single(result.Json["log"]!.AsArray(), note => note!["s"] is not null)!;
            Assert.Equal(1.25, (double)change["s"]![1]!, 1e-9);
            Assert.Contains("1.25 rad/s", File.ReadAllText(temp.PathOf("run", "report.html")));
            await page.UntilAsync("document.body.classList.contains('stale')");
        }
        finally
        {
            host.Kill();
            await host.WaitForExitAsync();
        }
    }

    private static async Task<string> AddressAsync(Process host)
    {
        using var patience = new CancellationTokenSource(TimeSpan.FromMinutes(2));
        string said = "";
        while (await host.StandardError.ReadLineAsync(patience.Token) is string line)
        {
            said += line + "\n";
            if (Regex.Match(line, @"http://127\.0\.0\.1:\d+/") is { Success: true } address)
            {
                return address.Value;
            }
        }

        throw new InvalidOperationException($"The run printed no address:\n{said}");
    }
}
