using System.Net;
using System.Net.Sockets;
using ExpectGrid.Grid.Tests.Api;
using Grpc.Core;
using static ExpectGrid.Grid.Tests.Api.RawGrid;
using Wire = ExpectGrid.Protocol;

namespace ExpectGrid.Grid.Tests.Access;

/// <summary>A job's sessions start on the worker and pass no gateway, so each rule is tested again for them.</summary>
public sealed class JobAccessTests(SharedGrid grid)
{
    private const string Failing = "command: [cat]\nsteps:\n  - fail: on purpose\n";

    private readonly string _namespace = $"ns-{Guid.NewGuid():N}";

    [Fact]
    public async Task A_job_dials_only_allowed_targets_and_a_retry_takes_the_list_as_it_is_then()
    {
        using var listener = new TcpListener(IPAddress.Loopback, 0);
        listener.Start();
        await grid.Client.Admin.UpdateNamespaceAsync(_namespace, new() { AllowedTargets = [$"!{listener.LocalEndpoint}"] });
        await using var raw = await EnterAsync();

        var job = await StartAsync(raw, $"target: tcp://{listener.LocalEndpoint}\nsteps:\n  - sleep: 1ms\n");
        Assert.Equal(("TARGET_NOT_ALLOWED", false), (Assert.Single(await TargetsAsync(raw, job)).ErrorReason, listener.Pending()));

        await grid.Client.Admin.UpdateNamespaceAsync(_namespace, new() { AllowedTargets = [$"{listener.LocalEndpoint}"] });
        await raw.Jobs.RetryJobAsync(new() { Job = job });
        Assert.Equal((Wire.TargetState.Succeeded, true), (Assert.Single(await TargetsAsync(raw, job)).State, listener.Pending()));
    }

    [Fact]
    public async Task A_job_waits_for_room_in_the_quota()
    {
        await grid.Client.Admin.UpdateNamespaceAsync(_namespace, new() { MaxSessions = 1 });
        await using var raw = await EnterAsync();
        var request = new Wire.CreateJobRequest { Flow = "command: [cat]\nsteps:\n  - sleep: 200ms\n", Hosts = { new Wire.JobHost { Host = "a" }, new Wire.JobHost { Host = "b" } } };

        var targets = await TargetsAsync(raw, (await raw.Jobs.CreateJobAsync(request)).Job.Id);

        Assert.Equal([Wire.TargetState.Succeeded, Wire.TargetState.Succeeded], targets.Select(target => target.State));
        var sessions = (await raw.Sessions.ListSessionsAsync(new())).Sessions;
        Assert.Equal(2, sessions.Count);
        Assert.True(sessions[1].EndTime <= sessions[0].CreateTime);
    }

    [Fact]
    public async Task An_operator_without_the_right_neither_starts_nor_retries_a_job_of_local_programs()
    {
        await using var olga = await EnterAsync();
        await using var otto = await EnterAsync("otto", allowLocal: false);
        var job = await StartAsync(olga, Failing);
        await TargetsAsync(olga, job);

        await RefusedAsync(StatusCode.PermissionDenied, "LOCAL_NOT_ALLOWED", () => StartAsync(otto, Failing));
        await RefusedAsync(StatusCode.PermissionDenied, "LOCAL_NOT_ALLOWED", async () => await otto.Jobs.RetryJobAsync(new() { Job = job }));
        Assert.Equal(1, Assert.Single((await olga.Jobs.ListJobsAsync(new())).Jobs).Round);
    }

    [Fact]
    public async Task A_named_secret_does_not_exist_for_a_session_or_a_job_of_another_namespace()
    {
        await File.WriteAllTextAsync(Path.Combine(Directory.CreateDirectory(Path.Combine(grid.Home, "secrets", _namespace)).FullName, "pin"), "correct horse\n");
        await using var owner = await EnterAsync();
        await using var stranger = new RawGrid(grid);
        const string Flow = "command: [cat]\nsteps:\n  - sendline: '{{ secrets.pin }}'\n";

        Assert.Equal(Wire.TargetState.Succeeded, Assert.Single(await TargetsAsync(owner, await StartAsync(owner, Flow))).State);
        Assert.Equal("SECRET_NOT_FOUND", Assert.Single(await TargetsAsync(stranger, await StartAsync(stranger, Flow))).ErrorReason);
        var session = await stranger.SpawnCatAsync();
        Task Send(string name) => stranger.Sessions.SendAsync(new() { Session = session, Input = new() { Secret = new() { Name = name } } }).ResponseAsync;
        await RefusedAsync(StatusCode.NotFound, "SECRET_NOT_FOUND", () => Send("pin"));
        await RefusedAsync(StatusCode.InvalidArgument, "INVALID_REQUEST", () => Send($"../{_namespace}/pin"));
    }

    [Fact]
    public async Task Revoking_ends_the_watch_of_a_job_but_not_the_job_and_the_trail_says_who_did_what_to_it()
    {
        var created = await grid.Client.Admin.CreateTokenAsync(Role.Operator, new() { Namespace = _namespace, Name = "olga", AllowLocal = true });
        await using var olga = new RawGrid(grid, created.Token);
        await using var otto = await EnterAsync("otto");
        var job = await StartAsync(olga, "command: [cat]\nsteps:\n  - sleep: 1h\n");
        using var watch = olga.Jobs.WatchJob(new() { Job = job }, Limited);
        Assert.True(await watch.ResponseStream.MoveNext());

        await grid.Client.Admin.RevokeTokenAsync(created.Token);

        await RefusedAsync(StatusCode.Unauthenticated, "TOKEN_REVOKED", async () => await watch.ResponseStream.ReadAllAsync().CountAsync());
        Assert.Equal(Wire.JobState.Running, (await otto.Jobs.GetJobAsync(new() { Job = job })).Job.State);
        await otto.Jobs.CancelJobAsync(new() { Job = job });
        await TargetsAsync(otto, job);
        Assert.Equal(
            ["olga job.create", "olga job.read", "otto job.cancel", "otto job.read"],
            await grid.Client.Admin.ListAuditEventsAsync(new() { Target = job }).Reverse().Select(entry => $"{entry.Caller} {entry.Action}").ToListAsync());
    }

    private static async Task<string> StartAsync(RawGrid raw, string flow) => (await raw.Jobs.CreateJobAsync(new() { Flow = flow })).Job.Id;

    /// <summary>Waits for the job's end.</summary>
    private static async Task<IList<Wire.JobTarget>> TargetsAsync(RawGrid raw, string job)
    {
        using var watch = raw.Jobs.WatchJob(new() { Job = job }, Limited);
        await watch.ResponseStream.ReadAllAsync().CountAsync();
        return (await raw.Jobs.ListJobTargetsAsync(new() { Job = job })).Targets;
    }

    private async Task<RawGrid> EnterAsync(string name = "olga", bool allowLocal = true) =>
        new(grid, (await grid.Client.Admin.CreateTokenAsync(Role.Operator, new() { Namespace = _namespace, Name = name, AllowLocal = allowLocal })).Token);
}
