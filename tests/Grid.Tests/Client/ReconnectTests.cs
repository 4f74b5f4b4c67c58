using ExpectGrid.Support.Grids;

namespace ExpectGrid.Grid.Tests.Client;

public sealed class ReconnectTests(SharedGrid grid)
{
    private const string Counter = """stty -echo; echo ready; n=0; while read line; do [ "$line" = end ] && break; n=$((n+1)); echo "got $n"; done; echo "count=$n." """;

    [Fact]
    public async Task A_new_client_reads_on_from_the_offset_of_one_that_left_and_matches_the_question()
    {
        using var folder = new TempFolder();
        string id;
        long offset;
        await using (var first = grid.Connect())
        {
            var session = await first.SpawnScriptAsync($"echo 1; until [ -e {folder.PathOf("go")} ]; do sleep 0.05; done; echo 2; printf 'Go on? '; read answer");
            (id, offset) = (session.Id, (await session.SeesAsync("1\n")).EndOffset);
            session.Detach();
        }

        folder.Write("go", "");
        await using var second = grid.Connect();
        var again = second.Session(id);
        Assert.Equal("2\n", (await again.SeesAsync("Go on? ")).Before);
        Assert.Equal("2\r\nGo on? ", (await again.ReadLogAsync(new() { From = offset }).OutputAsync()).TrimStart('\n'));
        await again.CloseAsync();
    }

    [Fact]
    public async Task A_send_whose_reply_is_lost_is_repeated_and_typed_once()
    {
        await using var direct = await grid.Client.SpawnScriptAsync(Counter);
        await direct.SeesAsync("ready");
        using var link = new FlakyLink(grid);
        await using var client = GridClient.Connect(link.Url, grid.Token);
        var session = client.Session(direct.Id);
        await session.ResizeAsync(80, 24);

        link.LoseReplies();
        var sending = session.SendLineAsync("one");
        await direct.SeesAsync("got 1");
        Assert.False(sending.IsCompleted);
        link.Cut();

        Assert.Equal(4, await sending.WaitAsync(Eventually.Limit));
        await session.SendLineAsync("end");
        Assert.Equal("1", (await direct.SeesAsync(Pattern.Regex(@"count=(\d+)\."))).Groups["1"].Value);
    }

    [Fact]
    public async Task A_send_that_another_process_repeats_by_its_request_id_is_typed_once()
    {
        await using var session = await grid.Client.SpawnScriptAsync(Counter);
        await session.SeesAsync("ready");

        (await grid.RunAsync("send", session.Id, "one", "--line", "--request-id", "r1")).Exits(0);
        (await grid.RunAsync("send", session.Id, "one", "--line", "--request-id", "r1")).Exits(0);
        (await grid.RunAsync("send", session.Id, "two", "--line", "--request-id", "r1")).Refuses("r1");

        await session.SendLineAsync("end");
        Assert.Equal("1", (await session.SeesAsync(Pattern.Regex(@"count=(\d+)\."))).Groups["1"].Value);
    }

    [Fact]
    public async Task A_wait_whose_result_is_lost_gets_it_and_each_of_its_matches_once()
    {
        await using var direct = await grid.Client.SpawnScriptAsync("stty -echo; echo n1.; read a; echo n2. n3. done; read a");
        using var link = new FlakyLink(grid);
        await using var client = GridClient.Connect(link.Url, grid.Token);
        List<string> seen = [];
        var waiting = client.Session(direct.Id).ExpectAsync([Pattern.Regex(@"n\d\.").Continue(match => seen.Add(match.Match)), "done"], Patience.Long);
        await Eventually.True(() => seen.Count == 1);

        link.LoseReplies();
        await direct.SendLineAsync("");
        await Eventually.True(async () => await direct.ReadLogAsync().AnyAsync(entry => entry is MatchEntry { Event.Match: "done" }));
        link.Cut();

        Assert.Equal(1, (await waiting).Index);
        Assert.Equal(["n1.", "n2.", "n3."], seen);
    }

    [Fact]
    public async Task A_watch_gives_each_byte_once_across_broken_links()
    {
        await using var direct = await grid.Client.SpawnScriptAsync("stty -echo; for part in 1 2 3 4; do seq 5000; echo part $part; read a; done");
        using var link = new FlakyLink(grid);
        await using var client = GridClient.Connect(link.Url, grid.Token);
        var received = 0L;
        var watching = client.Session(direct.Id).WatchAsync().Select(entry =>
        {
            received = entry.Offset + (entry is OutputEntry output ? output.Data.Length : 0);
            return entry;
        }).OutputAsync();
        for (var part = 1; part <= 4; part++)
        {
            var offset = (await direct.SeesAsync($"part {part}")).BeforeOffset;
            await Eventually.True(() => received > offset);
            await direct.SendLineAsync("");
            link.Cut();
        }

        var watched = await watching.WaitAsync(Eventually.Limit);
        Assert.Equal(await direct.ReadOutputAsync(), watched);
    }

    [Fact]
    public async Task A_command_goes_on_through_the_next_gateway_when_its_own_is_gone()
    {
        using FlakyLink dead = new(grid), first = new(grid), second = new(grid);
        dead.Dispose();
        await using var direct = await grid.Client.SpawnAsync("sh");
        await using var client = GridClient.Connect($"{dead.Url},{first.Url}, {second.Url}", grid.Token);
        using var folder = new TempFolder();
        var running = client.Session(direct.Id).RunAsync(
            $"cd {folder.Path}; echo x >> runs; until [ -e go ]; do sleep 0.05; done; wc -l < runs", new() { Timeout = Eventually.Limit });
        await Eventually.True(() => File.Exists(folder.PathOf("runs")));

        first.Dispose();
        folder.Write("go", "");

        Assert.Equal("1", (await running).Output);
    }

    [Fact]
    public async Task A_gateway_that_never_answered_is_named_at_once()
    {
        var link = new FlakyLink(grid);
        link.Dispose();
        await using var client = GridClient.Connect(new() { Url = link.Url, Token = "any", ReconnectTimeout = Timeout.InfiniteTimeSpan });

        var error = await client.Session("any").GetInfoAsync().FailsWithAsync("UNAVAILABLE");

        Assert.Contains(link.Url, error.Message, StringComparison.Ordinal);
    }
}
