using ExpectGrid.Support.Cluster;

namespace ExpectGrid.Grid.Tests.Cluster;

/// <summary>What the database says, for tests that must not ask a node, as asking can change it.</summary>
internal static class ClusterState
{
    /// <summary>The time within which the sessions of a dead worker must be lost.</summary>
    public static readonly TimeSpan LossLimit = TimeSpan.FromSeconds(30);

    public static async Task<SessionState> StoredStateAsync(this TestCluster cluster, string id) =>
        Enum.Parse<SessionState>(await cluster.Postgres.QueryAsync($"SELECT state FROM sessions WHERE id = '{id}'"));

    public static Task ShippedAsync(this TestCluster cluster, string id, int bytes) => Eventually.True(async () =>
        await cluster.Postgres.QueryAsync($"SELECT max(end_offset) >= {bytes} FROM log_chunks WHERE session_id = '{id}' AND part = 0") == "t");
}
