using Microsoft.Playwright;
using static Microsoft.Playwright.Assertions;

namespace ExpectGrid.Grid.Tests.Viewing;

public sealed class WatchingTests(SharedGrid grid, SharedBrowser browser)
{
    private static readonly SpawnOptions Small = new() { Cols = 60, Rows = 12 };
    private static readonly ExpectOptions Patient = new() { Timeout = Eventually.Limit };

    [Fact]
    public async Task A_session_shows_its_output_its_wait_and_why_the_wait_missed()
    {
        await using var session = await grid.Client.SpawnScriptAsync(@"printf '\033[38;2;1;200;3mReady\033[m\n'; read x; echo done; exit 3", Small);
        await using var tab = await browser.OpenAsync(await grid.ViewAsync(session));
        await tab.ShowsScreenAsync("Ready");
        await Assert.ThrowsAsync<ExpectException>(() => session.ExpectAsync("READY", new() { Timeout = TimeSpan.FromMilliseconds(50) }));
        await Expect(tab.Timeline).ToContainTextAsync("case is ignored");

        var waiting = session.ExpectAsync("done", Patient);
        await Expect(tab.CurrentWait).ToContainTextAsync("Waiting fortext \"done\"");
        await session.SendLineAsync("go");
        await waiting;

        await tab.ShowsScreenAsync("Ready", "go", "done");
        await Expect(tab.Timeline.GetByRole(AriaRole.Listitem)).ToContainTextAsync(["Timed out", "Waited for", "Sent 3 bytes", "Matcheddone", "Exit 3"]);
        await Expect(tab.CurrentWait).ToContainTextAsync("The session is over");
    }

    [Fact]
    public async Task The_timeline_and_the_log_verb_tell_a_command_that_failed()
    {
        await using var shell = await grid.Client.SpawnAsync("sh", Small);
        await shell.RunAsync("true");
        await shell.RunAsync("(exit 3)");

        await using var tab = await browser.OpenAsync(await grid.ViewAsync(shell));

        await Expect(tab.Timeline.GetByRole(AriaRole.Listitem)).ToContainTextAsync(["Command finished", "Command exited with 3"]);
        Assert.Matches("(?s)the command exited with 0\n.*the command exited with 3\n", (await grid.RunAsync("log", shell.Id, "--events")).Output);
    }

    [Fact]
    public async Task A_late_viewer_gets_a_screen_that_was_drawn_long_before()
    {
        const string Script = @"stty -echo; printf '\033[?1049h\033[1;1HTitle 一二\033[3;12r\033[3;1H'; seq 100000; echo drawn; read x; echo next; read x";
        await using var session = await grid.Client.SpawnScriptAsync(Script, Small);
        await session.ExpectAsync("drawn", Patient);

        await using var tab = await browser.OpenAsync(await grid.ViewAsync(session));
        await Expect(tab.Terminal).ToContainTextAsync("drawn");
        await session.SendAndExpectAsync(Input.Line(""), "next\n", Patient);

        await tab.ShowsScreenAsync(["Title 一二", "", .. Enumerable.Range(99994, 7).Select(number => $"{number}"), "drawn", "next"]);
    }

    [Fact]
    public async Task A_flood_is_skipped_and_ends_on_the_right_screen_also_on_a_slow_link()
    {
        await using var session = await grid.Client.SpawnScriptAsync("echo ready; read x; while :; do yes 'a line of the flood, of some length' | head -n 5000; sleep 0.05; done", Small);
        await using var tab = await browser.OpenAsync(await grid.ViewAsync(session));
        await tab.ShowsScreenAsync("ready");
        var devTools = await tab.Page.Context.NewCDPSessionAsync(tab.Page);
        await devTools.SendAsync("Network.enable");
        await devTools.SendAsync("Network.emulateNetworkConditions", new() { ["offline"] = false, ["latency"] = 0, ["downloadThroughput"] = 240_000, ["uploadThroughput"] = -1 });
        await tab.Page.ReloadAsync();
        await tab.ShowsScreenAsync("ready");

        await session.SendLineAsync("");
        await tab.ShowsAsync("Output is too fast to draw");
        await session.CloseAsync();

        await tab.ShowsAsync("Last screen");
        await tab.ShowsScreenAsync((await session.GetScreenAsync()).Lines);
    }

