namespace ExpectGrid.Grid.Tests.Client;

public sealed class WaitTests(SharedGrid grid)
{
    [Fact]
    public async Task A_wait_over_several_sessions_consumes_only_from_the_winner()
    {
        await using var a = await grid.Client.SpawnScriptAsync("echo from a: ready; read x");
        await using var b = await grid.Client.SpawnScriptAsync("echo from b: ready; read x");
        await Task.WhenAll(a.HasPrintedAsync("ready"), b.HasPrintedAsync("ready"));
        SessionWait[] both = [new(a, "ready"), new(b, "never", "ready")];

        var first = await grid.Client.ExpectAnyAsync(both, Patience.Long);
        var second = await grid.Client.ExpectAnyAsync(both, Patience.Long);

        (GridSession?, int?, string)[] results = [(first.Session, first.Result.Index, first.Result.Before), (second.Session, second.Result.Index, second.Result.Before)];
        Assert.Equal([(a, 0, "from a: "), (b, 1, "from b: ")], results.OrderBy(result => result.Item3));
        var miss = await Assert.ThrowsAsync<ExpectException>(() => grid.Client.ExpectAnyAsync(both, Patience.None));
        Assert.Equal(("TIMEOUT", null), (miss.Reason, miss.Session));
    }

    [Fact]
    public async Task The_expect_verb_names_the_session_that_matched_first()
    {
        await using var quiet = await grid.Client.SpawnScriptAsync("echo idle; read x");
        await using var late = await grid.Client.SpawnScriptAsync("read x; echo finished; read x");
        await using var waiting = grid.Start("expect", quiet.Id, late.Id, "--text", "finished", "--timeout", "90s", "--json");
        await late.SendLineAsync("");

        Assert.Equal(late.Id, (await waiting.WaitAsync()).Exits(0).Json.GetProperty("session").GetString());
        Assert.Equal("", (await quiet.SeesAsync("idle")).Before);
    }

    [Fact]
    public async Task A_trigger_replies_with_no_client_and_leaves_the_text_to_waits()
    {
        using var folder = new TempFolder();
        await using var session = await grid.Client.SpawnScriptAsync(
            $"""stty -echo; until [ -e {folder.PathOf("go")} ]; do sleep 0.05; done; for n in 1 2 3; do printf "Sure $n? "; read a; echo "[$a]"; done; echo over; read a""");
        Assert.Equal("sure\n", (await grid.RunAsync("trigger", "add", session.Id, "--regex", @"Sure \d\? ", "--reply", "yes", "--line", "--name", "sure")).Exits(0).Output);

        folder.Write("go", "");

        Assert.Equal("Sure 1? [yes]\nSure 2? [yes]\nSure 3? [yes]\n", (await session.SeesAsync("over")).Before);
        Assert.Contains("the trigger sure matched \"Sure 3? \"", (await grid.RunAsync("log", session.Id, "--events")).Exits(0).Output, StringComparison.Ordinal);
        Assert.Equal("regex", (await grid.RunAsync("trigger", "ls", session.Id, "--json")).Exits(0).Json[0].GetProperty("kind").GetString());
        (await grid.RunAsync("trigger", "rm", session.Id, "sure")).Exits(0);
        Assert.Empty(await session.ListTriggersAsync());
    }

    [Fact]
    public async Task A_trigger_gives_all_its_matches_to_a_late_reader()
    {
        await using var session = await grid.Client.SpawnScriptAsync("read a; echo port 1 down; echo port 7 down");
        var trigger = await session.AddTriggerAsync(Pattern.Regex(@"port (?<port>\d) down"));
        await session.SendLineAsync("");
        await session.EndsAsync();

        Assert.Equal(["1", "7"], await trigger.MatchesAsync().Select(match => match.Groups["port"].Value).ToListAsync());
    }

    [Fact]
    public async Task A_send_passes_a_pending_wait()
    {
        await using var session = await grid.Client.SpawnScriptAsync("read a; echo \"<$a>\"");
        var waiting = session.SeesAsync("<hi>");

        await session.SendLineAsync("hi");

        Assert.Equal("hi\n", (await waiting).Before);
    }

    [Fact]
    public async Task A_cancelled_wait_consumes_nothing()
    {
        await using var session = await grid.Client.SpawnScriptAsync("stty -echo; printf early; read a; echo late; read a");
        using var cancellation = new CancellationTokenSource();
        var waiting = session.ExpectAsync("late", Patience.Long, cancellation.Token);
        await session.IsWaitingAsync();

        await cancellation.CancelAsync();
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => waiting);

        await session.HasPrintedAsync("early");
        Assert.Equal("early", (await session.SendAndExpectAsync(Input.Enter, "late", Patience.Long)).Before);
    }

    [Fact]
    public async Task An_interrupted_expect_verb_leaves_the_output_to_the_next_wait()
    {
        await using var session = await grid.Client.SpawnScriptAsync("read a; echo late; read a");
        await using var waiting = grid.Start("expect", session.Id, "--text", "late", "--timeout", "none");
        await session.IsWaitingAsync();

        await waiting.SignalAsync("TERM");
        (await waiting.WaitAsync()).Exits(143);

        Assert.Equal("late", (await session.SendAndExpectAsync(Input.Enter, "late", Patience.Long)).Match);
    }

    [Fact]
    public async Task Disposing_closes_a_spawned_session_unless_it_is_detached()
    {
        GridSession kept, dropped;
        await using (var client = grid.Connect())
        {
            (kept, dropped) = (await client.SpawnAsync("cat"), await client.SpawnAsync("cat"));
            kept.Detach();
        }

        Assert.Equal(SessionState.Ended, (await grid.Client.Session(dropped.Id).GetInfoAsync()).State);
        Assert.Equal(SessionState.Running, (await grid.Client.Session(kept.Id).GetInfoAsync()).State);
        await grid.Client.Session(kept.Id).CloseAsync();
    }
}
