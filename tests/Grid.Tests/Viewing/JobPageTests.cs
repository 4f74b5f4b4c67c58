using Microsoft.Playwright;
using static Microsoft.Playwright.Assertions;

namespace ExpectGrid.Grid.Tests.Viewing;

public sealed class JobPageTests(SharedGrid grid, SharedBrowser browser)
{
    [Fact]
    public async Task A_job_shows_each_target_as_it_runs_fails_and_is_retried()
    {
        SharedBrowser.NeedsPage();
        const string Flow = """
            command: [sh, -c, 'echo "$0 asks"; read answer; echo "$answer"', "{{ host }}"]
            timeout: 10m
            steps:
              - expect: [{text: fine}, {text: "<b>bad</b>", then: fail}]
            """;
        var name = $"rollout-{Guid.NewGuid():N}";
        var job = await grid.Client.StartJobAsync(Flow, new() { Name = name, Hosts = [new("web1"), new("web2")], Concurrency = 1 });
        await using var tab = await browser.OpenAsync(await grid.ViewAsync());
        var states = tab.Page.Locator("tbody .badge");
        async Task AnswerAsync(string answer)
        {
            JobTarget? running = null;
            await Eventually.True(async () => (running = await job.ListTargetsAsync([TargetState.Running]).FirstOrDefaultAsync())?.Session is not null);
            await grid.Client.Session(running!.Session!).SendLineAsync(answer);
        }

        await tab.Link("Jobs").ClickAsync();
        await tab.Link(name).ClickAsync();
        await Expect(states).ToHaveTextAsync(["running", "pending"]);
        await tab.Link("Watch on the wall").ClickAsync();
        await Expect(tab.Terminal).ToHaveTextAsync(["web1 asks"]);
        await AnswerAsync("fine");
        await Expect(tab.Terminal.Last).ToHaveTextAsync("web2 asks");
        await tab.Link("Back to the job").ClickAsync();

        await AnswerAsync("<b>bad</b>");
        await Expect(states).ToHaveTextAsync(["succeeded", "failed"]);
        await tab.ShowsAsync("1 succeeded, 1 failed");
        await tab.Page.GetByRole(AriaRole.Radio, new() { Name = "failed" }).CheckAsync();
        await Expect(tab.Page.Locator("tbody tr")).ToContainTextAsync(["<b>bad</b>"]);
        await Expect(states).ToHaveTextAsync(["failed"]);

        await job.WaitAsync();
        await job.RetryAsync();
        await tab.ShowsAsync("No target is in this state");
        await AnswerAsync("fine again");
        await tab.ShowsAsync("2 succeeded");
        await tab.Page.GetByRole(AriaRole.Radio, new() { Name = "all" }).CheckAsync();
        await tab.Link("web2").ClickAsync();
        await Expect(tab.Terminal).ToContainTextAsync("fine again");
        await Expect(tab.Page.GetByRole(AriaRole.Heading, new() { Level = 1 })).ToHaveTextAsync("web2");
        await tab.Link("Show the job").ClickAsync();
        await tab.ShowsAsync("2 succeeded");
    }

    [Fact]
    public async Task A_job_that_does_not_exist_is_an_error_page()
    {
        SharedBrowser.NeedsPage();
        await using var tab = await browser.OpenAsync((await grid.Client.CreateViewerLinkAsync(new() { Job = "no-such-job" })).AbsoluteUri);

        await Expect(tab.Alert).ToContainTextAsync("no-such-job");
    }
}
