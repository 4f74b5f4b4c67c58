using System.Net;
using System.Net.Sockets;
using ExpectGrid.Grid.Tests.Api;
using Grpc.Core;
using static ExpectGrid.Grid.Tests.Api.RawGrid;
using Wire = ExpectGrid.Protocol;

namespace ExpectGrid.Grid.Tests.Access;

public sealed class NamespaceTests(SharedGrid grid)
{
    private readonly string _namespace = $"ns-{Guid.NewGuid():N}";

    [Fact]
    public async Task Two_namespaces_may_use_one_name()
    {
        await using var mine = await EnterAsync();
        await using var theirs = new RawGrid(grid);
        string[] ids = [await mine.SpawnCatAsync(_namespace), await theirs.SpawnCatAsync(_namespace)];

        Assert.Equal(ids[0], (await mine.Sessions.GetSessionAsync(new() { Session = _namespace })).Session.Id);
        Assert.Equal(ids[1], (await theirs.Sessions.GetSessionAsync(new() { Session = _namespace })).Session.Id);
    }

    [Fact]
    public async Task A_quota_holds_in_a_burst_and_a_closed_session_frees_its_place()
    {
        await grid.Client.Admin.UpdateNamespaceAsync(_namespace, new() { MaxSessions = 2 });
        await using var raw = await EnterAsync();
        var burst = Enumerable.Range(0, 6).Select(_ => raw.SpawnAsync("exec cat")).ToList();

        await RefusedAsync(StatusCode.ResourceExhausted, "QUOTA_EXCEEDED", () => Task.WhenAll(burst));
        Assert.Equal(2, burst.Count(spawn => spawn.IsCompletedSuccessfully));
        Assert.Equal(2, (await grid.Client.Admin.ListNamespacesAsync().SingleAsync(policy => policy.Name == _namespace)).LiveSessions);
        await raw.Sessions.CloseSessionAsync(new() { Session = await burst.First(spawn => spawn.IsCompletedSuccessfully) });
        await raw.SpawnAsync("exec cat");
    }

    [Fact]
    public async Task A_target_outside_the_list_is_not_dialled_and_one_inside_is()
    {
        using TcpListener allowed = new(IPAddress.Loopback, 0), other = new(IPAddress.Loopback, 0);
        allowed.Start();
        other.Start();
        await grid.Client.Admin.UpdateNamespaceAsync(_namespace, new() { AllowedTargets = [$"{allowed.LocalEndpoint}"] });
        await using var raw = await EnterAsync();

        await RefusedAsync(StatusCode.PermissionDenied, "TARGET_NOT_ALLOWED", async () => await raw.Sessions.CreateSessionAsync(new() { Url = $"tcp://{other.LocalEndpoint}" }));
        var session = (await raw.Sessions.CreateSessionAsync(new() { Url = $"tcp://{allowed.LocalEndpoint}" })).Session;
        Assert.Equal((true, false), (allowed.Pending(), other.Pending()));
        await raw.Sessions.CloseSessionAsync(new() { Session = session.Id });
    }

    [Fact]
    public async Task An_operator_runs_no_local_program_without_that_right()
    {
        await using var raw = await EnterAsync(allowLocal: false);

        Assert.Contains("--allow-local", await RefusedAsync(StatusCode.PermissionDenied, "LOCAL_NOT_ALLOWED", () => raw.SpawnAsync("true")), StringComparison.Ordinal);
    }

    [Fact]
    public async Task The_trail_says_who_opened_typed_watched_closed_and_was_refused_and_holds_no_text()
    {
        await using var olga = await EnterAsync();
        await using var victor = new RawGrid(grid, (await grid.Client.Admin.CreateTokenAsync(Role.Viewer, new() { Namespace = _namespace, Name = "victor" })).Token);
        var id = await olga.SpawnAsync("exec cat # private");
        for (var count = 0; count < 20; count++)
        {
            await olga.Sessions.SendAsync(Line(id, "private"));
        }

        await victor.Sessions.ReadLogAsync(new() { Session = id });
        await Assert.ThrowsAsync<RpcException>(async () => await victor.Sessions.SendAsync(Line(id, "private")));
        await olga.Sessions.CloseSessionAsync(new() { Session = id });
        await olga.Sessions.DeleteSessionAsync(new() { Session = id });

        var trail = await grid.Client.Admin.ListAuditEventsAsync(new() { Namespace = _namespace }).Where(entry => entry.Action != "token.create").Reverse().ToListAsync();
        Assert.Equal(
            [
                $"olga session.open {id} sh", $"olga session.type {id}", $"victor session.watch {id}", "victor call.refused expectgrid.v1.SessionService/Send PERMISSION_DENIED",
                $"olga session.close {id}", $"olga session.delete {id}",
            ],
            trail.Select(entry => $"{entry.Caller} {entry.Action} {entry.Target} {entry.Detail}{entry.ErrorReason}".TrimEnd()));
    }

    [Theory]
    [InlineData("gopher://ops:private@localhost:1", "gopher://localhost:1")]
    [InlineData("gopher://ops:1/private@localhost", null)]
    public async Task A_failed_open_is_in_the_trail_without_the_password_in_its_url(string url, string? shown)
    {
        await using var raw = await EnterAsync();
        await Assert.ThrowsAsync<RpcException>(async () => await raw.Sessions.CreateSessionAsync(new Wire.CreateSessionRequest { Url = url }));

        var opens = await grid.Client.Admin.ListAuditEventsAsync(new() { Namespace = _namespace, Action = "session.open" }).ToListAsync();
        Assert.Equal([(shown, true), (shown, false)], opens.Select(entry => (entry.Detail, entry.ErrorReason is not null)));
    }

    private async Task<RawGrid> EnterAsync(bool allowLocal = true) =>
        new(grid, (await grid.Client.Admin.CreateTokenAsync(Role.Operator, new() { Namespace = _namespace, Name = "olga", AllowLocal = allowLocal })).Token);
}
