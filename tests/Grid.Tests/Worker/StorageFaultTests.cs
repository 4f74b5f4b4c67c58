using ExpectGrid.Support.Grids;

namespace ExpectGrid.Grid.Tests.Worker;

[System.Runtime.Versioning.SupportedOSPlatform("linux")]
public class StorageFaultTests
{
    private static readonly ExpectOptions Patiently = new() { Timeout = Eventually.Limit };

    [Fact]
    public async Task After_a_kill_every_log_opens_and_the_running_sessions_are_lost()
    {
        await using var grid = new TestGrid();
        await grid.InitializeAsync();
        await using var client = grid.Connect();
        var ended = await client.SpawnScriptAsync("echo one two; exit 7");
        await ended.WaitAsync();
        await ended.ExpectAsync("one", Patiently);
        var flooding = await client.SpawnScriptAsync("i=0; while :; do echo $((i += 1)); done");
        var seen = await flooding.ExpectAsync("\n5000\n", Patiently);

        await grid.Server!.SignalAsync("KILL");
        await grid.Server.WaitAsync();
        await grid.InitializeAsync();

        var lost = await flooding.WaitAsync();
        Assert.Equal((SessionState.Lost, null, null), (lost.State, lost.ExitCode, lost.Signal));
        Assert.True(lost.LogBytes >= seen.EndOffset);
        var lines = (await flooding.ReadOutputAsync()).Split("\r\n")[..^1];
        Assert.Equal(Enumerable.Range(1, lines.Length).Select(i => $"{i}"), lines);
        Assert.Equal(SessionState.Lost, Assert.IsType<EndEntry>(await flooding.ReadLogAsync().LastAsync()).State);
        Assert.Equal("SESSION_ENDED", (await Assert.ThrowsAsync<GridException>(() => flooding.SendLineAsync("x"))).Reason);
        Assert.Equal(7, (await ended.WaitAsync()).ExitCode);
        Assert.Equal(" two\n", (await ended.ExpectAsync(ExpectCase.Eof, Patiently)).Before);
    }

    [Fact]
    public async Task A_full_disk_is_named_and_holds_the_program_up_with_nothing_lost()
    {
        var unshare = Needs.Program("unshare");
        await using var grid = new TestGrid();
        Directory.CreateDirectory(grid.Home, UnixFileMode.UserRead | UnixFileMode.UserWrite | UnixFileMode.UserExecute);
        const string mount = "mount -t tmpfs -o size=8m tmpfs \"$EXPECTGRID_HOME\"";
        Needs.That((await ChildProcess.RunAsync(grid.Command(unshare, "-rm", "sh", "-c", mount))).ExitCode == 0, "this user cannot make a mount namespace");
        await using var server = new ChildProcess(grid.Command(unshare, "-rm", "sh", "-c", $"{mount} && chmod 700 \"$EXPECTGRID_HOME\" && exec expectgrid serve"));
        var home = $"/proc/{server.Id}/root{grid.Home}";
        await Eventually.True(() => File.Exists($"{home}/grid.sock"));
        await using var client = GridClient.Connect(new GridOptions { Url = null, Home = home, StartLocalGrid = false });
        var session = await client.SpawnScriptAsync("stty -echo; echo ready; read x; seq 100000; echo done; read x");
        var other = await client.SpawnScriptAsync("echo bystander; read x; exit 5");
        await Task.WhenAll(session.ExpectAsync("ready\n", Patiently), other.ExpectAsync("bystander", Patiently with { Peek = true }));

        // The bystander goes on in the pages that its files have. Its journal gets the first one a moment after the output.
        await Eventually.True(() => new DirectoryInfo($"{home}/logs/{other.Id}").GetFiles("journal.*").Any(file => file.Length > 0));
        await grid.ShellAsync("cat /dev/zero > \"$1/filler\"", home);

        var wait = await Assert.ThrowsAsync<GridException>(() => session.SendAndExpectAsync(Input.Enter, "done", Patiently));
        var spawn = await Assert.ThrowsAsync<GridException>(() => client.SpawnAsync(["cat"]));

        Assert.All([wait, spawn], error => Assert.Equal(("DISK_FULL", true), (error.Reason, error.Message.Contains("full"))));
        await other.SendAndExpectAsync(Input.Enter, "bystander", Patiently);
        Assert.Equal(5, (await other.WaitAsync().WaitAsync(Eventually.Limit)).ExitCode);
        File.Delete($"{home}/filler");
        await Eventually.True(async () => (await session.ReadOutputAsync()).Contains("done"));
        Assert.Equal(string.Concat(Enumerable.Range(1, 100_000).Select(i => $"{i}\n")), (await session.ExpectAsync("done", Patiently)).Before);
    }

    [Fact]
    public async Task Settings_limit_the_log_and_name_the_folder_of_secrets()
    {
        using var secrets = new TempFolder();
        Directory.CreateDirectory(secrets.PathOf("default"));
        await File.WriteAllTextAsync(secrets.PathOf("default/deploy"), "plum42tree\n");
        await using var grid = new TestGrid { ServeArguments = ["--log-limit", "1MiB", "--secrets", secrets.Path] };
        await grid.InitializeAsync();
        await using var client = grid.Connect();
        var session = await client.SpawnScriptAsync("seq 500000; stty -echo; printf Key:; read k; echo ${#k} $k");
        await session.ExpectAsync("Key:", Patiently with { OmitBefore = true });

        var missing = await Assert.ThrowsAsync<GridException>(() => session.SendLineAsync(Secret.Named("other")));
        var outside = await Assert.ThrowsAsync<GridException>(() => session.SendLineAsync(Secret.Named("../default/deploy")));
        await session.SendLineAsync(Secret.Named("deploy"));

        Assert.Equal(("SECRET_NOT_FOUND", "INVALID_REQUEST"), (missing.Reason, outside.Reason));
        Assert.Equal("10 **********\n", (await session.ExpectAsync(ExpectCase.Eof, Patiently)).Before);
        var info = await session.GetInfoAsync();
        Assert.InRange(info.LogBytes - info.LogStart, 800_000, 1 << 20);
        Assert.Equal(info.LogStart, Assert.IsType<GapEntry>(await session.ReadLogAsync().FirstAsync()).Size);
    }
}
