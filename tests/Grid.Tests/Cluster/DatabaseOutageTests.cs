using ExpectGrid.Support.Cluster;

namespace ExpectGrid.Grid.Tests.Cluster;

public sealed class DatabaseOutageTests
{
    [Fact]
    public async Task For_a_minute_without_the_database_sessions_go_on_and_new_ones_are_refused_and_then_the_logs_catch_up()
    {
        await using var cluster = await TestCluster.StartAsync(gateways: 1, workers: 1);
        var crashing = await cluster.AddWorkerAsync("crashing", "--pool", "crashing", "--allow-local");
        await using var client = cluster.Connect();
        var (lasting, ending) = (await Talk.StartAsync(client, pause: 200), await Talk.StartAsync(client));
        var unshipped = await client.SpawnScriptAsync("stty -echo; echo early; read x; echo late; read x", new() { Pool = "crashing" });
        Task<GridSession> SpawnNamedAsync() => client.SpawnScriptAsync("echo found; read x", new() { Name = "named", RequestId = "once" });
        var named = await SpawnNamedAsync();
        await cluster.ShippedAsync(unshipped.Id, 7);

        await cluster.Postgres.StopAsync();
        var minute = Task.Delay(TimeSpan.FromMinutes(1));

        (await cluster.RunAsync("spawn", "--", "true")).Refuses("No session can start now", "database", "Running sessions go on");
        Assert.Equal(named.Id, (await SpawnNamedAsync()).Id);
        await ending.GoesOnAsync();
        await ending.FinishAsync();
        await unshipped.SendAndExpectAsync(Input.Line(""), "late\n");
        await minute;
        (await cluster.RunAsync("expect", "named", "--text", "found")).Exits(0);
        Assert.Equal(7, (await ending.Session.GetInfoAsync()).ExitCode);
        await lasting.GoesOnAsync();
        await crashing.KillAsync();

        await cluster.Postgres.StartAsync();

        await crashing.StartAsync();
        await cluster.ShippedAsync(unshipped.Id, 13);
        await Eventually.True(async () => await unshipped.ReadOutputAsync() == "early\r\nlate\r\n");
        Assert.Equal(SessionState.Lost, (await unshipped.GetInfoAsync()).State);
        await client.SpawnAsync("true");
        await lasting.FinishAsync();

        // With no worker left, only the database has the records and the logs.
        await cluster.ShippedAsync(lasting.Session.Id, lasting.Transcript.Length);
        await Task.WhenAll(cluster.Workers[0].KillAsync(), cluster.Gateways[0].KillAsync(), crashing.KillAsync());
        await cluster.Gateways[0].StartAsync();
        foreach (var talk in (Talk[])[lasting, ending])
        {
            Assert.Equal(talk.Transcript, await talk.Session.ReadOutputAsync());
        }

        Assert.Equal(7, (await ending.Session.GetInfoAsync()).ExitCode);
        (await cluster.RunAsync("spawn", "--", "true")).Refuses("no worker");

        // Any worker applies its retention to the sessions of those that are gone.
        await cluster.AddWorkerAsync("forgetful", "--retention", "1s");
        await Eventually.True(async () => await cluster.Postgres.QueryAsync("SELECT (SELECT count(*) FROM sessions) + (SELECT count(*) FROM log_chunks)") == "0");
        (await cluster.RunAsync("log", "named")).Refuses("no session");
    }
}
