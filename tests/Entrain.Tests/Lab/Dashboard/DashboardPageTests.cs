using System.Collections.Concurrent;
using Entrain.Lab.Dashboard;
using Entrain.Leader.Outcomes;
using Entrain.Node;
using Entrain.Tests.Reporting.Recording;
using Entrain.Tests.Support;
using PuppeteerSharp;

namespace Entrain.Tests.Lab.Dashboard;

[Collection(nameof(RealTime))]
public sealed class DashboardPageTests
{
    private const string Markup = "<img id=\"planted\"></td><b>";

    [Fact]
    public async Task In_a_browser_64_boards_are_shown_as_text_and_links_and_fields_command_the_run()
    {
        var testbed = MadeRun.Testbed(agents: 64, name: Markup);
        var run = new FakeRun(
            MadeRun.Outcome(
                testbed,
                node => node with { Board = Markup, State = NodeState.Running, Online = node.Id != 50 },
                new RunNote(1, Markup, Markup)
            ),
            10
        );
        await using IBrowser browser = await Browser.LaunchAsync();
        IPage page = await browser.NewPageAsync();
        ConcurrentBag<string> requests = [],
            errors = [];
        page.Request += (_, sent) => requests.Add(sent.Request.Url);
        page.PageError += (_, error) => errors.Add(error.Message);
        await using (DashboardServer server = await DashboardServer.StartAsync(testbed, run))
        {
            MadeRun.Feed(server.Samples, testbed, MadeRun.Decaying, toS: 10);
            await page.GoToAsync(server.Url.ToString());
            await page.UntilAsync("document.querySelectorAll('table.boards tbody tr').length === 64");

            Assert.Equal(
                ["50", "offline", Markup],
                await page.EvaluateExpressionAsync<string[]>(
                    "[...document.querySelector('table.boards tbody tr').cells].slice(0, "
                        + "3).map(cell => cell.textContent)"
                )
            );
            Assert.Equal(
                Markup,
                await page.EvaluateExpressionAsync<string>("document.querySelector('h1').textContent")
            );
            Assert.Null(await page.QuerySelectorAsync("#planted"));

            await page.ClickAsync("[data-link='0-1'] polygon");
            await page.UntilAsync("document.querySelector('.link.cut')");
            await page.ClickAsync("[data-link='0-1'] polygon");
            await page.UntilAsync("!document.querySelector('.link.cut')");
            await page.EnterAsync("#scale", "0.5");
            await page.UntilAsync("!document.querySelector('.edited')");
            await page.EnterAsync("#tone-0", "7");
            await page.UntilAsync("document.querySelector('#message').textContent.includes('outside the band')");
            await page.UntilAsync("document.querySelector('#tone-0').value === '2'");

            Assert.Equal(["cut 0->1", "restore 0->1", "scale 0.5"], run.Actions);
            Assert.All(requests.Where(url => !url.StartsWith("data:", StringComparison.Ordinal)), url =>
                Assert.StartsWith(server.Url.ToString(), url)
            );
        }

        await page.UntilAsync("document.querySelector('#phase').textContent.includes('no connection')");
        Assert.Empty(errors);
    }
}
