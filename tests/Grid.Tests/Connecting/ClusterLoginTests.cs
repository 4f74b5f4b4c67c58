using ExpectGrid.Grid.Tests.Cluster;

namespace ExpectGrid.Grid.Tests.Connecting;

public sealed class ClusterLoginTests(SharedCluster clusters, SharedSshServer servers)
{
    [Fact]
    public async Task A_cluster_dials_only_what_is_allowed_and_logs_in_only_with_what_it_is_given()
    {
        var (cluster, server) = (await clusters.GetAsync(), await servers.GetAsync());
        await using var admin = cluster.Connect();
        await using var client = cluster.Connect(token: (await admin.Admin.CreateTokenAsync(Role.Operator, new() { Namespace = "connecting" })).Token);
        async Task<GridException> RefusalOf(string url, SshOptions ssh) => await Assert.ThrowsAsync<GridException>(() => client.SpawnAsync(url, new SpawnOptions { Ssh = ssh }));

        Assert.Contains("own loopback", (await RefusalOf($"ssh://ops@localhost:{server.Port}", server.Login())).Message, StringComparison.Ordinal);
        Assert.Equal("TARGET_NOT_ALLOWED", (await RefusalOf($"tcp://127.0.0.1:{server.Port}", new())).Reason);
        Assert.Equal("LOCAL_NOT_ALLOWED", (await RefusalOf($"serial://{server.Home}/tty", new())).Reason);

        await admin.Admin.UpdateNamespaceAsync("connecting", new() { AllowedTargets = [$"127.0.0.1:{server.Port}"] });
        var jumping = server.Login() with { JumpHosts = [new($"127.0.0.1:{server.Port}")] };
        Assert.Contains("behind a jump host", (await RefusalOf($"ssh://ops@localhost:{server.Port}", jumping)).Message, StringComparison.Ordinal);

        using var home = new TempFolder();
        home.Write(".ssh/id_ed25519", File.ReadAllText(server.Identity));
        Assert.Equal("LOGIN_FAILED", (await RefusalOf(server.Url, server.Login() with { Keys = [], LocalAccount = new() { Home = home.Path } })).Reason);
        var withAccount = new Protocol.CreateSessionRequest { Url = server.Url, Ssh = new() { LocalAccount = new() { Home = home.Path } } };
        var refusal = await Assert.ThrowsAsync<GridException>(() => admin.CallAsync((sessions, call) => sessions.CreateSessionAsync(withAccount, call), default));
        Assert.Equal("LOCAL_NOT_ALLOWED", refusal.Reason);

        await using var session = await client.SpawnAsync(server.Url, new SpawnOptions { Ssh = jumping });
        var content = new byte[3_000_000];
        Random.Shared.NextBytes(content);
        await session.UploadAsync(new MemoryStream(content), "through-a-cluster");
        using var back = new MemoryStream();
        await session.DownloadAsync("through-a-cluster", back);
        Assert.Equal(content, back.ToArray());
    }
}
