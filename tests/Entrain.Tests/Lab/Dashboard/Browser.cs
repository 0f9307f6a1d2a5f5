using Entrain.Tests.Support;
using PuppeteerSharp;

namespace Entrain.Tests.Lab.Dashboard;

/// <summary>An installed Chromium, Chrome or Edge, without a window.</summary>
internal static class Browser
{
    private static readonly string[] UsualPlaces =
    [
        "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
        "/Applications/Chromium.app/Contents/MacOS/Chromium",
        Environment.ExpandEnvironmentVariables(@"%ProgramFiles%\Google\Chrome\Application\chrome.exe"),
        Environment.ExpandEnvironmentVariables(@"%ProgramFiles(x86)%\Microsoft\Edge\Application\msedge.exe"),
    ];

    /// <summary>Skips the test when there is none.</summary>
    public static Task<IBrowser> LaunchAsync() =>
        Puppeteer.LaunchAsync(
            new LaunchOptions
            {
                ExecutablePath = UsualPlaces.FirstOrDefault(File.Exists)
                    ?? Tool.Require("chromium", "chromium-browser", "google-chrome"),
                Headless = true,
                Timeout = 120_000,
                DefaultViewport = new ViewPortOptions { Width = 1400, Height = 900 },
                Args =
                [
                    "--disable-gpu",
                    "--disable-quic",
                    "--no-first-run",
                    "--disable-background-networking",
                    "--disable-component-update",
                    "--disable-sync",
                    // Chromium will not start as root with its sandbox.
                    .. !OperatingSystem.IsWindows() && Environment.IsPrivilegedProcess
                        ? ["--no-sandbox"]
                        : Array.Empty<string>(),
                ],
            }
        );

    /// <summary>Waits, as long as a loaded machine may need, for a JavaScript expression to be true.</summary>
    public static Task UntilAsync(this IPage page, string condition) =>
        page.WaitForExpressionAsync(condition, new WaitForFunctionOptions { Timeout = 90_000, PollingInterval = 100 });

    /// <summary>Types into a field as a user would, and presses Enter.</summary>
    public static async Task EnterAsync(this IPage page, string field, string text)
    {
        await page.EvaluateFunctionAsync(
            "field => { const input = document.querySelector(field); input.focus(); input.select(); }",
            field
        );
        await page.Keyboard.TypeAsync(text);
        await page.Keyboard.PressAsync("Enter");
    }
}
