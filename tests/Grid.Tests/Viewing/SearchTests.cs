namespace ExpectGrid.Grid.Tests.Viewing;

public sealed class SearchTests(SharedGrid grid)
{
    private readonly string _word = Guid.NewGuid().ToString("N")[..12];

    private Dictionary<string, string> Labels => new() { ["search"] = _word };

    [Fact]
    public async Task The_verb_prints_session_offset_and_line_for_live_and_ended_sessions()
    {
        await using var ended = await SpawnAsync($@"printf 'é\n\033[1merror:\033[m {_word}\tfull\nok\n'");
        await using var live = await SpawnAsync($"printf 'prompt {_word}> '; cat");
        await ended.WaitAsync();
        await live.ExpectAsync("> ");

        var all = (await grid.RunAsync("search", _word, "--label", $"search={_word}")).Exits(0);
        var one = (await grid.RunAsync("search", "--regex", "^ERROR: .*full$", "--ignore-case", "--session", ended.Id, "--json")).Exits(0).Json;

        Assert.Equal($"{live.Id}\t7\tprompt {_word}> \n{ended.Id}\t18\terror: {_word}\\tfull\n", all.Output);
        Assert.Equal((ended.Id, 8), (Assert.Single(one.EnumerateArray()).GetProperty("session").GetString(), one[0].GetProperty("offset").GetInt32()));
    }

    [Fact]
    public async Task Pages_give_each_line_once_over_many_sessions_and_a_long_log()
    {
        var expected = new List<(string, string)>();
        foreach (var count in (int[])[3, 1500, 0, 97, 3, 1, 1, 1, 1, 100])
        {
            var session = await SpawnAsync($"seq -f 'hit %g' {count}; {(count == 97 ? "seq 400000; echo hit last" : "")}");
            await session.WaitAsync();
            expected.InsertRange(0, Enumerable.Range(1, count).Select(number => $"hit {number}").Concat(count == 97 ? ["hit last"] : []).Select(line => (session.Id, line)));
        }

        var hits = await grid.Client.SearchAsync("hit ", new() { Labels = Labels }).ToListAsync();

        Assert.Equal(expected, hits.Select(hit => (hit.SessionId, hit.Line)));
        var last = hits.Single(hit => hit.Line == "hit last");
        Assert.Equal("hit last\r\n", await grid.Client.Session(last.SessionId).ReadLogAsync(new() { From = last.Offset }).OutputAsync());
    }

    [Fact]
    public async Task A_secret_cannot_be_found()
    {
        await using var session = await SpawnAsync("read x; echo said $x");
        await session.SendLineAsync(Secret.FromValue(_word));
        await session.WaitAsync();

        Assert.Empty(await session.SearchAsync(_word).ToListAsync());
        Assert.Single(await session.SearchAsync("said ***").ToListAsync());
    }

    [Fact]
    public async Task Searching_does_not_keep_an_idle_session_open()
    {
        await using var session = await grid.Client.SpawnScriptAsync("echo idle; cat", new() { Labels = Labels, CloseAfterIdle = TimeSpan.FromSeconds(1) });

        await Eventually.True(async () =>
            await session.SearchAsync("idle").CountAsync() == 1 && (await grid.Client.ListSessionsAsync(new() { Labels = Labels }).SingleAsync()).IsOver);
    }

    [Fact]
    public async Task Bad_input_is_refused_and_no_match_is_no_error()
    {
        await using var session = await SpawnAsync("true");

        (await grid.RunAsync("search", "--regex", "a(")).Refuses("a(", "not valid");
        (await grid.RunAsync("search", "x", "--session", "no-such-session")).Refuses("no-such-session");
        Assert.Equal("[]\n", (await grid.RunAsync("search", "x", "--session", session.Id, "--json")).Exits(0).Output);
    }

    private Task<GridSession> SpawnAsync(string script) => grid.Client.SpawnScriptAsync(script, new() { Labels = Labels });
}
