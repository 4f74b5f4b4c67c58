using ExpectGrid.Grid.Tests.Cluster;
using static Microsoft.Playwright.Assertions;

namespace ExpectGrid.Grid.Tests.Viewing;

public sealed class SignInTests(SharedGrid grid, SharedCluster shared, SharedBrowser browser)
{
    [Fact]
    public async Task The_link_of_view_signs_in_once_and_leaves_nothing_in_the_address()
    {
        SharedBrowser.NeedsPage();
        await using var session = await grid.Client.SpawnScriptAsync("echo hello; cat");
        var link = (await grid.RunAsync("view", session.Id, "--no-open")).Exits(0).Output.Trim();

        await using var tab = await browser.OpenAsync(link);
        await tab.ShowsScreenAsync("hello");
        Assert.EndsWith($"/#/sessions/{session.Id}", tab.Page.Url, StringComparison.Ordinal);
        Assert.Empty(await tab.Page.Context.CookiesAsync());
        await tab.Page.ReloadAsync();
        await tab.ShowsScreenAsync("hello");

        await using var stranger = await browser.OpenAsync(link);
        await Expect(stranger.Alert).ToContainTextAsync("used already");
        await tab.Button("Sign out").ClickAsync();
        await tab.Page.ReloadAsync();
        await Expect(tab.Button("Sign in")).ToBeVisibleAsync();
    }

    [Fact]
    public async Task View_hands_the_browser_a_private_file_that_leads_to_the_page()
    {
        SharedBrowser.NeedsPage();
        using var folder = new TempFolder();
        var fake = folder.Write("browser", "#!/bin/sh\nstat -c '%a %n' \"$1\" > \"$0.new\"; mv \"$0.new\" \"$0.opened\"\n");

        (await grid.ShellAsync("chmod +x \"$1\"; BROWSER=$1 expectgrid view --read-only", fake)).Exits(0);

        await Eventually.True(() => File.Exists(fake + ".opened"));
        var opened = (await File.ReadAllTextAsync(fake + ".opened")).Trim().Split(' ', 2);
        Assert.Equal("600", opened[0]);
        await using var tab = await browser.OpenAsync(new Uri(opened[1]).AbsoluteUri);
        await tab.ShowsAsync("viewer in default");
    }

    [Fact]
    public async Task On_a_cluster_a_viewers_token_signs_in_cannot_type_and_ends_when_revoked()
    {
        SharedBrowser.NeedsPage();
        var cluster = await shared.GetAsync();
        await using var client = cluster.Connect();
        await using var session = await client.SpawnScriptAsync("echo hello; cat");
        var token = (await cluster.RunAsync("token", "create", "--role", "viewer")).Exits(0).Output.Trim();
        await using var tab = await browser.OpenAsync($"{cluster.Gateways[0].Name}/#/sessions/{session.Id}", new() { IgnoreHTTPSErrors = true });

        await tab.Page.GetByLabel("Token").FillAsync("egt_wrong");
        await tab.Button("Sign in").ClickAsync();
        await Expect(tab.Alert).ToContainTextAsync("does not accept this token");
        await tab.Page.GetByLabel("Token").FillAsync(token);
        await tab.Page.Keyboard.PressAsync("Enter");
        await tab.ShowsScreenAsync("hello");
        Assert.DoesNotContain(token, await tab.Page.EvaluateAsync<string>("JSON.stringify([sessionStorage, localStorage, location.href])"), StringComparison.Ordinal);

        await tab.ShowsAsync("Your role cannot type");
        await Expect(tab.Button("Take the keyboard")).ToBeHiddenAsync();
        await tab.Page.Locator(".screen").ClickAsync();
        await tab.Page.Keyboard.TypeAsync("text\n");
        await session.SendLineAsync("end");
        await tab.ShowsScreenAsync("hello", "end", "end");
        Assert.Equal(2, await client.Session(session.Id).SearchAsync("end").CountAsync());

        (await cluster.RunAsync("token", "revoke", token.Split('_')[1])).Exits(0);
        await Expect(tab.Alert).ToContainTextAsync("expired or was revoked");

        await tab.Page.GotoAsync((await client.CreateViewerLinkAsync(new() { Session = session.Id })).AbsoluteUri);
        await Expect(tab.Button("Take the keyboard")).ToBeVisibleAsync();
    }
}
