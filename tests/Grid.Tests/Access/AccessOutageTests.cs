using ExpectGrid.Grid.Tests.Cluster;
using ExpectGrid.Support.Cluster;

namespace ExpectGrid.Grid.Tests.Access;

public sealed class AccessOutageTests
{
    [Fact]
    public async Task While_the_database_is_away_tokens_work_and_the_trail_catches_up_and_a_stop_loses_no_event()
    {
        await using var cluster = await TestCluster.StartAsync(gateways: 1, workers: 1);
        await using var admin = cluster.Connect();
        var session = await admin.SpawnAsync("cat");
        session.Detach();
        await using var olga = cluster.Connect(token: (await admin.Admin.CreateTokenAsync(Role.Operator, new() { Name = "olga" })).Token);

        await cluster.Postgres.StopAsync();
        await olga.Session(session.Id).SendAndExpectAsync(Input.Line("still here"), Pattern.Text("still here"));
        await cluster.Postgres.StartAsync();
        await Eventually.True(async () => await admin.Admin.ListAuditEventsAsync(new() { Caller = "olga", Action = "session.type" }).AnyAsync());

        await olga.Session(session.Id).CloseAsync();
        await cluster.Gateways[0].StopAsync();
        Assert.Equal("olga", (await cluster.Postgres.QueryAsync("SELECT caller FROM audit_events WHERE action = 'session.close'")).Trim());
    }
}
