using System.Collections.Concurrent;
using ExpectGrid.Contracts;
using ExpectGrid.Storage.Jobs;
using Microsoft.Extensions.Logging;

namespace ExpectGrid.Worker.Jobs;

/// <summary>The jobs that this worker coordinates. It looks for those of its pool whose coordinator has died or left.</summary>
internal sealed partial class JobCoordination(
    JobStore store, JobLedger ledger, WorkerIdentity worker, WorkerSettings settings, WorkerDirectory workers, IGrainFactory grains, ILogger<JobCoordination> logger) : Chore(logger)
{
    private readonly ConcurrentDictionary<string, bool> _coordinated = new();
    private readonly ILogger _logger = logger;

    public async Task AdoptAsync(string id)
    {
        if (await store.GetAsync(id) is { } record)
        {
            await AdoptAsync(record);
        }
    }

    public async Task AdoptAsync(JobRecord record)
    {
        var id = record.Job.Id;
        if (record.IsOver || worker.IsDraining || _coordinated.ContainsKey(id))
        {
            return;
        }

        // The local grid is alone with its store, so any other owner is an earlier run of it.
        var isMine = record.Owner == worker.Owner
            || ((record.Owner == "" || settings.IsLocalGrid || await workers.IsDeadAsync(record.Owner)) && await ledger.HandOverAsync(id, record.Owner, worker.Owner, settings.Name));
        if (isMine && _coordinated.TryAdd(id, true))
        {
            var awake = worker.KeepAwake();
            _ = Task.Run(() => CoordinateAsync(id, awake));
        }
    }

    protected override async Task RunRoundAsync(CancellationToken stopping)
    {
        foreach (var record in await store.RunningAsync(settings.Pool))
        {
            await AdoptAsync(record);
        }
    }

    protected override Task PauseAsync(CancellationToken stopping) => Task.Delay(TimeSpan.FromSeconds(settings.IsLocalGrid ? 5 : 1), stopping);

    private async Task CoordinateAsync(string id, IDisposable awake)
    {
        try
        {
            using var coordinator = new JobCoordinator(id, worker.Owner, store, ledger, workers, grains);
            await coordinator.RunAsync(worker.Draining);
            if (worker.IsDraining)
            {
                await ledger.HandOverAsync(id, worker.Owner, "", settings.Name);
            }
        }
        catch (Exception error)
        {
            LogInterrupted(_logger, id, error.Message);
        }
        finally
        {
            _coordinated.TryRemove(id, out _);
            awake.Dispose();
        }
    }

    [LoggerMessage(LogLevel.Warning, "The coordination of job {Job} was interrupted, and will be taken up again: {Cause}")]
    private static partial void LogInterrupted(ILogger logger, string job, string cause);
}
