using ExpectGrid.Storage.Sessions;
using ExpectGrid.Worker.Sessions;
using ExpectGrid.Worker.Shipping;
using Microsoft.Extensions.Logging;

namespace ExpectGrid.Worker.Chores;

/// <summary>Deletes the sessions that ended longer ago than they are kept for.</summary>
internal sealed class Retention(SessionStore store, SessionHost sessions, StoredLogs logs, WorkerSettings settings, ILogger<Retention> logger) : Chore(logger)
{
    private const int Batch = 100;

    protected override async Task RunRoundAsync(CancellationToken stopping)
    {
        var before = DateTimeOffset.UtcNow - settings.Retention;
        while (!stopping.IsCancellationRequested && await store.EndedBeforeAsync(before, Batch) is [_, ..] ids)
        {
            foreach (var id in ids)
            {
                // Files first: were this process to die here, nothing would find them again without the record.
                logs.Delete(id);
                await store.DeleteAsync(id);
                sessions.Forget(id);
            }
        }
    }

    protected override Task PauseAsync(CancellationToken stopping) =>
        Task.Delay(TimeSpan.FromSeconds(Math.Clamp(settings.Retention.TotalSeconds / 10, 0.5, 3600)), stopping);
}
