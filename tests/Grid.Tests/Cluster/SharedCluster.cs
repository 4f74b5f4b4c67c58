using ExpectGrid.Grid.Tests.Cluster;
using ExpectGrid.Support.Cluster;

[assembly: AssemblyFixture(typeof(SharedCluster))]

namespace ExpectGrid.Grid.Tests.Cluster;

/// <summary>
/// The one healthy cluster of this assembly: two gateways, and the workers w1 and w2 in the default pool. It starts at its first use.
/// A test must leave those nodes running. It may add workers in a pool of its own, and stop them.
/// </summary>
public sealed class SharedCluster : IAsyncDisposable
{
    private readonly Lazy<Task<TestCluster>> _cluster = new(() => Task.Run(() => TestCluster.StartAsync(gateways: 2, workers: 2)));

    public Task<TestCluster> GetAsync() => _cluster.Value;

    public async ValueTask DisposeAsync()
    {
        if (_cluster is { IsValueCreated: true, Value.IsCompletedSuccessfully: true })
        {
            await (await _cluster.Value).DisposeAsync();
        }
    }
}

public static class TestClusterClients
{
    /// <summary>A new client. Default: all gateways, and the first admin token.</summary>
    public static GridClient Connect(this TestCluster cluster, TestNode? gateway = null, string? token = null) =>
        GridClient.Connect(new GridOptions { Url = gateway?.Name ?? cluster.Url, Token = token ?? cluster.Token, CaFile = cluster.CaFile });
}
