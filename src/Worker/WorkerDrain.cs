using ExpectGrid.Worker.Jobs;
using ExpectGrid.Worker.Records;
using ExpectGrid.Worker.Sessions;
using ExpectGrid.Worker.Shipping;
using Microsoft.Extensions.Logging;

namespace ExpectGrid.Worker;

/// <summary>How a worker leaves: it takes nothing new, lets sessions go on up to a deadline, closes the rest, and stores what it holds.</summary>
internal sealed partial class WorkerDrain(
    WorkerIdentity worker, WorkerSettings settings, RecordWriter records, StoredLogs logs, SessionHost sessions, TargetHost targets, ILogger<WorkerDrain> logger)
{
    private static readonly TimeSpan LongestDeadline = TimeSpan.FromDays(30);
    private static readonly TimeSpan CloseLimit = TimeSpan.FromSeconds(10);
    private static readonly TimeSpan StoreLimit = TimeSpan.FromSeconds(10);

    private readonly TaskCompletionSource _requested = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly TaskCompletionSource _overdue = new(TaskCreationOptions.RunContinuationsAsynchronously);

    public Task Requested => _requested.Task;

    /// <summary>Of several requests, the one with the earliest deadline counts.</summary>
    /// <param name="deadline">Default: the worker's setting.</param>
    public void Request(TimeSpan? deadline)
    {
        var time = TimeSpan.FromTicks(Math.Clamp((deadline ?? settings.DrainTimeout).Ticks, 0, LongestDeadline.Ticks));
        worker.StartDraining();
        if (worker.Sessions > 0)
        {
            LogDraining(worker.Sessions, time.TotalSeconds);
        }

        _ = Task.Delay(time).ContinueWith(_ => _overdue.TrySetResult(), TaskScheduler.Default);
        _requested.TrySetResult();
    }

    /// <summary>Carries out a request. It ends in bounded time after the deadline, also when the database is away.</summary>
    public async Task RunAsync()
    {
        await Task.WhenAny(worker.Drained, _overdue.Task);
        _ = sessions.CloseAllAsync(settings.IsLocalGrid ? "closed because the grid was stopped" : "closed because its worker was drained");
        await Task.WhenAny(worker.Drained, Task.Delay(CloseLimit));
        var stored = Task.WhenAll(records.FlushAsync(), logs.SecureAllAsync(), targets.FlushAsync());
        if (await Task.WhenAny(stored, Task.Delay(StoreLimit)) != stored)
        {
            LogNotStored();
        }
    }

    [LoggerMessage(LogLevel.Information, "Draining. Live sessions: {Sessions}. Those that are left in {Seconds} s are closed.")]
    private partial void LogDraining(int sessions, double seconds);

    [LoggerMessage(LogLevel.Warning, "The database did not take all records and logs in time. Sessions whose end it lacks will be lost. The next start ships the rest of the logs.")]
    private partial void LogNotStored();
}
