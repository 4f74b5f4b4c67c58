using ExpectGrid.Grid.Tests.Client;
using ExpectGrid.Support.Devices;

namespace ExpectGrid.Grid.Tests.Jobs;

public sealed class PacingTests(SharedGrid grid)
{
    [Fact]
    public async Task Each_wave_ends_before_the_next_and_none_passes_the_concurrency()
    {
        await using var device = new ScriptedDevice();
        device.Commands["work"] = (link, _) => link.PauseAsync(30);
        var targets = await grid.Client.RunJobAsync(Fleet.Work, device.Routers(25) with { Waves = [Wave.Count(1), Wave.Percent(10)], Concurrency = 5 });

        Assert.All(targets, target => target.Succeeded());
        Assert.True(targets[0].EndTime <= targets[1..].Min(target => target.StartTime));
        Assert.True(targets[1..4].Max(target => target.EndTime) <= targets[4..].Min(target => target.StartTime));
        Assert.InRange(targets.Max(one => targets.Count(other => other.StartTime <= one.StartTime && one.StartTime < other.EndTime)), 2, 5);
    }

    [Fact]
    public async Task A_spent_failure_budget_skips_the_rest_and_a_retry_runs_only_what_did_not_succeed()
    {
        await using var device = new ScriptedDevice();
        device.Commands["work"] = (link, name) => link.WriteAsync(name is "r1" or "r3" && device[name].Count("work") == 1 ? "% Invalid input detected\r\n" : "done\r\n");
        var job = await grid.Client.StartJobAsync(Fleet.Work, device.Routers(6) with { Concurrency = 1, MaxFailures = 2, ConnectRetries = 3 });

        var targets = await job.ResultsAsync();
        Assert.Equal(("sfsfSS", "COMMAND_FAILED", "TOO_MANY_FAILURES"), (targets.States(), targets[1].ErrorReason, targets[5].ErrorReason));
        Assert.Equal([1, 1, 1, 1, 0, 0], device.Runs(6));

        (await grid.RunAsync("job", "retry", job.Id)).Exits(0);
        Assert.Equal([1, 2, 1, 2, 1, 1], device.Runs(6));
        Assert.True(await job.GetInfoAsync() is { State: JobState.Succeeded, Round: 2 });
    }

    [Fact]
    public async Task A_cancel_closes_what_runs_and_skips_the_rest()
    {
        await using var device = new ScriptedDevice();
        device.Hold(free: 1);
        var job = await grid.Client.StartJobAsync(Fleet.Work, device.Routers(5) with { Concurrency = 2 });
        await Eventually.True(() => device.Runs(5).Sum() == 3);
        await job.RetryAsync().FailsWithAsync("JOB_RUNNING");

        Assert.Contains("was cancelled: 1 succeeded, 2 failed, 2 skipped.", (await grid.RunAsync("job", "cancel", job.Id)).Exits(0).Output);
        var targets = await job.ResultsAsync();
        Assert.Equal(("sffSS", "JOB_CANCELLED"), (targets.States(), targets[1].ErrorReason));
        Assert.Equal(SessionState.Ended, (await grid.Client.Session(targets[1].Session!).GetInfoAsync()).State);
        Assert.Equal([1, 1, 1, 0, 0], device.Runs(5));
    }

    [Fact]
    public async Task A_dropped_connection_is_tried_again_until_the_retries_are_spent()
    {
        var connections = 0;
        await using var server = new TelnetScript(async link =>
        {
            while (Interlocked.Increment(ref connections) > 3)
            {
                await link.AskAsync("r1#");
            }
        });
        var flow = $"target: {server.Url}\nprofile: cisco_ios\nsteps: [run: work]";

        var spent = (await grid.Client.RunJobAsync(flow, new() { ConnectRetries = 1 }))[0];
        Assert.Equal(("CONNECTION_CLOSED", 2), (spent.ErrorReason, spent.Connections));
        Assert.Equal(2, (await grid.Client.RunJobAsync(flow, new() { ConnectRetries = 1 }))[0].Succeeded().Connections);
    }

    [Fact]
    public async Task A_refused_password_and_a_hang_up_after_login_are_not_tried_again()
    {
        await using var device = new ScriptedDevice();
        device.Commands["work"] = (link, _) => link.HangUpAsync();
        var options = device.Routers(2) with { ConnectRetries = 3 };
        var wrong = options.Hosts[1] with { Variables = new Dictionary<string, System.Text.Json.Nodes.JsonNode?> { ["password"] = "not the password" } };

        var targets = await grid.Client.RunJobAsync(Fleet.Work, options with { Hosts = [options.Hosts[0], wrong] });

        Assert.Equal(["END_OF_FILE", "LOGIN_FAILED"], targets.Select(target => target.ErrorReason));
        Assert.Equal((1, 1), (device["r0"].Logins, device["r1"].FailedLogins));
    }

    [Fact]
    public async Task A_repeated_start_gives_the_same_job()
    {
        await using var device = new ScriptedDevice();
        device.Hold(free: 2);
        var options = device.Routers(2) with { RequestId = $"{Guid.NewGuid()}" };

        var jobs = await Task.WhenAll(grid.Client.StartJobAsync(Fleet.Work, options), grid.Client.StartJobAsync(Fleet.Work, options));

        Assert.Equal((jobs[0].Id, "ss"), (jobs[1].Id, (await jobs[0].ResultsAsync()).States()));
        Assert.Equal([1, 1], device.Runs(2));
        await grid.Client.StartJobAsync(Fleet.Head + "steps: [run: rest]", options).FailsWithAsync("REQUEST_ID_REUSED");
    }
}
