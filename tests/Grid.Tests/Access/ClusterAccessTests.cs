using ExpectGrid.Grid.Tests.Cluster;
using ExpectGrid.Support.Grids;

namespace ExpectGrid.Grid.Tests.Access;

public sealed class ClusterAccessTests(SharedCluster shared)
{
    private readonly string _namespace = $"ns-{Guid.NewGuid():N}";

    [Fact]
    public async Task A_client_refuses_a_gateway_that_its_authority_did_not_certify()
    {
        var cluster = await shared.GetAsync();
        using var other = new TempFolder();
        (await cluster.RunAsync("init", "--keys-only", "--certs", other.Path, "--host", cluster.Host.Address)).Exits(0);

        foreach (var authority in new[] { null, other.PathOf("ca.crt") })
        {
            var list = cluster.Command(TestGrid.Program, "ls");
            list.Environment["EXPECTGRID_CA"] = authority;
            (await ChildProcess.RunAsync(list)).Refuses("No trusted TLS connection", "EXPECTGRID_CA");
        }
    }

    [Fact]
    public async Task Revoking_at_one_gateway_ends_a_stream_at_another()
    {
        var cluster = await shared.GetAsync();
        await using var admin = cluster.Connect(cluster.Gateways[0]);
        await using var session = await admin.SpawnAsync("cat");
        var created = await admin.Admin.CreateTokenAsync(Role.Viewer);
        await using var viewer = cluster.Connect(cluster.Gateways[1], created.Token);
        await using var log = viewer.Session(session.Id).WatchAsync().GetAsyncEnumerator();
        Assert.True(await log.MoveNextAsync());

        await admin.Admin.RevokeTokenAsync(created.Token);

        var error = await Assert.ThrowsAsync<GridException>(async () =>
        {
            while (await log.MoveNextAsync().AsTask().WaitAsync(Eventually.Limit))
            {
            }
        });
        Assert.Equal("TOKEN_REVOKED", error.Reason);
    }

    [Fact]
    public async Task A_quota_holds_in_a_burst_through_two_gateways_on_two_workers()
    {
        var cluster = await shared.GetAsync();
        await using var admin = cluster.Connect();
        await admin.Admin.UpdateNamespaceAsync(_namespace, new() { MaxSessions = 3 });
        var token = (await admin.Admin.CreateTokenAsync(Role.Operator, new() { Namespace = _namespace, AllowLocal = true })).Token;
        await using GridClient first = cluster.Connect(cluster.Gateways[0], token), second = cluster.Connect(cluster.Gateways[1], token);

        var errors = await Task.WhenAll(Enumerable.Range(0, 12).Select(number => Record.ExceptionAsync(() => (number % 2 == 0 ? first : second).SpawnAsync("cat")).AsTask()));

        Assert.Equal(Enumerable.Repeat("QUOTA_EXCEEDED", 9), errors.OfType<Exception>().Select(error => Assert.IsType<GridException>(error).Reason));
    }
}
