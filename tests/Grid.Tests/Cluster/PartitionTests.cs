using System.Diagnostics;
using ExpectGrid.Support.Cluster;

namespace ExpectGrid.Grid.Tests.Cluster;

public sealed class PartitionTests
{
    [Fact]
    public async Task A_session_that_ends_on_a_worker_that_is_cut_off_stays_lost_when_the_worker_returns()
    {
        var (near, far) = await TestHost.PairAsync();
        await using TestHost nearHost = near, farHost = far;
        await using var cluster = await TestCluster.StartAsync(gateways: 1, workers: 1, near);
        var worker = await cluster.AddWorkerAsync(far, "far", "--pool", "far", "--allow-local");
        using var folder = new TempFolder();
        async Task<string> OutputAsync(params string[] arguments) => (await cluster.RunAsync(arguments)).Exits(0).Output;
        await OutputAsync("spawn", "--name", "bystander", "--", "sh");
        var id = (await OutputAsync("spawn", "--pool", "far", "--", "sh", "-c", "echo before; until [ -e \"$0\" ]; do sleep 0.1; done; echo beyond; exit 5", folder.PathOf("go"))).Trim();
        await cluster.ShippedAsync(id, 8);

        await far.CutAsync();
        var clock = Stopwatch.StartNew();
        folder.Write("go", "");

        Assert.Equal("fine\n", await OutputAsync("run", "bystander", "echo fine"));
        var end = (await cluster.RunAsync("wait", id, "--json")).Exits(255).Json;
        Assert.InRange(clock.Elapsed, TimeSpan.Zero, ClusterState.LossLimit);
        Assert.Equal("lost", end.GetProperty("state").GetString());
        Assert.Equal("before\r\n", await OutputAsync("log", id));

        await far.MendAsync();

        (await worker.Process.WaitAsync()).Refuses("declared this one dead");
        await worker.StartAsync();
        await Eventually.True(async () => await OutputAsync("log", id) == "before\r\nbeyond\r\n");
        var later = (await cluster.RunAsync("wait", id, "--json")).Exits(255).Json;
        Assert.Equal(("lost", System.Text.Json.JsonValueKind.Null), (later.GetProperty("state").GetString(), later.GetProperty("exit_code").ValueKind));
        Assert.Equal("fine\n", await OutputAsync("run", "bystander", "echo fine"));
    }
}
