using System.Text;

namespace ExpectGrid.Grid.Tests.Worker;

public class SessionLifeTests(SharedGrid grid)
{
    private static readonly ExpectOptions Patiently = new() { Timeout = Eventually.Limit };

    [Fact]
    public Task A_program_that_exits_at_once_gives_every_byte_and_then_its_code_500_times() =>
        Parallel.ForAsync(0, 500, new ParallelOptions { MaxDegreeOfParallelism = 4 }, async (_, cancellation) =>
        {
            await using var session = await grid.Client.SpawnScriptAsync("printf %030000dEND 0; exit 7");

            var rest = await session.ExpectAsync(ExpectCase.Eof, Patiently, cancellation);

            var info = await session.GetInfoAsync(cancellation);
            Assert.Equal(new string('0', 30_000) + "END", rest.Before);
            Assert.Equal((SessionState.Ended, 7, 30_003), (info.State, info.ExitCode, info.LogBytes));
        });

    [Fact]
    public async Task Fifty_megabytes_in_small_writes_pass_a_bounded_window_and_are_all_in_the_log()
    {
        await using var session = await grid.Client.SpawnScriptAsync("stty raw; yes 012345678 | dd bs=1000 count=50000 iflag=fullblock status=none; printf 'r1# '; read x");

        var result = await session.ExpectAsync(Pattern.Regex(@"r\d+# $"), Patiently);

        Assert.Equal((true, 0, 50_000_000), (result.BeforeTruncated, result.BeforeOffset, result.MatchOffset));
        Assert.InRange(result.Before.Length, 16_000_000, 26_000_000);
        Assert.Equal(50_000_004, (await session.ReadLogAsync().OfType<OutputEntry>().Select(output => output.Data.Length).ToListAsync()).Sum());
    }

    [Fact]
    public async Task Two_sessions_that_print_in_turn_each_log_only_their_own_bytes()
    {
        await using var a = await grid.Client.SpawnScriptAsync("stty -echo; printf a; while read x; do printf a; done");
        await using var b = await grid.Client.SpawnScriptAsync("stty -echo; printf b; while read x; do printf b; done");
        await Task.WhenAll(a.ExpectAsync("a", Patiently), b.ExpectAsync("b", Patiently));
        for (var i = 0; i < 99; i++)
        {
            await a.SendAndExpectAsync(Input.Enter, "a", Patiently);
            await b.SendAndExpectAsync(Input.Enter, "b", Patiently);
        }

        Assert.Equal((new string('a', 100), new string('b', 100)), (await a.ReadOutputAsync(), await b.ReadOutputAsync()));
    }

    [Fact]
    public async Task A_repeated_request_id_gives_the_first_result_and_a_reused_one_is_refused()
    {
        await using var shell = await grid.Client.SpawnAsync(["sh"]);
        var options = new RunOptions { RequestId = "once", Timeout = Eventually.Limit };

        string[] outputs = [(await shell.RunAsync("echo $((n += 1))", options)).Output, (await shell.RunAsync("echo $((n += 1))", options)).Output];

        Assert.Equal(["1", "1"], outputs);
        Assert.Equal("REQUEST_ID_REUSED", (await Assert.ThrowsAsync<GridException>(() => shell.RunAsync("echo other", options))).Reason);
    }

    [Fact]
    public async Task A_session_is_closed_after_its_idle_limit_and_says_why()
    {
        var session = await grid.Client.SpawnAsync(["cat"], new() { CloseAfterIdle = TimeSpan.FromSeconds(0.5), Labels = new Dictionary<string, string> { ["test"] = "idle" } });
        var ended = new SessionFilter { Labels = new Dictionary<string, string> { ["test"] = "idle" }, States = [SessionState.Ended] };

        // A list asks the store, so it does not count as a client of the session.
        await Eventually.True(() => grid.Client.ListSessionsAsync(ended).AnyAsync().AsTask());

        Assert.Contains("no input, output or client", (await session.GetInfoAsync()).Reason);
    }

    [Fact]
    public async Task A_cursor_query_gets_one_answer_however_many_watch()
    {
        await using var session = await grid.Client.SpawnAsync(
            ["bash", "-c", @"stty raw -echo; printf '\e[m'; read -rn1; printf 'hi\e['; read -t 0.2; printf 6n; read -rd R a; printf ready; read -rd '!' b; printf 'got:%sR%s!' ""${a:1}"" ""$b"""]);
        var watchers = Enumerable.Range(0, 5).Select(_ => session.WatchAsync().OutputAsync()).ToList();
        await session.ExpectAsync("\e[m", Patiently with { View = View.Raw });
        await session.SendAndExpectAsync("x", "ready", Patiently);

        await session.SendAsync("!");

        Assert.All(await Task.WhenAll(watchers), output => Assert.EndsWith("got:[1;3R!", output));
    }

    [Fact]
    public async Task A_secret_that_the_far_end_echoes_is_in_no_result_or_stored_file()
    {
        var secret = $"plum{Guid.NewGuid():N}";
        await using var session = await grid.Client.SpawnAsync(
            ["bash", "-c", "read -sp Key: k; printf %s ${k:0:9}; read -t 0.2; echo ${k:9} $TOKEN"],
            new() { RecordInput = true, Env = new Dictionary<string, string> { ["TOKEN"] = secret } });
        await session.ExpectAsync("Key:", Patiently);

        var result = await session.SendAndExpectAsync(Input.Line(Secret.FromValue(secret)), secret, Patiently);

        Assert.Equal((new string('*', secret.Length), true), (result.Match, result.Masked));
        await session.WaitAsync();
        Assert.Equal($"Key:{result.Match} {result.Match}\r\n", await session.ReadOutputAsync());
        var found = await grid.ShellAsync("grep -rlaF -D skip -e \"$1\" \"$EXPECTGRID_HOME\"; grep -rlaF -e \"$2\" \"$EXPECTGRID_HOME/logs/$3\" | wc -l", secret[..9], result.Match, session.Id);
        Assert.Equal("2\n", Encoding.UTF8.GetString(found.Bytes));
    }
}
