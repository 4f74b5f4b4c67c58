using System.Diagnostics;
using ExpectGrid.Grid.Tests.Viewing;
using Microsoft.Playwright;

namespace ExpectGrid.Bench.Workloads;

/// <summary>A timer in the page notes how long the main thread keeps it waiting, as it would keep a click or a key.</summary>
internal static class ViewerFlood
{
    private const string StartTimer = """
        () => {
            let last = performance.now();
            window.longestPause = 0;
            setInterval(() => {
                window.longestPause = Math.max(window.longestPause, performance.now() - last);
                last = performance.now();
            }, 4);
        }
        """;

    public static async Task RunAsync(Trial trial)
    {
        var grid = await trial.ConnectAsync();
        using var printer = new Printer(trial.Scaled(100_000_000));
        using var driver = await Playwright.CreateAsync();
        await using var browser = await Chromium.LaunchAsync(driver);
        Assertions.SetDefaultExpectTimeout(120_000);

        async Task<(double Pause, double Lag)> MeasureAsync()
        {
            await using var session = await grid.SpawnAsync(printer.Program);
            await using var context = await browser.NewContextAsync(new() { ViewportSize = new() { Width = 1920, Height = 1080 } });
            var page = await context.NewPageAsync();
            await page.GotoAsync((await grid.CreateViewerLinkAsync(new() { Session = session.Id })).AbsoluteUri);
            var rows = page.Locator(".xterm-rows > div");
            await Assertions.Expect(rows.First).ToContainTextAsync("ready");
            await page.EvaluateAsync(StartTimer);

            await session.SendAndExpectAsync(Input.Enter, Pattern.Regex(Printer.Prompt), new() { OmitBefore = true, Timeout = TimeSpan.FromMinutes(10) });
            var printed = Stopwatch.GetTimestamp();
            while (!(await rows.Last.TextContentAsync())!.StartsWith("r1#", StringComparison.Ordinal))
            {
                Trial.Check(Stopwatch.GetElapsedTime(printed) < TimeSpan.FromMinutes(2), "the page never showed the prompt");
                await Task.Delay(20);
            }

            var figures = (await page.EvaluateAsync<double>("() => window.longestPause"), Stopwatch.GetElapsedTime(printed).TotalMilliseconds);
            await Assertions.Expect(rows).ToHaveTextAsync((await session.GetScreenAsync()).Lines);
            await session.CloseAsync();
            await grid.Session(session.Id).DeleteAsync();
            return figures;
        }

        await trial.CompareAsync("ms", new Contender("The page's longest pause", async () => (await MeasureAsync()).Pause));
        await trial.CompareAsync("ms", new Contender("From the last byte to the right screen", async () => (await MeasureAsync()).Lag));
    }
}
