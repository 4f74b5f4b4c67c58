using System.Collections.Concurrent;
using ExpectGrid.Gateway.Viewer;
using ExpectGrid.Grid.Tests.Viewing;
using Microsoft.Playwright;

[assembly: AssemblyFixture(typeof(SharedBrowser))]

namespace ExpectGrid.Grid.Tests.Viewing;

/// <summary>The one Chromium of this assembly. It starts at its first use.</summary>
public sealed class SharedBrowser : IAsyncDisposable
{
    private readonly Lazy<Task<(IPlaywright Driver, IBrowser Browser)>> _started = new(() => Task.Run(StartAsync));

    /// <summary>Skips the test in a build that has no page.</summary>
    public static void NeedsPage() => Needs.That(ViewerFiles.Embedded().HasPage, "the viewer is not built: it needs Node.js");

    /// <summary>A tab that shares nothing with those of other tests.</summary>
    public async Task<Tab> OpenAsync(string url, BrowserNewContextOptions? options = null)
    {
        NeedsPage();
        Needs.Program("chromium");
        var context = await (await _started.Value).Browser.NewContextAsync(options);
        context.SetDefaultTimeout((float)Eventually.Limit.TotalMilliseconds);
        var tab = new Tab(await context.NewPageAsync());
        await tab.Page.GotoAsync(url);
        return tab;
    }

    public async ValueTask DisposeAsync()
    {
        if (_started is { IsValueCreated: true, Value.IsCompletedSuccessfully: true })
        {
            var (driver, browser) = await _started.Value;
            await browser.CloseAsync();
            driver.Dispose();
        }
    }

    private static async Task<(IPlaywright, IBrowser)> StartAsync()
    {
        Assertions.SetDefaultExpectTimeout((float)Eventually.Limit.TotalMilliseconds);
        var driver = await Playwright.CreateAsync();
        return (driver, await Chromium.LaunchAsync(driver));
    }
}

/// <summary>The viewer in a tab. Disposing it fails the test if the page threw, or broke its content security policy.</summary>
public sealed class Tab : IAsyncDisposable
{
    private readonly ConcurrentQueue<string> _faults = new();

    public Tab(IPage page)
    {
        Page = page;
        page.PageError += (_, error) => _faults.Enqueue(error);
        page.Console += (_, message) =>
        {
            if (message.Text.Contains("Content Security Policy", StringComparison.Ordinal))
            {
                _faults.Enqueue(message.Text);
            }
        };
    }

    public IPage Page { get; }

    public ILocator Terminal => Page.Locator(".xterm-rows");

    public ILocator Timeline => Page.GetByRole(AriaRole.Region, new() { Name = "Timeline" });

    public ILocator CurrentWait => Page.GetByLabel("Current wait");

    public ILocator Alert => Page.Locator("[role=alert]:visible");

    public ILocator Button(string name) => Page.GetByRole(AriaRole.Button, new() { Name = name, Exact = true });

    public ILocator Link(string name) => Page.GetByRole(AriaRole.Link, new() { Name = name, Exact = true });

    public Task ShowsAsync(string text) => Assertions.Expect(Page.Locator("body")).ToContainTextAsync(text);

    /// <summary>Waits until the terminal's rows are these, with only empty ones after them.</summary>
    public async Task ShowsScreenAsync(params IEnumerable<string> lines)
    {
        var wanted = string.Join('\n', lines).TrimEnd();
        var shown = "";
        try
        {
            await Eventually.True(async () => wanted == (shown = await ScreenAsync()));
        }
        finally
        {
            Assert.Equal(wanted, shown);
        }
    }

    public async ValueTask DisposeAsync()
    {
        await Page.Context.CloseAsync();
        Assert.Empty(_faults);
    }

    private async Task<string> ScreenAsync() =>
        string.Join('\n', (await Terminal.Locator("> div").AllTextContentsAsync()).Select(row => row.Replace('\u00a0', ' ').TrimEnd())).TrimEnd();
}

public static class ViewerLinks
{
    /// <summary>What <c>expectgrid view</c> would open.</summary>
    public static async Task<string> ViewAsync(this SharedGrid grid, GridSession? session = null)
    {
        SharedBrowser.NeedsPage();
        return (await grid.Client.CreateViewerLinkAsync(new() { Session = session?.Id })).AbsoluteUri;
    }
}
