using ExpectGrid.Support.Cluster;

namespace ExpectGrid.Bench.Workloads.Cluster;

internal static class TestClusterClients
{
    public static GridClient Connect(this TestCluster cluster) => GridClient.Connect(new GridOptions { Url = cluster.Url, Token = cluster.Token, CaFile = cluster.CaFile });
}
