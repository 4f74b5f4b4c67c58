using System.Globalization;
using ExpectGrid.Support.Grids;

namespace ExpectGrid.Grid.Tests.Hosting;

[System.Runtime.Versioning.SupportedOSPlatform("linux")]
public sealed class LocalHostTests(SharedGrid shared)
{
    private const UnixFileMode Others = (UnixFileMode)0b000_111_111;

    [Fact]
    public async Task The_grid_has_no_TCP_listener()
    {
        // The shared grid has a port as soon as some test opens its viewer.
        await using var grid = new TestGrid();
        await grid.InitializeAsync();
        (await grid.RunAsync("spawn", "--", "cat")).Exits(0);
        var own = Directory.GetFiles($"/proc/{grid.Server!.Id}/fd").Select(LinkTarget).ToHashSet();
        string[] tables = ["/proc/net/tcp", "/proc/net/tcp6"];
        var listeners = tables.Where(File.Exists).SelectMany(File.ReadLines).Select(line => line.Split(' ', StringSplitOptions.RemoveEmptyEntries)).Where(row => row[3] == "0A");

        Assert.Contains(own, target => target?.StartsWith("socket:", StringComparison.Ordinal) == true);
        Assert.DoesNotContain(listeners, row => own.Contains($"socket:[{row[9]}]"));
    }

    [Fact]
    public async Task A_client_verb_loads_neither_Orleans_nor_a_web_server()
    {
        await using var session = await shared.Client.SpawnScriptAsync("echo here; read x");
        await using var verb = shared.Start("log", session.Id, "--follow");
        await Eventually.True(() => verb.Output.Contains("here", StringComparison.Ordinal));

        var loaded = await File.ReadAllTextAsync($"/proc/{verb.Id}/maps");

        Assert.Contains("ExpectGrid.Client.dll", loaded, StringComparison.Ordinal);
        Assert.DoesNotMatch(@"(Orleans|AspNetCore|Npgsql|Sqlite)[\w.]*\.dll", loaded);
    }

    [Fact]
    public async Task A_second_server_in_one_home_is_refused() => (await shared.RunAsync("serve")).Refuses("already runs", "expectgrid stop");

    [Fact]
    public async Task Racing_commands_start_one_grid_that_is_private_and_that_stop_ends()
    {
        await using var grid = new TestGrid();
        Directory.CreateDirectory(grid.Home, (UnixFileMode)0b111_101_101);
        await File.WriteAllTextAsync(Path.Combine(grid.Home, "notes"), "");

        var spawns = await Task.WhenAll(Enumerable.Range(0, 3).Select(_ => grid.RunAsync("spawn", "--", "sh", "-c", "echo up; read x")));

        Assert.Single(await File.ReadAllLinesAsync(Path.Combine(grid.Home, "grid.log")), line => line.Contains("is ready", StringComparison.Ordinal));
        await using var client = grid.Connect();
        var sessions = await Task.WhenAll(spawns.Select(spawn => client.Session(spawn.Exits(0).Output.Trim()).GetInfoAsync()));
        Assert.All(sessions, session => Assert.Equal(SessionState.Running, session.State));
        await client.Session(sessions[0].Id).ExpectAsync("up");
        Assert.All(new DirectoryInfo(grid.Home).GetFileSystemInfos().Where(entry => entry.Name != "notes"), entry => Assert.True((entry.UnixFileMode & Others) == 0, entry.Name));

        var waiting = grid.Start("wait", sessions[0].Id, "--json");
        await using (waiting)
        {
            await Eventually.True(() => File.ReadAllText($"/proc/{waiting.Id}/maps").Contains("Grpc.Net.Client", StringComparison.Ordinal));
            (await grid.RunAsync("stop")).Exits(0);
            Assert.Equal("ended", (await waiting.WaitAsync()).Json.GetProperty("state").GetString());
        }

        Assert.All(sessions, session => Assert.False(Directory.Exists($"/proc/{session.Pid}")));
    }

