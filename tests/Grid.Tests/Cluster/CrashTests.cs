using System.Diagnostics;
using ExpectGrid.Grid.Tests.Client;
using ExpectGrid.Support.Cluster;

namespace ExpectGrid.Grid.Tests.Cluster;

public sealed class CrashTests
{
    [Fact]
    public async Task A_conversation_goes_on_when_its_gateway_is_killed_and_when_the_other_nodes_restart()
    {
        await using var cluster = await TestCluster.StartAsync(gateways: 2, workers: 1);
        await using var client = cluster.Connect();
        var talks = await Task.WhenAll(Enumerable.Range(0, 4).Select(_ => Talk.StartAsync(client, pause: 2)));
        var patient = await client.SpawnScriptAsync("read x; echo finally");
        var pending = patient.ExpectAsync("finally", new() { Timeout = TimeSpan.FromMinutes(5) });
        var other = await cluster.AddWorkerAsync("w2");
        Task AllGoOnAsync() => Task.WhenAll(talks.Select(talk => talk.GoesOnAsync(20)));

        await AllGoOnAsync();
        await cluster.Gateways[0].KillAsync();
        await AllGoOnAsync();

        await cluster.Gateways[0].StartAsync();
        foreach (var node in (TestNode[])[other, cluster.Gateways[1]])
        {
            await node.StopAsync();
            await node.StartAsync();
            await AllGoOnAsync();
        }

        await patient.SendLineAsync("");
        await pending;
        await Task.WhenAll(talks.Select(talk => talk.FinishAsync()));
    }

    [Fact]
    public async Task The_sessions_of_a_killed_worker_and_of_a_frozen_one_are_lost_once_and_no_other_is_held_up()
    {
        await using var cluster = await TestCluster.StartAsync(gateways: 1, workers: 1);
        var victims = await Task.WhenAll(cluster.AddWorkerAsync("killed", "--pool", "killed", "--allow-local"), cluster.AddWorkerAsync("frozen", "--pool", "frozen", "--allow-local"));
        await using var client = cluster.Connect();
        var bystander = await Talk.StartAsync(client);
        var killed = await client.SpawnScriptAsync("echo last words; read x", new() { Pool = "killed" });
        var unasked = await client.SpawnAsync(["cat"], new() { Pool = "killed" });
        var frozen = await client.SpawnScriptAsync("echo last words; read x", new() { Pool = "frozen" });
        var program = (await frozen.GetInfoAsync()).Pid;
        await Task.WhenAll(cluster.ShippedAsync(killed.Id, 12), cluster.ShippedAsync(frozen.Id, 12));
        var waits = Task.WhenAll(killed.WaitAsync(), frozen.WaitAsync());

        // The text is in the log, but consumed. The node that takes the wait over must not find it again.
        await killed.ExpectAsync("last words");
        var expecting = killed.ExpectAsync("last words", new() { Timeout = TimeSpan.FromMinutes(5) });
        var watching = frozen.WatchAsync().ToListAsync();

        await Task.WhenAll(victims[0].KillAsync(), victims[1].Process.SignalAsync("STOP"));
        var clock = Stopwatch.StartNew();

        // Before the others have noticed: neither running sessions nor new ones wait for that.
        await bystander.GoesOnAsync();
        await client.SpawnAsync("cat");
        Assert.Equal(SessionState.Running, await cluster.StoredStateAsync(frozen.Id));

        Assert.All(await waits.WaitAsync(Eventually.Limit), end => Assert.True(end is { State: SessionState.Lost, ExitCode: null, Signal: null }));
        await Eventually.True(async () => await cluster.StoredStateAsync(unasked.Id) == SessionState.Lost);
        Assert.InRange(clock.Elapsed, TimeSpan.Zero, ClusterState.LossLimit);
        Assert.Contains("'killed' died", (await expecting.FailsWithAsync("SESSION_LOST")).Message, StringComparison.Ordinal);
        (await cluster.RunAsync("expect", killed.Id, "--eof")).Refuses("is lost");
        Assert.True((await watching)[^1] is EndEntry { State: SessionState.Lost });
        Assert.Equal("last words\r\n", await killed.ReadOutputAsync());

        // It wakes, learns that it is dead, and ends its program. That end reaches its own log, and must not replace the first.
        await victims[1].Process.SignalAsync("CONT");
        (await victims[1].Process.WaitAsync()).Refuses("declared this one dead");
        await Eventually.True(() => !Directory.Exists($"/proc/{program}") || File.ReadAllText($"/proc/{program}/stat").Contains(") Z", StringComparison.Ordinal));
        await victims[1].StartAsync();
        await Eventually.True(() => cluster.FilesOf(frozen.Id).Length == 0);
        Assert.True(await frozen.GetInfoAsync() is { State: SessionState.Lost, ExitCode: null, Signal: null });
        Assert.True(await frozen.ReadLogAsync().OfType<EndEntry>().SingleAsync() is { State: SessionState.Lost, ExitCode: null, Signal: null });
        await bystander.FinishAsync();
    }
}
