using System.Text;
using ExpectGrid.Grid.Tests.Cluster;
using ExpectGrid.Support.Cluster;
using ExpectGrid.Support.Devices;
using ExpectGrid.Support.Grids;

namespace ExpectGrid.Grid.Tests.Jobs;

/// <summary>Jobs while processes die. The devices' own counters say what ran.</summary>
public sealed class SurvivalTests(SharedCluster shared)
{
    [Fact]
    public async Task A_job_outlives_its_client_its_gateway_and_its_coordinator_and_no_target_runs_twice()
    {
        const int count = 40;
        await using var cluster = await TestCluster.StartAsync(gateways: 2, workers: 2);
        await using var device = new ScriptedDevice();
        using var folder = new TempFolder();
        var gate = device.Hold(free: 10);
        var hosts = folder.Write("hosts.csv", "name,host\n" + string.Concat(Enumerable.Range(0, count).Select(index => $"r{index},r{index}@127.0.0.1:{device.Port}\n")));
        await AllowLoopbackAsync(cluster, "default");

        var start = cluster.Command(TestGrid.Program, "job", "run", folder.Write("work.yaml", Fleet.Work), "-i", hosts, "--concurrency", "8", "--password-env", "PW");
        (start.Environment["PW"], start.Environment["EXPECTGRID_URL"]) = (ScriptedDevice.Password, cluster.Gateways[0].Name);
        await using (var caller = new ChildProcess(start))
        {
            await Eventually.True(() => caller.HasExited || device.Runs(count).Sum() == 18);
            Assert.False(caller.HasExited, caller.Output + caller.Error);
        }

        await using var client = cluster.Connect(cluster.Gateways[1]);
        var before = await client.ListJobsAsync().SingleAsync();
        var job = client.Job(before.Id);
        var running = await job.ListTargetsAsync([TargetState.Running]).ToListAsync();
        Assert.Equal(["w1", "w2"], running.Select(target => target.Worker).Distinct().Order());
        await cluster.Workers.Single(worker => worker.Name == before.Coordinator).KillAsync();
        await cluster.Gateways[0].KillAsync();
        gate.SetResult();

        var targets = await job.ResultsAsync();
        var lost = running.Where(target => target.Worker == before.Coordinator).Select(target => target.Index).ToList();
        Assert.Equal(string.Concat(Enumerable.Range(0, count).Select(index => lost.Contains(index) ? 'l' : 's')), targets.States());
        Assert.All(device.Devices.Values, router => Assert.Equal((1, 1), (router.Logins, router.Count("work"))));
        Assert.Equal(count, device.Devices.Count);
        Assert.NotEqual(before.Coordinator, (await job.GetInfoAsync()).Coordinator);

        // The worker that is left opens the password that the dead one stored.
        await job.RetryAsync();
        Assert.All(await job.ResultsAsync(), target => target.Succeeded());
        Assert.Equal(Enumerable.Range(0, count).Select(index => lost.Contains(index) ? 2 : 1), device.Runs(count));
    }

    [Fact]
    public async Task A_draining_coordinator_hands_its_job_over_and_loses_no_target()
    {
        var cluster = await shared.GetAsync();
        var workers = await Task.WhenAll(cluster.AddWorkerAsync("jobs1", "--pool", "jobs"), cluster.AddWorkerAsync("jobs2", "--pool", "jobs"));
        await using var device = new ScriptedDevice();
        var gate = device.Hold();
        await using var client = await OperatorAsync(cluster, "draining");
        var options = device.Routers(12);
        var job = await client.StartJobAsync(Fleet.Work, options with { Concurrency = 4, Session = options.Session with { Pool = "jobs" } });
        await Eventually.True(() => device.Runs(12).Sum() == 4);

        var first = (await job.GetInfoAsync()).Coordinator;
        var stopping = workers.Single(worker => worker.Name == first).StopAsync();
        await Eventually.True(async () => (await job.GetInfoAsync()).Coordinator != first);
        gate.SetResult();

        var targets = await job.ResultsAsync();
        Assert.All(targets, target => Assert.Equal(1, device[target.Succeeded().Name].Count("work")));
        Assert.DoesNotContain(targets[4..], target => target.Worker == first);
        await Task.WhenAll(stopping, workers.Single(worker => worker.Name != first).StopAsync());
    }

    [Fact]
    public async Task Two_jobs_share_a_login_limit_across_workers()
    {
        var cluster = await shared.GetAsync();
        await using var device = new ScriptedDevice { LoginLimit = 4, LoginMilliseconds = 30 };
        device.Commands["work"] = (link, _) => link.WriteAsync("done\r\n");
        await using var client = await OperatorAsync(cluster, "logins");

        var jobs = await Task.WhenAll(((string[])["a", "b"]).Select(prefix => client.RunJobAsync(Fleet.Work, device.Routers(50, prefix) with { Concurrency = 50, LoginLimit = 4 })));

        Assert.All(jobs, targets => Assert.Equal(["w1", "w2"], targets.Select(target => target.Succeeded().Worker).Distinct().Order()));
        Assert.Equal((0, 100), (device.Dropped, device.Devices.Values.Sum(router => router.Logins)));
    }

    [Fact]
    public async Task A_killed_local_grid_takes_its_job_up_again_and_has_stored_no_secret_in_the_clear()
    {
        const string token = "a-token-for-the-flow";
        await using var grid = new TestGrid();
        await grid.InitializeAsync();
        await using var device = new ScriptedDevice();
        var gate = device.Hold(free: 2);
        string id;
        await using (var first = grid.Connect())
        {
            var options = device.Routers(6) with { Concurrency = 2, Secrets = new Dictionary<string, Secret> { ["token"] = Secret.FromValue(token) } };
            id = (await first.StartJobAsync(Fleet.Head + "steps: [run: work, {run: 'key {{ secrets.token }}', allow: failure, save: key}]", options)).Id;
        }

        await Eventually.True(() => device.Runs(6).Sum() == 4);
        await grid.Server!.SignalAsync("KILL");
        await grid.Server.WaitAsync();
        gate.SetResult();
        await grid.InitializeAsync();

        await using var client = grid.Connect();
        Assert.Equal("ssllss", (await client.Job(id).ResultsAsync()).States());
        Assert.Equal([1, 1, 1, 1, 1, 1], device.Runs(6));
        Assert.Equal(1, device["r5"].Count($"key {token}"));

        await grid.StopAsync();
        Assert.All(Directory.GetFiles(grid.Home, "*", SearchOption.AllDirectories).Where(file => new FileInfo(file).Length > 0), file =>
            Assert.DoesNotMatch($"{token}|{ScriptedDevice.Password}", File.ReadAllText(file, Encoding.Latin1)));
    }

    private static async Task<GridClient> OperatorAsync(TestCluster cluster, string name)
    {
        await AllowLoopbackAsync(cluster, name);
        return cluster.Connect(token: (await cluster.RunAsync("token", "create", "--role", "operator", "--namespace", name)).Exits(0).Output.Trim());
    }

    private static async Task AllowLoopbackAsync(TestCluster cluster, string name) =>
        (await cluster.RunAsync("namespace", "set", name, "--allow", "127.0.0.1")).Exits(0);
}
