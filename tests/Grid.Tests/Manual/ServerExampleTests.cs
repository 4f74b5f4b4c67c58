using ExpectGrid.Support.Cluster;
using ExpectGrid.Support.Grids;

namespace ExpectGrid.Grid.Tests.Manual;

/// <summary>The examples that start servers. They name fixed addresses and ports, so each runs in a network namespace of its own.</summary>
public sealed class ServerExampleTests : IAsyncDisposable
{
    private readonly Desk _desk = new();

    [Theory, Example("docs/cluster.md", "expectgrid init", "expectgrid gateway", "expectgrid workers")]
    public async Task A_cluster_is_set_up(string init, string nodes, string client)
    {
        await using var host = await TestHost.IsolatedAsync("127.0.0.1", "10.0.0.4", "10.0.0.5");
        await using var postgres = await TestPostgres.CreateAsync(host);
        var hosts = _desk.Folder.Write("hosts", "127.0.0.1 localhost db.example.com\n10.0.0.4 grid.example.com\n");
        await postgres.QueryAsync("CREATE DATABASE grid");

        var output = await FollowAsync(host, $"""
            mount --bind {hosts} /etc/hosts
            socat TCP-LISTEN:5432,bind=127.0.0.1,fork TCP:{new Uri(postgres.Url).Authority} &
            until ss -ltn | grep -q :5432; do sleep 0.05; done
            {init.Replace("PASSWORD", postgres.Password, StringComparison.Ordinal)}
            {nodes.Replace("\n", " 2>> nodes.log &\n", StringComparison.Ordinal)}
            until [[ $(grep -sc 'is ready' nodes.log) == 2 ]]; do sleep 0.1; done
            {client}
            """);

        Assert.Matches(@"(?m)^w1 ", output);
    }

    [Theory, Example("docs/telemetry.md", "--ops-listen 127.0.0.1:9464")]
    public async Task A_grid_exports_to_a_collector_and_serves_metrics(string example)
    {
        await using var host = await TestHost.IsolatedAsync("127.0.0.1");

        var output = await FollowAsync(host, $$"""
            socat -u TCP-LISTEN:4318,bind=127.0.0.1,fork OPEN:exported,creat,append &
            until ss -ltn | grep -q :4318; do sleep 0.05; done
            export OTEL_BLRP_SCHEDULE_DELAY=100
            {
            {{example}}
            } &
            until curl -fs http://127.0.0.1:9464/readyz && grep -qs 'POST /v1/' exported; do sleep 0.1; done
            curl -fs http://127.0.0.1:9464/metrics
            """);

        Assert.Contains("expectgrid_sessions_live", output, StringComparison.Ordinal);
    }

    public ValueTask DisposeAsync() => _desk.DisposeAsync();

    /// <summary>The script has mounts and process ids of its own, so that all its servers end with it.</summary>
    private async Task<string> FollowAsync(TestHost host, string script)
    {
        Needs.Program("socat");
        Needs.Program("curl");
        var start = _desk.Command(Needs.Program("unshare"), "--mount-proc", "--pid", "--kill-child", "bash", "-e", "-c", script);
        start.Environment["TMPDIR"] = _desk.Folder.Path;
        return (await ChildProcess.RunAsync(host.Place(start))).Exits(0).Output;
    }
}
