using System.Text;
using ExpectGrid.Grid.Tests.Api;
using Grpc.Core;
using static ExpectGrid.Grid.Tests.Api.RawGrid;
using Wire = ExpectGrid.Protocol;

namespace ExpectGrid.Grid.Tests.Access;

public sealed class TokenTests(SharedGrid grid) : IAsyncDisposable
{
    private readonly RawGrid _admin = new(grid);

    [Fact]
    public async Task Neither_the_database_nor_the_grids_messages_hold_a_token_or_a_ticket()
    {
        var created = await grid.Client.Admin.CreateTokenAsync(Role.Viewer);
        var ticket = await grid.Client.CreateTicketAsync();
        await using var raw = new RawGrid(grid, created.Token);
        await raw.Admin.GetCallerAsync(new());

        var stored = "";
        foreach (var path in Directory.GetFiles(grid.Home, "grid.db*"))
        {
            using var file = new StreamReader(new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite), Encoding.Latin1);
            stored += await file.ReadToEndAsync();
        }

        Assert.Contains(created.Info.Id, stored, StringComparison.Ordinal);
        Assert.All([created.Token, ticket], secret => Assert.DoesNotContain(secret[^64..], stored + grid.Server!.Error + created, StringComparison.Ordinal));
    }

    [Fact]
    public async Task Revoking_ends_a_watch_a_conversation_and_a_pending_wait_but_not_the_session()
    {
        var id = await _admin.SpawnCatAsync();
        var created = await grid.Client.Admin.CreateTokenAsync(Role.Operator);
        await using var raw = new RawGrid(grid, created.Token);
        using var watch = raw.Sessions.Watch(new() { Logs = { new Wire.ReadLogRequest { Session = id } } }, Limited);
        using var conversation = raw.Sessions.Converse(Limited);
        await conversation.RequestStream.WriteAsync(new() { GetSession = new() { Session = id } });
        using var wait = raw.Sessions.ExpectAsync(Expect(id, Text("prize")));
        Assert.True(await watch.ResponseStream.MoveNext() && await conversation.ResponseStream.MoveNext());
        await _admin.WaitsAsync(id, "prize");

        await grid.Client.Admin.RevokeTokenAsync(created.Token);

        await RefusedAsync(StatusCode.Unauthenticated, "TOKEN_REVOKED", async () => await watch.ResponseStream.ReadAllAsync().CountAsync());
        await RefusedAsync(StatusCode.Unauthenticated, "TOKEN_REVOKED", () => conversation.ResponseStream.MoveNext());
        await RefusedAsync(StatusCode.Unauthenticated, "TOKEN_REVOKED", () => wait.ResponseAsync);
        await RefusedAsync(StatusCode.Unauthenticated, "TOKEN_REVOKED", async () => await raw.Admin.GetCallerAsync(new()));
        await _admin.Sessions.SendAsync(Line(id, "prize"));
        Assert.Equal("prize", (await _admin.Sessions.ExpectAsync(Expect(id, Text("prize")))).Match);
    }

    [Fact]
    public async Task Expiry_ends_an_open_stream_and_refuses_new_calls()
    {
        var created = await grid.Client.Admin.CreateTokenAsync(Role.Viewer, new() { Lifetime = TimeSpan.FromSeconds(2) });
        await using var raw = new RawGrid(grid, created.Token);
        using var conversation = raw.Sessions.Converse(Limited);

        await RefusedAsync(StatusCode.Unauthenticated, "TOKEN_EXPIRED", () => conversation.ResponseStream.MoveNext());
        Assert.True(DateTimeOffset.UtcNow >= created.Info.ExpireTime);

        // A change to the tokens drops the expired one from the gateway's copy.
        await grid.Client.Admin.CreateTokenAsync(Role.Viewer);
        await RefusedAsync(StatusCode.Unauthenticated, "TOKEN_EXPIRED", async () => await raw.Admin.GetCallerAsync(new()));
    }

    [Fact]
    public async Task A_repeated_create_leaves_one_token_with_the_newer_secret_and_its_id_serves_no_other()
    {
        var request = new Wire.CreateTokenRequest { RequestId = Guid.NewGuid().ToString(), Role = Wire.Role.Viewer };
        var (first, second) = (await _admin.Admin.CreateTokenAsync(request), await _admin.Admin.CreateTokenAsync(request));
        await using var lost = new RawGrid(grid, first.Token);
        await using var kept = new RawGrid(grid, second.Token);

        Assert.Equal(first.Info, (await kept.Admin.GetCallerAsync(new())).Caller);
        Assert.Equal(TimeSpan.FromDays(90), (first.Info.ExpireTime - first.Info.CreateTime).ToTimeSpan());
        await RefusedAsync(StatusCode.Unauthenticated, "UNAUTHENTICATED", async () => await lost.Admin.GetCallerAsync(new()));
        await RefusedAsync(StatusCode.InvalidArgument, "REQUEST_ID_REUSED", async () => await _admin.Admin.CreateTokenAsync(new(request) { Role = Wire.Role.Admin }));
    }

    [Fact]
    public async Task A_ticket_signs_in_once_in_its_makers_namespace_with_no_more_rights_and_ends_with_its_maker()
    {
        var maker = await grid.Client.Admin.CreateTokenAsync(Role.Admin, new() { Name = "ada", Namespace = "tickets", Lifetime = TimeSpan.FromHours(1) });
        await using var raw = new RawGrid(grid, maker.Token);
        await using var ticket = new RawGrid(grid, (await raw.Admin.CreateTicketAsync(new())).Ticket);
        await using var unused = new RawGrid(grid, (await raw.Admin.CreateTicketAsync(new())).Ticket);

        var tries = Enumerable.Range(0, 4).Select(_ => ticket.Admin.RedeemTicketAsync(new()).ResponseAsync).ToList();
        await Assert.ThrowsAsync<RpcException>(() => Task.WhenAll(tries));
        await using var browser = new RawGrid(grid, (await Assert.Single(tries, attempt => attempt.IsCompletedSuccessfully)).Token);
        var caller = (await browser.Admin.GetCallerAsync(new())).Caller;

        Assert.Equal(("ada", "tickets", Wire.Role.Operator, false), (caller.Name, caller.Namespace, caller.Role, caller.AllowLocal));
        Assert.Equal(maker.Info.ExpireTime, caller.ExpireTime.ToDateTimeOffset());
        await RefusedAsync(StatusCode.PermissionDenied, "PERMISSION_DENIED", async () => await browser.Admin.CreateTicketAsync(new()));
        await grid.Client.Admin.RevokeTokenAsync(maker.Info.Id);
        await RefusedAsync(StatusCode.Unauthenticated, "TOKEN_REVOKED", async () => await browser.Admin.GetCallerAsync(new()));
        await RefusedAsync(StatusCode.Unauthenticated, "TICKET_INVALID", async () => await unused.Admin.RedeemTicketAsync(new()));
    }

    [Fact]
    public async Task A_viewer_cannot_make_an_operators_ticket()
    {
        await using var raw = new RawGrid(grid, (await grid.Client.Admin.CreateTokenAsync(Role.Viewer)).Token);
        await using var ticket = new RawGrid(grid, (await raw.Admin.CreateTicketAsync(new())).Ticket);

        Assert.Equal(Wire.Role.Viewer, (await ticket.Admin.RedeemTicketAsync(new())).Info.Role);
        await RefusedAsync(StatusCode.PermissionDenied, "PERMISSION_DENIED", async () => await raw.Admin.CreateTicketAsync(new() { Role = Wire.Role.Operator }));
    }

    [Fact]
    public async Task A_namespaces_admin_makes_tokens_only_there_and_cannot_change_its_own_policy()
    {
        await using var raw = new RawGrid(grid, (await grid.Client.Admin.CreateTokenAsync(Role.Admin, new() { Namespace = "team" })).Token);

        Assert.Equal("team", (await raw.Admin.CreateTokenAsync(new() { Role = Wire.Role.Admin })).Info.Namespace);
        await RefusedAsync(StatusCode.PermissionDenied, "PERMISSION_DENIED", async () => await raw.Admin.UpdateNamespaceAsync(new() { Name = "team", MaxSessions = -1 }));
        await RefusedAsync(StatusCode.PermissionDenied, "PERMISSION_DENIED", async () => await raw.Admin.ListTokensAsync(new() { Namespace = "default" }));
        await RefusedAsync(StatusCode.PermissionDenied, "PERMISSION_DENIED", async () => await raw.Admin.ListAuditEventsAsync(new() { Namespace = "default" }));
    }

    [Theory]
    [InlineData("{}")]
    [InlineData("{'role': 9}")]
    [InlineData("{'role': 1, 'allowLocal': true}")]
    [InlineData("{'role': 1, 'namespace': '../other'}")]
    [InlineData(@"{'role': 1, 'name': 'two\nlines'}")]
    [InlineData("{'role': 1, 'lifetime': '-1s'}")]
    public Task A_token_that_makes_no_sense_is_refused(string json) =>
        RefusedAsync(StatusCode.InvalidArgument, "INVALID_REQUEST", async () => await _admin.Admin.CreateTokenAsync(Wire.CreateTokenRequest.Parser.ParseJson(json.Replace('\'', '"'))));

    public ValueTask DisposeAsync() => _admin.DisposeAsync();
}
