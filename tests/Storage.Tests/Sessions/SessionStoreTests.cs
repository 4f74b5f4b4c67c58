using ExpectGrid.Protocol;
using ExpectGrid.Storage.Sessions;
using static ExpectGrid.Storage.Tests.Sessions.Records;

namespace ExpectGrid.Storage.Tests.Sessions;

public sealed class SessionStoreTests(Databases databases)
{
    [Theory, OnEachEngine]
    public async Task A_record_comes_back_as_it_was_written_and_only_in_its_namespace(string engine)
    {
        var store = await OpenAsync(engine);
        var record = Running("a", name: "db'; --") with { ReadState = 5 };
        record.Session.Labels["città"] = "%_\\";

        Assert.Equal(InsertOutcome.Inserted, await store.InsertAsync(record));

        Assert.Equal(record, await store.GetAsync("a"));
        Assert.Equal(record, await store.FindAsync("ns", "db'; --"));
        Assert.Null(await store.FindAsync("other", "a"));
        Assert.Empty((await store.ListAsync("other", new())).Sessions);
    }

    [Theory, OnEachEngine]
    public async Task Of_racing_inserts_one_gets_the_id_one_the_name_and_none_passes_the_quota(string engine)
    {
        var store = await OpenAsync(engine);
        Task<InsertOutcome[]> RaceAsync(Func<int, SessionRecord> record, int? quota = null) =>
            Task.WhenAll(Enumerable.Range(0, 12).Select(n => Task.Run(() => store.InsertAsync(record(n), quota))));

        var ids = await RaceAsync(n => Running("same", owner: $"owner{n}"));
        var names = await RaceAsync(n => Running($"named{n}", name: "same"));
        var quota = await RaceAsync(n => Running($"counted{n}", @namespace: "small"), quota: 3);

        Assert.Equal([InsertOutcome.Inserted, .. Enumerable.Repeat(InsertOutcome.IdTaken, 11)], ids.Order());
        Assert.Equal([InsertOutcome.Inserted, .. Enumerable.Repeat(InsertOutcome.NameTaken, 11)], names.Order());
        Assert.Equal([.. Enumerable.Repeat(InsertOutcome.Inserted, 3), .. Enumerable.Repeat(InsertOutcome.QuotaReached, 9)], quota.Order());
    }

    [Theory, OnEachEngine]
    public async Task A_name_stands_for_the_live_session_or_else_the_newest(string engine)
    {
        var store = await OpenAsync(engine);
        await store.InsertAsync(Running("old", "db", minute: 1).Ended());
        await store.InsertAsync(Running("new", "db", minute: 2).Ended());
        Assert.Equal("new", (await store.FindAsync("ns", "db"))!.Session.Id);

        await store.InsertAsync(Running("live", "db", minute: 0));
        Assert.Equal("live", (await store.FindAsync("ns", "db"))!.Session.Id);
    }

    [Theory, OnEachEngine]
    public async Task A_session_ends_once_and_only_its_owner_changes_it(string engine)
    {
        var store = await OpenAsync(engine);
        var (ended, lost) = (Running("ended"), Running("lost"));
        await store.InsertAsync(ended);
        await store.InsertAsync(lost);

        Assert.False(await store.UpdateAsync(ended.Ended(9) with { Owner = "another" }));
        Assert.True(await store.UpdateAsync(ended.Ended(3)));
        Assert.False(await store.MarkLostAsync(ended, "late"));
        Assert.False(await store.UpdateAsync(ended));
        Assert.True(await store.MarkLostAsync(lost, "died"));
        Assert.False(await store.UpdateAsync(lost.Ended(0)));

        Assert.Equal(ended.Ended(3), await store.GetAsync("ended"));
        Assert.True(await store.GetAsync("lost") is { Session: { State: SessionState.Lost, HasExitCode: false, Reason: "died" } });
        Assert.Empty(await store.OwnersOfLiveSessionsAsync());
    }

    [Theory, OnEachEngine]
    public async Task Pages_give_each_matching_session_once_newest_first(string engine)
    {
        var store = await OpenAsync(engine);
        for (var n = 0; n < 20; n++)
        {
            var record = Running($"s{n:00}", minute: n / 3);
            record.Session.Labels["half"] = $"{n % 2}";
            await store.InsertAsync(n < 4 ? record.Ended() : record);
        }

        var request = new ListSessionsRequest { PageSize = 3, Labels = { ["half"] = "1" }, States = { SessionState.Running } };
        var ids = new List<string>();
        do
        {
            var page = await store.ListAsync("ns", request);
            ids.AddRange(page.Sessions.Select(session => session.Id));
            request.PageToken = page.NextPageToken;
        }
        while (request.PageToken != "");

        Assert.Equal(["s19", "s17", "s15", "s13", "s11", "s09", "s07", "s05"], ids);
        Assert.Equal("INVALID_REQUEST", (await Assert.ThrowsAsync<CallException>(() => store.ListAsync("ns", new() { PageToken = "x" }))).Reason);
    }

    [Theory, OnEachEngine]
    public async Task Only_sessions_that_ended_before_a_time_are_due_for_deletion(string engine)
    {
        var store = await OpenAsync(engine);
        await store.InsertAsync(Running("live"));
        await store.InsertAsync(Running("early").Ended(minute: 10));
        await store.InsertAsync(Running("late").Ended(minute: 30));

        Assert.Equal(["early"], await store.EndedBeforeAsync(Noon.AddMinutes(20), 10));
        Assert.True(await store.DeleteAsync("early"));
        Assert.False(await store.DeleteAsync("early"));
    }

    private async Task<SessionStore> OpenAsync(string engine) => new(await databases.OpenAsync(engine));
}
