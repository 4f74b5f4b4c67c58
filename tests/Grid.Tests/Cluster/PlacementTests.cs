namespace ExpectGrid.Grid.Tests.Cluster;

public sealed class PlacementTests(SharedCluster shared)
{
    [Fact]
    public async Task Any_gateway_reaches_any_session_and_a_request_through_two_starts_one()
    {
        var cluster = await shared.GetAsync();
        await using GridClient first = cluster.Connect(cluster.Gateways[0]), second = cluster.Connect(cluster.Gateways[1]);
        using var folder = new TempFolder();
        var options = new SpawnOptions { RequestId = $"{Guid.NewGuid()}" };
        var script = $"echo started >> {folder.PathOf("starts")}; {Talk.Program}";

        var sessions = await Task.WhenAll(first.SpawnScriptAsync(script, options), second.SpawnScriptAsync(script, options));

        Assert.Equal(sessions[0].Id, sessions[1].Id);
        await sessions[0].ExpectAsync("ready\n");
        await sessions[1].SendLineAsync("across");
        await sessions[0].ExpectAsync("1:across");
        Assert.Single(await File.ReadAllLinesAsync(folder.PathOf("starts")));
        Assert.Contains("default", (await Assert.ThrowsAsync<GridException>(() => first.SpawnAsync(["cat"], new() { Pool = "nowhere" }))).Message, StringComparison.Ordinal);
    }

    [Fact]
    public async Task Sessions_spread_by_load_up_to_each_limit_and_leave_a_draining_worker_alone()
    {
        var cluster = await shared.GetAsync();
        var workers = await Task.WhenAll(
            cluster.AddWorkerAsync("small", "--pool", "load", "--allow-local", "--max-sessions", "2", "--drain-timeout", "1s"),
            cluster.AddWorkerAsync("large", "--pool", "load", "--allow-local", "--max-sessions", "6"));
        await using var client = cluster.Connect();
        var sessions = new List<SessionInfo>();
        async Task SpawnAsync()
        {
            var info = await (await client.SpawnScriptAsync("echo up; read x; exit 4", new() { Pool = "load" })).GetInfoAsync();
            lock (sessions)
            {
                sessions.Add(info);
            }
        }

        async Task<string> RefusalAsync() => (await Assert.ThrowsAsync<GridException>(SpawnAsync)).Reason;
        List<GridSession> On(string worker) => [.. sessions.Where(info => info.Worker == worker).Select(info => client.Session(info.Id))];

        for (var n = 0; n < 4; n++)
        {
            await SpawnAsync();
        }

        Assert.Equal((1, 3), (On("small").Count, On("large").Count));
        await Task.WhenAll(Enumerable.Range(0, 4).Select(_ => SpawnAsync()));
        Assert.Equal((2, 6), (On("small").Count, On("large").Count));
        Assert.Equal("WORKER_FULL", await RefusalAsync());

        // At its deadline a worker closes what is left, and those who wait get the real end.
        var waiting = On("small")[0].WaitAsync();
        await workers[0].StopAsync();
        Assert.True(await waiting is { State: SessionState.Ended, Signal: "HUP" });
        Assert.Contains("drained", (await waiting).Reason, StringComparison.Ordinal);

        // Before it, sessions go on, and the worker leaves with the last.
        (await cluster.RunAsync("drain", "large")).Exits(0);
        foreach (var session in On("large"))
        {
            Assert.Equal("NO_WORKER", await RefusalAsync());
            await session.SendLineAsync("");
            Assert.Equal(4, (await session.WaitAsync()).ExitCode);
        }

        (await workers[1].Process.WaitAsync()).Exits(0);
        Assert.Equal("up\r\n\r\n", await On("large")[^1].ReadOutputAsync());
        Assert.Equal("up\n", (await On("small")[1].ExpectAsync(Pattern.Regex("u.*"))).Match);
        Assert.All(sessions, info => Assert.Empty(cluster.FilesOf(info.Id)));
    }
}
