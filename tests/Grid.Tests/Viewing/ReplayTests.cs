using Microsoft.Playwright;
using static Microsoft.Playwright.Assertions;

namespace ExpectGrid.Grid.Tests.Viewing;

public sealed class ReplayTests(SharedGrid grid, SharedBrowser browser)
{
    private static readonly SpawnOptions Small = new() { Cols = 60, Rows = 12 };
    private static readonly ExpectOptions Patient = new() { Timeout = Eventually.Limit };

    [Fact]
    public async Task A_replay_jumps_to_events_seeks_in_time_and_plays_to_the_end()
    {
        await using var session = await grid.Client.SpawnScriptAsync(@"stty -echo; echo first; read x; sleep 1; clear; echo second; read x; echo third", Small);
        await session.ExpectAsync("first\n", Patient);
        await session.SendAndExpectAsync(Input.Line(""), "second\n", Patient);
        await session.ResizeAsync(40, 5);
        await session.SendLineAsync("");
        await session.WaitAsync();
        await using var tab = await browser.OpenAsync(await grid.ViewAsync(session));
        var rows = tab.Terminal.Locator("> div");
        await tab.ShowsScreenAsync("second", "third");

        await tab.Timeline.GetByRole(AriaRole.Button, new() { Name = "Matched first" }).ClickAsync();
        await tab.ShowsScreenAsync("first");
        await Expect(rows).ToHaveCountAsync(12);
        await tab.Page.Keyboard.PressAsync("l");
        await tab.Page.Keyboard.PressAsync("l");
        await Expect(tab.CurrentWait).ToContainTextAsync("second");

        await tab.Page.GetByLabel("Position").PressAsync("End");
        await tab.ShowsScreenAsync("second", "third");
        await Expect(rows).ToHaveCountAsync(5);
        var printed = (await session.ReadLogAsync().OfType<OutputEntry>().FirstAsync()).Time - (await session.GetInfoAsync()).CreateTime;
        await tab.Page.GetByLabel("Position").FillAsync($"{(int)printed.TotalMilliseconds + 500}");
        await tab.ShowsScreenAsync("first");

        await tab.Page.GetByLabel("Speed").SelectOptionAsync("4");
        await tab.Button("Play").ClickAsync();
        await tab.ShowsScreenAsync("second", "third");
        await Expect(tab.Button("Play")).ToBeVisibleAsync();
    }

    [Fact]
    public async Task A_search_result_lands_on_its_line_in_a_long_log()
    {
        var word = Guid.NewGuid().ToString("N")[..8];
        var script = $@"stty -echo; seq 500000; printf 'link \033[31m{word}\033[m is down\n'; sleep 1; seq 200000; echo end";
        await using var session = await grid.Client.SpawnScriptAsync(script, Small);
        await session.WaitAsync();
        string[] screen = [.. Enumerable.Range(499990, 11).Select(number => $"{number}"), $"link {word} is down"];
        await using var tab = await browser.OpenAsync(await grid.ViewAsync(session));
        await tab.Link("Search this log").ClickAsync();

        await tab.Page.GetByLabel("Regex").CheckAsync();
        await tab.Page.GetByLabel("Text to find").FillAsync("(");
        await tab.Button("Search").ClickAsync();
        await Expect(tab.Alert).ToContainTextAsync("is not valid");
        await tab.Page.GetByLabel("Text to find").FillAsync("nothing has this");
        await tab.Button("Search").ClickAsync();
        await tab.ShowsAsync("Nothing found");
        await tab.Page.GetByLabel("Text to find").FillAsync($"{word.ToUpperInvariant()} is");
        await tab.Button("Search").ClickAsync();
        await tab.Page.Locator("mark").ClickAsync();

        await tab.ShowsScreenAsync(screen);
        await Expect(tab.Terminal.Locator(".xterm-decoration-top")).ToHaveTextAsync([word, " is"]);

        await tab.Page.GetByLabel("Position").PressAsync("End");
        await Expect(tab.Terminal).ToContainTextAsync("200000end");
        var printed = (await session.SearchAsync(word).SingleAsync()).Time - (await session.GetInfoAsync()).CreateTime;
        await tab.Page.GetByLabel("Position").FillAsync($"{(int)printed.TotalMilliseconds + 500}");
        await tab.ShowsScreenAsync(screen[1..]);
    }
}
