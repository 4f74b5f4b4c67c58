using ExpectGrid.Contracts;
using ExpectGrid.Storage.Sessions;
using Microsoft.Extensions.Logging;

namespace ExpectGrid.Worker.Records;

/// <summary>Ends the records of sessions whose worker is dead, also those that no one asks for.</summary>
internal sealed partial class LostSessions(
    SessionStore store, WorkerDirectory workers, WorkerIdentity self, IClusterMembershipService membership, ILogger<LostSessions> logger) : Chore(logger)
{
    // A worker that does not know yet that it was declared dead can still add a record, so a change of the members is not enough.
    private static readonly TimeSpan Period = TimeSpan.FromSeconds(10);

    private MembershipVersion _seen;

    /// <summary>For the local grid, before it starts: whatever is live belongs to an earlier run.</summary>
    public async Task MarkAllAsync()
    {
        foreach (var owner in await store.OwnersOfLiveSessionsAsync())
        {
            await MarkAsync(owner, _ => "The local grid died while the session ran.");
        }
    }

    protected override async Task RunRoundAsync(CancellationToken stopping)
    {
        _seen = membership.CurrentSnapshot.Version;
        foreach (var owner in await store.OwnersOfLiveSessionsAsync())
        {
            if (owner != self.Owner && await workers.IsDeadAsync(owner) && workers.StandInFor(owner) == self.Owner)
            {
                await MarkAsync(owner, record => SessionStore.WorkerDied(record.Session));
            }
        }
    }

    protected override async Task PauseAsync(CancellationToken stopping)
    {
        using var due = CancellationTokenSource.CreateLinkedTokenSource(stopping);
        due.CancelAfter(Period);
        await membership.MembershipUpdates.AnyAsync(snapshot => snapshot.Version > _seen, due.Token);
    }

    private async Task MarkAsync(string owner, Func<SessionRecord, string> reason)
    {
        var records = await store.LiveSessionsOfAsync(owner);
        await Parallel.ForEachAsync(records, async (record, _) => await store.MarkLostAsync(record, reason(record)));
        if (records is [var first, ..])
        {
            LogLost(first.Session.Worker, records.Count);
        }
    }

    [LoggerMessage(LogLevel.Warning, "The worker {Worker} died. Sessions lost: {Sessions}.")]
    private partial void LogLost(string worker, int sessions);
}
