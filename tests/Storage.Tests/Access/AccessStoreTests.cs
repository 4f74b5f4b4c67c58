using ExpectGrid.Protocol;
using ExpectGrid.Storage.Access;
using ExpectGrid.Storage.Sessions;
using Google.Protobuf.WellKnownTypes;

namespace ExpectGrid.Storage.Tests.Access;

public sealed class AccessStoreTests(Databases databases)
{
    private static readonly DateTimeOffset Noon = new(2026, 1, 1, 12, 0, 0, TimeSpan.Zero);

    [Theory, OnEachEngine]
    public async Task Of_racing_first_admins_one_is_made_and_another_only_once_it_is_revoked(string engine)
    {
        var tokens = new TokenStore(await databases.OpenAsync(engine));
        var first = Assert.Single((await Task.WhenAll(Enumerable.Range(0, 3).Select(_ => tokens.CreateFirstAdminAsync()))).OfType<string>());
        Assert.Equal(first, await tokens.EnsureAdminAsync(first, "me"));

        await tokens.RevokeAsync((await tokens.FindAsync(TokenText.Hash(first)))!.Id, null);

        Assert.NotNull(await tokens.CreateFirstAdminAsync());
        Assert.NotEqual(first, await tokens.EnsureAdminAsync(first, "me"));
    }

    [Theory, OnEachEngine]
    public async Task Tokens_are_listed_by_page_and_namespace_and_a_change_raises_the_version(string engine)
    {
        var tokens = new TokenStore(await databases.OpenAsync(engine));
        foreach (var token in new[] { Token("a"), Token("b"), Token("c"), Token("d", "other"), new(Token("e")) { ExpireTime = Noon.ToTimestamp() } })
        {
            Assert.Equal(token, (await tokens.CreateAsync(token))!.Info);
        }

        var version = await tokens.VersionAsync();
        Assert.Null(await tokens.RevokeAsync("d", "net"));
        Assert.NotNull((await tokens.RevokeAsync("b", "net"))!.RevokeTime);
        var first = await tokens.ListAsync("net", new() { PageSize = 1 });
        var second = await tokens.ListAsync("net", new() { PageSize = 1, PageToken = first.NextPageToken });

        Assert.Equal(("c", "a", ""), (first.Tokens.Single().Id, second.Tokens.Single().Id, second.NextPageToken));
        Assert.Equal(5, (await tokens.ListAsync(null, new() { IncludeEnded = true })).Tokens.Count);
        Assert.Equal(["a", "c", "d"], (await tokens.UsableAsync()).Select(token => token.Info.Id).Order());
        Assert.True(await tokens.VersionAsync() > version);
        Assert.NotNull(await tokens.CreateAsync(Token("a")));
        Assert.Null(await tokens.CreateAsync(Token("b")));
    }

    [Theory, OnEachEngine]
    public async Task A_ticket_is_no_token_and_is_redeemed_once_in_time_while_its_maker_lives(string engine)
    {
        var tokens = new TokenStore(await databases.OpenAsync(engine));
        var soon = DateTimeOffset.UtcNow.AddHours(1);
        await tokens.CreateAsync(Token("gone"));
        await tokens.RevokeAsync("gone", null);
        var good = await tokens.CreateTicketAsync(Token("good"), soon);
        var orphan = await tokens.CreateTicketAsync(new(Token("orphan")) { ParentId = "gone" }, soon);
        var late = await tokens.CreateTicketAsync(Token("late"), Noon);

        Assert.Empty(await tokens.UsableAsync());
        Assert.Equal(["good", null, null], (await Task.WhenAll(new[] { good, orphan, late }.Select(tokens.FindTicketAsync))).Select(found => found?.Id));
        Assert.Null(await tokens.RedeemAsync("late"));
        Assert.Equal(TokenText.Hash((await tokens.RedeemAsync("good"))!), Assert.Single(await tokens.UsableAsync()).Hash);
        Assert.Null(await tokens.RedeemAsync("good"));
    }

    [Theory, OnEachEngine]
    public async Task A_policy_changes_in_parts_and_namespaces_are_listed_by_page(string engine)
    {
        var database = await databases.OpenAsync(engine);
        var namespaces = new NamespaceStore(database);
        await new TokenStore(database).CreateAsync(Token("a", "other"));
        await namespaces.UpdateAsync(new() { Name = "net", AllowedTargets = new() { Rules = { "db1", "!db2" } } });
        await namespaces.UpdateAsync(new() { Name = "net", MaxSessions = 0 });

        var first = await namespaces.ListAsync(null, new() { PageSize = 1 });
        Assert.Equal(new NamespacePolicy { Name = "net", AllowedTargets = { "db1", "!db2" }, MaxSessions = 0 }, await namespaces.GetAsync("net"));
        Assert.Equal(await namespaces.GetAsync("net"), first.Namespaces.Single());
        Assert.Equal(new NamespacePolicy { Name = "other" }, (await namespaces.ListAsync(null, new() { PageToken = first.NextPageToken })).Namespaces.Single());
        Assert.Equal(new NamespacePolicy { Name = "net" }, await namespaces.UpdateAsync(new() { Name = "net", MaxSessions = -1, AllowedTargets = new() }));
    }

    [Theory, OnEachEngine]
    public async Task Audit_events_are_stored_once_and_are_filtered_paged_and_pruned(string engine)
    {
        var audit = new AuditStore(await databases.OpenAsync(engine));
        var events = Enumerable.Range(0, 4)
            .Select(day => new AuditEvent { Time = Noon.AddDays(day).ToTimestamp(), Namespace = "net", Caller = $"c{day % 2}", TokenId = $"t{day}", Action = "a", Target = "'; --" }).ToList();
        await audit.AppendAsync(1, events);
        await audit.AppendAsync(1, events);
        await audit.AppendAsync(2, [new(events[3]) { Namespace = "other" }]);

        var first = await audit.ListAsync(null, new() { PageSize = 1 });
        Assert.Equal(events.AsEnumerable().Reverse(), (await audit.ListAsync(null, new() { PageToken = first.NextPageToken })).Events);
        Assert.Equal([events[3]], (await audit.ListAsync("net", new() { Caller = "c1", Action = "a", Target = "'; --", StartTime = events[2].Time })).Events);
        Assert.Equal([events[0]], (await audit.ListAsync("net", new() { Caller = "t0" })).Events);
        await audit.DeleteBeforeAsync(Noon.AddDays(2));
        Assert.Equal([events[3], events[2]], (await audit.ListAsync("net", new())).Events);
        await Assert.ThrowsAsync<CallException>(() => audit.ListAsync(null, new() { PageToken = "1.x" }));
    }

    [Theory, OnEachEngine]
    public async Task A_deletion_is_remembered_for_its_own_request_alone(string engine)
    {
        var deletions = new DeletionStore(await databases.OpenAsync(engine));
        var request = new DeleteSessionRequest { Session = "name", RequestId = "1" };
        await deletions.AddAsync("net", request, "first");
        await deletions.AddAsync("net", request, "second");

        Assert.Equal("first", await deletions.FindAsync("net", request));
        Assert.Null(await deletions.FindAsync("other", request));
        Assert.Null(await deletions.FindAsync("net", new(request) { RequestId = "2" }));
    }

    private static TokenInfo Token(string id, string inNamespace = "net") => new() { Id = id, Name = id, Role = Role.Operator, Namespace = inNamespace, CreateTime = Noon.ToTimestamp() };
}
