using ExpectGrid.Contracts;
using ExpectGrid.Storage.Logs;
using ExpectGrid.Storage.Sessions;
using ExpectGrid.Worker.Sessions;
using Microsoft.Extensions.Logging;

namespace ExpectGrid.Worker.Chores;

/// <summary>Ends the records of sessions whose worker is dead, also those that no one asks for.</summary>
internal sealed partial class LostSessions(
    SessionStore store, WorkerDirectory workers, WorkerIdentity self, SessionHost sessions, IClusterMembershipService membership, ILogger<LostSessions> logger)
    : Chore(logger)
{
    // A worker that does not know yet that it was declared dead can still add a record, so a change of the members is not enough.
    private static readonly TimeSpan Period = TimeSpan.FromSeconds(10);

    private MembershipVersion _seen;

    /// <summary>For the local grid, before it starts: whatever is live belongs to an earlier run.</summary>
    public async Task MarkAllAsync(LogFolder logs)
    {
        foreach (var owner in await store.OwnersOfLiveSessionsAsync())
        {
            await MarkAsync(owner, record =>
            {
                var log = logs.Open(record.Session.Id)?.Extent() ?? default;
                (record.Session.LogStart, record.Session.LogBytes) = (log.OutputStart, log.OutputEnd);
                return store.MarkLostAsync(record, "The local grid died while the session ran.");
            });
        }
    }

    protected override async Task RunRoundAsync(CancellationToken stopping)
    {
        _seen = membership.CurrentSnapshot.Version;
        foreach (var owner in await store.OwnersOfLiveSessionsAsync())
        {
            if (owner == self.Owner)
            {
                await EndOrphansAsync();
            }
            else if (await workers.IsDeadAsync(owner) && workers.StandInFor(owner) == self.Owner)
            {
                await MarkAsync(owner, record => store.MarkLostAsync(record, SessionStore.WorkerDied(record.Session)));
            }
        }
    }

    protected override async Task PauseAsync(CancellationToken stopping)
    {
        using var due = CancellationTokenSource.CreateLinkedTokenSource(stopping);
        due.CancelAfter(Period);
        await membership.MembershipUpdates.AnyAsync(snapshot => snapshot.Version > _seen, due.Token);
    }

    /// <summary>An insert that seemed to fail may have been stored. No program runs for such a record, and the host ends it when asked for it.</summary>
    private async Task EndOrphansAsync()
    {
        foreach (var id in (await store.LiveIdsOfAsync(self.Owner)).Where(id => !sessions.Knows(id)))
        {
            await ((Task)sessions.GetAsync(id)).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    private async Task MarkAsync(string owner, Func<SessionRecord, Task> mark)
    {
        var records = await store.LiveSessionsOfAsync(owner);
        await Parallel.ForEachAsync(records, async (record, _) => await mark(record));
        if (records is [var first, ..])
        {
            LogLost(first.Session.Worker, records.Count);
        }
    }

    [LoggerMessage(LogLevel.Warning, "The worker {Worker} died. Sessions lost: {Sessions}.")]
    private partial void LogLost(string worker, int sessions);
}
