using ExpectGrid.Grid.Tests.Client;

namespace ExpectGrid.Grid.Tests.Verbs;

public sealed class BadInputTests(SharedGrid grid)
{
    [Fact]
    public async Task Each_refusal_names_its_cause_and_disturbs_no_other_session()
    {
        await using var bystander = await grid.Client.SpawnAsync("cat");
        var pending = bystander.SeesAsync("still here");
        await using var live = await grid.Client.SpawnAsync("cat");
        await using var ended = await grid.Client.SpawnAsync("true");
        await ended.EndsAsync();

        (await grid.RunAsync("spawn", "--", "no-such-program")).Refuses("no-such-program", "PATH");
        (await grid.RunAsync("expect", live.Id, "--regex", "(unclosed")).Refuses("(unclosed");
        (await grid.RunAsync("send", "no-such-session", "x")).Refuses("no-such-session");
        (await grid.RunAsync("send", ended.Id, "x")).Refuses("ended");
        (await grid.RunAsync("send", live.Id, "--key", "ctrl-alt-banana")).Refuses("ctrl-alt-banana");
        (await grid.RunAsync("expect", live.Id, "--text", new string('x', 17_000))).Refuses("16 KiB");
        Assert.Contains("1 MiB", (await live.SendAsync(new string('x', (1 << 20) + 1)).FailsWithAsync("REQUEST_TOO_LARGE")).Message, StringComparison.Ordinal);
        await live.SendAsync(Input.Bytes(new byte[8 << 20])).FailsWithAsync("REQUEST_TOO_LARGE");
        await live.SendAsync(Input.Bytes(new byte[65 << 20])).FailsWithAsync("REQUEST_TOO_LARGE");

        await bystander.SendLineAsync("still here");
        Assert.Equal("", (await pending).Before);
        Assert.Equal("", await live.ReadOutputAsync());
    }

    [Fact]
    public async Task With_json_an_error_is_json_too()
    {
        var refused = (await grid.RunAsync("show", "no-such-session", "--json")).Refuses("no-such-session");

        Assert.Equal("SESSION_NOT_FOUND", refused.Json.GetProperty("error_reason").GetString());
    }

    [Theory]
    [InlineData("spwan", "spawn")]
    [InlineData("spawn", "Name what to start")]
    [InlineData("send s hello --lien", "--line")]
    [InlineData("send s hello world", "quotes")]
    [InlineData("send s --secret-env NOT_SET_ANYWHERE", "NOT_SET_ANYWHERE")]
    [InlineData("expect s", "--regex")]
    [InlineData("expect s --eof --timeout soon", "5s")]
    [InlineData("log s --format html", "asciicast")]
    [InlineData("attach s --detach-key f1", "ctrl-a")]
    [InlineData("script missing.exp", "missing.exp")]
    [InlineData("record --output /no/such/folder/flow.yaml", "/no/such/folder")]
    public async Task A_mistake_in_the_arguments_is_explained_and_starts_no_grid(string arguments, string explanation)
    {
        await using var unstarted = new Support.Grids.TestGrid();

        Assert.Equal("", (await unstarted.RunAsync(arguments.Split(' '))).Refuses(explanation).Output);
        Assert.False(Directory.Exists(unstarted.Home));
    }
}