    [Fact]
    public async Task After_a_broken_link_each_line_and_each_key_comes_once()
    {
        await using var session = await grid.Client.SpawnScriptAsync("echo one; read x; echo two; read x; echo got $x; read x", Small);
        using var relay = new Relay(await grid.ViewAsync(session));
        await using var tab = await browser.OpenAsync(relay.Url);
        await tab.ShowsScreenAsync("one");

        relay.Cut();
        await tab.ShowsAsync("Reconnecting");
        await session.SendAndExpectAsync(Input.Line("missed"), "two", Patient);
        relay.Mend();
        await tab.ShowsScreenAsync("one", "missed", "two");
        await Expect(tab.Page.GetByText("Reconnecting")).ToBeHiddenAsync();

        await tab.Button("Take the keyboard").ClickAsync();
        await tab.ShowsAsync("You have the keyboard");
        relay.Cut();
        await tab.Page.Keyboard.TypeAsync("abc\n");
        relay.Mend();
        await tab.ShowsScreenAsync("one", "missed", "two", "abc", "got abc");
    }

    [Fact]
    public async Task While_a_person_has_the_keyboard_automation_waits()
    {
        await using var session = await grid.Client.SpawnScriptAsync("stty -echo; echo ready; while read x; do echo got $x; done", Small);
        await using var tab = await browser.OpenAsync(await grid.ViewAsync(session));
        await tab.ShowsScreenAsync("ready");
        await tab.Page.Locator(".screen").ClickAsync(new() { Position = new() { X = 2, Y = 2 } });
        await tab.Page.Keyboard.TypeAsync("stray 1\n");

        await tab.Page.Keyboard.PressAsync("Control+]");
        await tab.ShowsAsync("You have the keyboard");
        var automation = session.SendAsync(Input.Line("machine"), new() { Timeout = Eventually.Limit });
        await tab.Page.Keyboard.TypeAsync("person 1/2?\n");
        await tab.ShowsScreenAsync("ready", "got person 1/2?");
        Assert.False(automation.IsCompleted);

        await tab.Page.Keyboard.PressAsync("Control+]");
        await automation;
        await tab.ShowsScreenAsync("ready", "got person 1/2?", "got machine");
        await Expect(tab.Timeline.GetByRole(AriaRole.Listitem)).ToContainTextAsync(["Keyboard taken", "Keyboard handed back", "Sent 8 bytes"]);
    }

    [Fact]
    public async Task A_keyboard_that_another_has_is_refused_and_leaving_the_page_hands_it_back()
    {
        await using var session = await grid.Client.SpawnAsync("cat", Small);
        await using var tab = await browser.OpenAsync(await grid.ViewAsync(session));
        await using (await session.HoldKeyboardAsync())
        {
            await tab.ShowsAsync("has the keyboard.");
            await tab.Button("Take the keyboard").ClickAsync();
            await Expect(tab.Alert).ToContainTextAsync("keyboard");
        }

        await tab.Button("Take the keyboard").ClickAsync();
        await tab.ShowsAsync("You have the keyboard");
        await tab.Link("Jobs").ClickAsync();

        await Eventually.True(async () => (await session.GetInfoAsync()).KeyboardHolder is null);
    }

