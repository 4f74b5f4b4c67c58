using System.Threading.Channels;
using ExpectGrid.Contracts;
using ExpectGrid.Protocol;
using ExpectGrid.Storage.Jobs;
using Google.Protobuf.WellKnownTypes;

namespace ExpectGrid.Worker.Jobs;

/// <summary>
/// Gives one job's targets to the pool's workers, and notices when a worker dies with some. It holds nothing that the
/// store lacks, so it may stop at any point and start again anywhere.
/// </summary>
internal sealed class JobCoordinator(string id, string self, JobStore store, JobLedger ledger, WorkerDirectory workers, IGrainFactory grains) : IDisposable
{
    private const int MostPerTransaction = 100;

    private static readonly TimeSpan Hold = TimeSpan.FromSeconds(10);
    private static readonly TimeSpan Pause = TimeSpan.FromSeconds(1);

    private readonly Channel<Task> _ended = Channel.CreateUnbounded<Task>();
    private readonly CancellationTokenSource _disposed = new();

    /// <summary>Returns when the job is over, has another coordinator, or this worker leaves.</summary>
    public async Task RunAsync(CancellationToken leaving)
    {
        (await store.AssignmentsAsync(id)).ForEach(Follow);
        while (!leaving.IsCancellationRequested && await store.GetAsync(id) is { IsOver: false } record && record.Owner == self)
        {
            // Nothing tells of another job's logins, so they are polled. The jitter lets the jobs take turns.
            var awaitsLogins = record.Room > 0 && record.Job.Limits.LoginLimit > 0;
            if (awaitsLogins)
            {
                await Task.Delay(Random.Shared.Next(5, 50), CancellationToken.None);
            }

            var mayStart = record.Room > 0 && (!awaitsLogins || await ledger.LoginsAsync(record.Namespace) < record.Job.Limits.LoginLimit);
            var started = mayStart ? await StartAsync(record) : 0;
            if (started < MostPerTransaction && (!awaitsLogins || started < 0))
            {
                using var pause = CancellationTokenSource.CreateLinkedTokenSource(leaving);
                pause.CancelAfter(Pause);
                await ((Task)_ended.Reader.WaitToReadAsync(pause.Token).AsTask()).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            }

            while (_ended.Reader.TryRead(out var following))
            {
                await following;
            }
        }
    }

    public void Dispose()
    {
        _disposed.Cancel();
        _disposed.Dispose();
    }

    /// <returns>How many targets it started. Below 0 if no worker has room.</returns>
    private async Task<int> StartAsync(JobRecord record)
    {
        var pool = await workers.ListAsync(record.Job.Pool);

        // Where no worker allows local programs, one is asked all the same: its refusal says why.
        var able = pool.Where(worker => worker is { Responsive: true, Draining: false } && (worker.AllowLocal || !record.Books.IsLocal || !pool.Any(other => other.AllowLocal)));
        var load = able.Shuffle().ToDictionary(worker => worker, worker => worker.Sessions);
        var room = (int)Math.Min(MostPerTransaction, load.Keys.Sum(worker => Math.Max(0L, worker.MaxSessions - worker.Sessions)));
        if (room == 0)
        {
            return -1;
        }

        var (_, started) = await ledger.StartAsync(id, self, room, (round, index) =>
        {
            var chosen = load.MinBy(worker => (worker.Value + 1.0) / worker.Key.MaxSessions).Key;
            load[chosen]++;
            return (chosen.Owner, new JobTarget
            {
                Worker = chosen.Name,
                Session = SessionIds.Of(record.Namespace, TargetRun.RequestId(id, round, index, connection: 1)),
                StartTime = Timestamp.FromDateTimeOffset(DateTimeOffset.UtcNow),
            });
        });
        started.ForEach(Follow);
        return started.Count;
    }

    private void Follow(Assignment target) => _ = FollowAsync(target, _disposed.Token).ContinueWith(_ended.Writer.TryWrite, TaskScheduler.Default);

    private async Task FollowAsync(Assignment target, CancellationToken disposed)
    {
        var grain = grains.GetGrain<IJobGrain>(new PinnedKey(target.Owner, id).ToString());
        while (!disposed.IsCancellationRequested)
        {
            try
            {
                if (await grain.RunTargetAsync(target.Index, Hold) is not TargetProgress.Running and var progress)
                {
                    // A target that was put back would be refused again at once.
                    await Task.Delay(progress == TargetProgress.PutBack ? Pause : TimeSpan.Zero, CancellationToken.None);
                    return;
                }
            }
            catch (Exception error) when (WorkerDirectory.IsUnreachable(error))
            {
                if (await workers.IsDeadAsync(target.Owner))
                {
                    await ledger.LoseAsync(id, target);
                    return;
                }

                await Task.Delay(Pause / 2, CancellationToken.None);
            }
        }
    }
}
