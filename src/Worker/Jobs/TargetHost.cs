using ExpectGrid.Contracts;
using ExpectGrid.Engine;
using ExpectGrid.Protocol;
using ExpectGrid.Storage;
using ExpectGrid.Storage.Jobs;
using Google.Protobuf;
using Google.Protobuf.WellKnownTypes;
using Microsoft.AspNetCore.DataProtection;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;

namespace ExpectGrid.Worker.Jobs;

/// <summary>
/// The targets that run on this worker. A target is run only while the store assigns it here, and is remembered until the
/// store has its result. So a coordinator may ask for it any number of times, and it runs once.
/// </summary>
internal sealed partial class TargetHost(JobStore store, JobLedger ledger, WorkerIdentity worker, WorkerSettings settings, IServiceProvider services, ILogger<TargetHost> logger)
{
    private const int MostResultBytes = 256 << 10;

    private static readonly TimeSpan Pause = TimeSpan.FromSeconds(1);

    private readonly Lock _lock = new();
    private readonly Dictionary<(string Job, int Index), Task<TargetProgress>> _runs = [];
    private readonly Dictionary<(string Job, int Round), Round> _rounds = [];

    /// <summary>Completes when the store has the results of the targets that run now.</summary>
    public Task FlushAsync()
    {
        lock (_lock)
        {
            return Task.WhenAll(_runs.Values);
        }
    }

    public Task<TargetProgress> RunAsync(string id, int index)
    {
        lock (_lock)
        {
            return _runs.TryGetValue((id, index), out var run) ? run : _runs[(id, index)] = Task.Run(async () =>
            {
                try
                {
                    return await RunOnceAsync(id, new(index, worker.Owner));
                }
                finally
                {
                    lock (_lock)
                    {
                        _runs.Remove((id, index));
                    }
                }
            });
        }
    }

    /// <summary>Repeats a use of the store for as long as the database is away.</summary>
    public static async Task<T> PatientlyAsync<T>(Func<Task<T>> use)
    {
        while (true)
        {
            try
            {
                return await use();
            }
            catch (Exception error) when (DatabaseFaults.IsPassing(error))
            {
                await Task.Delay(Pause);
            }
        }
    }

    public static Task PatientlyAsync(Func<Task> use) => PatientlyAsync(async () =>
    {
        await use();
        return true;
    });

    private async Task<TargetProgress> RunOnceAsync(string id, Assignment target)
    {
        using var awake = worker.KeepAwake();
        if (await PatientlyAsync(() => store.HostAsync(id, target)) is not { } host || await PatientlyAsync(() => store.GetAsync(id)) is not { } job)
        {
            return TargetProgress.Ended;
        }

        var result = new JobTarget { Index = target.Index, Worker = settings.Name, StartTime = Timestamp.FromDateTimeOffset(DateTimeOffset.UtcNow) };
        var round = Join(job);
        var observed = TargetObservation.Start(id, job.Namespace, target.Index);
        try
        {
            var script = await round.Script;
            await ActivatorUtilities.CreateInstance<TargetRun>(services, job, script, result).RunAsync(round.Vault.Open(JobHost.Parser, host), round.Cancelled.Token);
            await SetAsideIfLargeAsync(id, result);
        }
        catch (Exception error)
        {
            (result.State, result.Output, result.Saved) = (TargetState.Failed, "", null);
            (result.ErrorReason, result.Error) = error switch
            {
                CallException refusal => (refusal.Reason, refusal.Message),
                EngineException refusal => (refusal.Reason, refusal.Message),
                _ => ("INTERNAL", $"Unexpected {error.GetType().Name} on the worker '{settings.Name}'. Its log has the details."),
            };
            if (result.ErrorReason == "INTERNAL")
            {
                LogFailed(error, id, target.Index);
            }
        }
        finally
        {
            Interlocked.Decrement(ref round.Targets);
        }

        result.EndTime = Timestamp.FromDateTimeOffset(DateTimeOffset.UtcNow);
        observed.End(result);
        return await StoreAsync(id, target, result);
    }

    /// <summary>Never gives up: a target that is forgotten here while the store still assigns it would run again.</summary>
    private async Task<TargetProgress> StoreAsync(string id, Assignment target, JobTarget result)
    {
        while (true)
        {
            try
            {
                await PatientlyAsync(() => ledger.FinishAsync(id, target, result));
                return result.State == TargetState.Pending ? TargetProgress.PutBack : TargetProgress.Ended;
            }
            catch (CallException error) when (error.Reason == "JOB_NOT_FOUND")
            {
                return TargetProgress.Ended;
            }
            catch (Exception error)
            {
                LogFailed(error, id, target.Index);
                await Task.Delay(10 * Pause);
            }
        }
    }

    private async Task SetAsideIfLargeAsync(string id, JobTarget result)
    {
        if (result.CalculateSize() > MostResultBytes)
        {
            using var whole = new MemoryStream(result.ToByteArray());
            await PatientlyAsync(() => store.WriteFileAsync(id, result.Index, "", whole));
            (result.Output, result.Saved, result.LargeResult) = ("", null, true);
        }
    }

    private Round Join(JobRecord job)
    {
        var key = (job.Job.Id, job.Job.Round);
        lock (_lock)
        {
            if (!_rounds.TryGetValue(key, out var round))
            {
                var vault = new JobVault(services.GetRequiredService<IDataProtectionProvider>(), key.Id);
                _rounds[key] = round = new(vault, Task.Run(async () => new JobScript(vault.Open(CreateJobRequest.Parser, (await PatientlyAsync(() => store.RequestAsync(key.Id)))!))));
                _ = WatchAsync(key, round);
            }

            Interlocked.Increment(ref round.Targets);
            return round;
        }
    }

    /// <summary>Learns of a cancel from the store, so that it works with no coordinator. Ends when no target of the round is here.</summary>
    private async Task WatchAsync((string Job, int Round) key, Round round)
    {
        while (true)
        {
            await Task.Delay(Pause / 2);
            lock (_lock)
            {
                if (round.Targets == 0)
                {
                    _rounds.Remove(key);
                    round.Cancelled.Dispose();
                    return;
                }
            }

            var reading = store.GetAsync(key.Job);
            await ((Task)reading).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            if (reading.IsCompletedSuccessfully && await reading is null or { Job.CancelRequested: true })
            {
                await round.Cancelled.CancelAsync();
            }
        }
    }

    [LoggerMessage(LogLevel.Error, "Job {Job} met an unexpected error at its target number {Index}.")]
    private partial void LogFailed(Exception error, string job, int index);

    /// <summary>What the targets of one round of a job share on this worker.</summary>
    private sealed record Round(JobVault Vault, Task<JobScript> Script)
    {
        public int Targets;

        public CancellationTokenSource Cancelled { get; } = new();
    }
}