    [Fact]
    public async Task Keys_and_output_use_the_sessions_encoding_and_a_refused_key_keeps_the_hold()
    {
        await using var session = await grid.Client.SpawnScriptAsync(@"printf '\223\372\226\173\n'; cat", Small with { Encoding = "shift_jis" });
        await using var tab = await browser.OpenAsync(await grid.ViewAsync(session));
        await tab.ShowsScreenAsync("日本");
        await tab.Button("Take the keyboard").ClickAsync();
        await tab.ShowsAsync("You have the keyboard");

        await tab.Page.Keyboard.InsertTextAsync("😀");
        await Expect(tab.Alert).ToContainTextAsync("does not exist in shift_jis");
        await tab.Page.Keyboard.TypeAsync("語\n");

        await tab.ShowsScreenAsync("日本", "語", "語");
    }

    [Fact]
    public async Task The_page_does_not_answer_a_query_again()
    {
        const string Script = @"stty raw -echo; printf 'ready\r\n'; head -c1 >/dev/null; printf '\033[6n\033[c\033]11;?\007\033[?25$pasked\r\n'; cat -v";
        await using var session = await grid.Client.SpawnScriptAsync(Script, Small);
        await using var tab = await browser.OpenAsync(await grid.ViewAsync(session));
        await tab.ShowsScreenAsync("ready");
        await tab.Button("Take the keyboard").ClickAsync();
        await tab.ShowsAsync("You have the keyboard");

        await tab.Page.Keyboard.PressAsync("x");
        await Expect(tab.Terminal).ToContainTextAsync("1;2c");
        await tab.Page.Keyboard.PressAsync("!");

        await tab.ShowsScreenAsync("ready", "asked", "^[[2;1R^[[?1;2c!");
    }

    [Fact]
    public async Task The_list_and_the_wall_follow_their_filters_and_show_markup_as_text()
    {
        const string Markup = "<b>x</b>";
        var group = $"g{Guid.NewGuid():N}";
        Task<GridSession> Spawn(string name) => grid.Client.SpawnScriptAsync(
            $"echo '{name} {Markup}'; cat", Small with { Name = $"{name}-{group}", Labels = new Dictionary<string, string> { ["group"] = group, ["note"] = Markup } });
        await using var tab = await browser.OpenAsync(await grid.ViewAsync());
        var rows = tab.Page.Locator("tbody tr");
        await tab.Page.GetByLabel("Filter").FillAsync($"group={group}");
        await tab.ShowsAsync("No session passes these filters");

        await using var first = await Spawn("first");
        await using var second = await Spawn("second");
        await using var third = await Spawn("third");
        await Expect(rows).ToContainTextAsync(["third", "second", $"note={Markup}"]);
        await second.CloseAsync();
        await tab.Page.GetByLabel("Ended").CheckAsync();
        await Expect(rows).ToHaveCountAsync(1);
        await Expect(rows).ToContainTextAsync("second");

        await tab.Link("Wall").ClickAsync();
        await Expect(tab.Page.GetByRole(AriaRole.Heading, new() { Name = "Wall" })).ToBeVisibleAsync();
        await tab.Page.GetByLabel("Filter").FillAsync(group);
        await Expect(tab.Terminal).ToHaveTextAsync([$"first {Markup}", $"third {Markup}"]);
        await third.SendLineAsync("later");
        await Expect(tab.Terminal.Last).ToContainTextAsync("later");
        await tab.Link($"first-{group}").ClickAsync();
        await Expect(tab.Timeline).ToBeVisibleAsync();
    }

    [Fact]
    public async Task A_session_that_does_not_exist_is_an_error_page_and_the_theme_is_kept()
    {
        await using var tab = await browser.OpenAsync(await grid.ViewAsync(grid.Client.Session("no-such-session")), new() { ColorScheme = ColorScheme.Light });
        await Expect(tab.Alert).ToContainTextAsync("There is no session with the id or name 'no-such-session'");

        await tab.Button("Light or dark").ClickAsync();
        await tab.Page.ReloadAsync();

        await Expect(tab.Page.Locator("html")).ToHaveCSSAsync("color-scheme", "dark");
    }
}