    [Fact]
    public async Task After_a_kill_every_log_opens_and_the_running_sessions_are_lost()
    {
        await using var grid = new TestGrid();
        await grid.InitializeAsync();
        await using var client = grid.Connect();
        var ended = await client.SpawnScriptAsync("echo done; exit 3");
        var quiet = await client.SpawnScriptAsync("echo before; read x", new() { Name = "kept" });
        var busy = await client.SpawnScriptAsync("seq 100000000");
        await ended.WaitAsync();
        await quiet.ExpectAsync("before\n");
        await busy.ExpectAsync("\n5000\n");

        await grid.Server!.SignalAsync("KILL");
        await grid.Server.WaitAsync();
        await grid.InitializeAsync();

        Assert.Equal([SessionState.Lost, SessionState.Lost, SessionState.Ended], await client.ListSessionsAsync().Select(session => session.State).ToListAsync());
        Assert.Equal((3, "done\r\n"), ((await ended.GetInfoAsync()).ExitCode, await ended.ReadOutputAsync()));
        Assert.True(await quiet.GetInfoAsync() is { ExitCode: null, Signal: null, LogBytes: 8 });
        Assert.Equal("before\r\n", await quiet.ReadOutputAsync());
        Assert.True(await quiet.ReadLogAsync().LastAsync() is EndEntry { State: SessionState.Lost, ExitCode: null });
        var lines = (await busy.ReadOutputAsync()).Split("\r\n")[..^1];
        Assert.Equal(Enumerable.Range(1, Math.Max(lines.Length, 5000)).Select(number => number.ToString(CultureInfo.InvariantCulture)), lines);
        (await grid.RunAsync("wait", "kept")).Exits(255);
        await client.SpawnAsync(["cat"], new() { Name = "kept" });
    }

    [Fact]
    public async Task Retention_and_the_idle_exit_wait_for_a_live_session()
    {
        await using var grid = new TestGrid { ServeArguments = ["--retention", "1s", "--idle-exit", "5s"] };
        await grid.InitializeAsync();
        await using var client = grid.Connect();
        var live = await client.SpawnScriptAsync("sleep 7; echo awake; read x");
        var old = await client.SpawnScriptAsync("echo old");
        string[] FilesOf(GridSession session) => Directory.GetFileSystemEntries(grid.Home, $"*{session.Id}*", SearchOption.AllDirectories);

        await Eventually.True(async () => await client.ListSessionsAsync().CountAsync() == 1);
        Assert.Equal("SESSION_NOT_FOUND", (await Assert.ThrowsAsync<GridException>(old.ReadOutputAsync)).Reason);
        Assert.Empty(FilesOf(old));
        Assert.NotEmpty(FilesOf(live));

        live.Detach();
        await client.DisposeAsync();
        await Task.WhenAny(grid.Server!.WaitAsync(), Task.Delay(TimeSpan.FromSeconds(6)));
        (await grid.RunAsync("expect", live.Id, "--text", "awake")).Exits(0);
        (await grid.RunAsync("close", live.Id)).Exits(0);
        (await grid.Server.WaitAsync()).Exits(0);
    }

    [Fact]
    public async Task A_home_that_is_too_long_for_a_socket_works_and_the_grid_keeps_no_pipe_of_its_starter()
    {
        await using var grid = new TestGrid();
        grid.Environment["EXPECTGRID_HOME"] = Path.Combine(grid.Home, new string('é', 80), "with space");

        var result = await grid.ShellAsync("trap 'expectgrid stop' EXIT; expectgrid serve --background 7>&1 | cat; expectgrid ls --json");

        Assert.Equal(0, result.Exits(0).Json.GetArrayLength());
    }

    [Fact]
    public async Task A_client_is_told_why_the_grid_cannot_start()
    {
        await using var grid = new TestGrid();
        Directory.CreateDirectory(grid.Home);
        await File.WriteAllTextAsync(Path.Combine(grid.Home, "grid.db"), new string('x', 5000));
        (await grid.RunAsync("ls")).Refuses("grid.db is damaged", "move it away");

        grid.Environment["EXPECTGRID_LOG_LIMIT"] = "much";
        (await grid.RunAsync("ls")).Refuses("EXPECTGRID_LOG_LIMIT", "64MiB");

        grid.Environment.Clear();
        File.SetUnixFileMode(grid.Home, (UnixFileMode)0b111_111_111);
        (await grid.RunAsync("ls")).Refuses("Any user can write", "chmod 700");
    }

    private static string? LinkTarget(string path)
    {
        try
        {
            return new FileInfo(path).LinkTarget;
        }
        catch (IOException)
        {
            return null; // Closed since it was listed.
        }
    }
}
