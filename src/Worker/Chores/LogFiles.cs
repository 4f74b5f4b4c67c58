using ExpectGrid.Contracts;
using ExpectGrid.Protocol;
using ExpectGrid.Storage.Logs;
using ExpectGrid.Storage.Sessions;
using ExpectGrid.Storage.Shipping;
using ExpectGrid.Worker.Sessions;
using ExpectGrid.Worker.Shipping;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace ExpectGrid.Worker.Chores;

/// <summary>Clears a cluster worker's disk: a log's files go once the database has all of it. Those of an earlier run are shipped first.</summary>
internal sealed class LogFiles(
    WorkerSettings settings,
    WorkerIdentity self,
    LogFolder folder,
    StoredLogs logs,
    LogShipper shipper,
    LogChunkStore chunks,
    SessionStore store,
    SessionHost sessions,
    WorkerDirectory workers,
    ILogger<LogFiles> logger) : Chore(logger), IHostedLifecycleService
{
    private static readonly TimeSpan Period = TimeSpan.FromSeconds(10);
    private static readonly TimeSpan StopLimit = TimeSpan.FromSeconds(2);

    private readonly List<string> _inherited = [];

    public Task StartingAsync(CancellationToken cancellationToken)
    {
        _inherited.AddRange(folder.Ids());
        return Task.CompletedTask;
    }

    public Task StartedAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StoppingAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    /// <summary>The silo has stopped, so no one reads the files any more.</summary>
    public Task StoppedAsync(CancellationToken cancellationToken) =>
        Task.WhenAny(Task.WhenAll(logs.Own().Select(id => logs.GiveUpAsync(id, _ => false))), Task.Delay(StopLimit, cancellationToken));

    protected override async Task RunRoundAsync(CancellationToken stopping)
    {
        await Task.WhenAll(logs.Own().Where(id => !sessions.Knows(id)).Select(id => logs.GiveUpAsync(id, sessions.Knows)));
        await Parallel.ForEachAsync(_inherited.ToList(), new ParallelOptions { MaxDegreeOfParallelism = 8 }, async (id, _) =>
        {
            await RecoverAsync(id);
            lock (_inherited)
            {
                _inherited.Remove(id);
            }
        });
    }

    protected override Task PauseAsync(CancellationToken stopping) => Task.Delay(Period, stopping);

    private async Task RecoverAsync(string id)
    {
        // A session that was deleted meanwhile has no record, and a repeat of its request may have given its id to a new one.
        var record = await store.GetAsync(id);
        if (record?.Owner == self.Owner || !IsReadable(id))
        {
            return;
        }

        if (record?.Session.Worker == settings.Name && await workers.IsDeadAsync(record.Owner))
        {
            shipper.Resume(id, await chunks.ExtentAsync(id));
            await shipper.ShipAsync(id);
            await store.MarkLostAsync(record, SessionStore.WorkerDied(record.Session));
            await CountLogAsync(id);
            await workers.ReloadAsync(id);
        }

        logs.Delete(id);
    }

    private bool IsReadable(string id)
    {
        try
        {
            folder.Open(id);
            return true;
        }
        catch (CallException)
        {
            return false; // A newer release wrote it, and will ship it.
        }
    }

    private async Task CountLogAsync(string id)
    {
        var shipped = await chunks.ExtentAsync(id);
        if (await store.GetAsync(id) is { } record && record.Session.LogBytes < shipped.OutputEnd)
        {
            (record.Session.LogStart, record.Session.LogBytes) = (shipped.OutputStart, shipped.OutputEnd);
            await store.UpdateAsync(record);
        }
    }
}
