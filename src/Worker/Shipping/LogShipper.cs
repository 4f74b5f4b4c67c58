using ExpectGrid.Storage;
using ExpectGrid.Storage.Logs;
using ExpectGrid.Storage.Shipping;
using Microsoft.Extensions.Logging;
using ZstdSharp;

namespace ExpectGrid.Worker.Shipping;

/// <summary>
/// Copies what the logs on this disk gain to the database, many logs in one statement. It keeps only offsets in memory,
/// so an outage of any length costs nothing but disk. It does nothing while no log grows.
/// </summary>
internal sealed partial class LogShipper(LogFolder folder, LogChunkStore store, ILogger<LogShipper> logger)
{
    private const int BatchBytes = 8 << 20;
    private const int BatchChunks = 500;

    // Per log and round, so that one flood does not hold up the others.
    private const int ChunksPerTurn = 8;

    private static readonly TimeSpan Gathering = TimeSpan.FromMilliseconds(250);
    private static readonly TimeSpan RetryPause = TimeSpan.FromSeconds(1);

    private readonly Lock _lock = new();
    private readonly Dictionary<string, ShipCursor[]> _cursors = [];
    private Dictionary<string, Order> _waiting = [];
    private Dictionary<string, Order> _underWay = [];
    private TaskCompletionSource _hurry = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private bool _running;
    private bool _failing;

    /// <summary>How long the oldest output or event that the database lacks has been waiting.</summary>
    public TimeSpan Lag
    {
        get
        {
            lock (_lock)
            {
                var now = Environment.TickCount64;
                return TimeSpan.FromMilliseconds(now - _waiting.Values.Concat(_underWay.Values).Select(order => order.Since).Append(now).Min());
            }
        }
    }

    /// <summary>The log has grown. It is shipped with the next batch.</summary>
    public void Notice(string id)
    {
        lock (_lock)
        {
            _waiting.TryAdd(id, new Order());
            if (!_running)
            {
                _running = true;
                using var detached = ExecutionContext.SuppressFlow();
                _ = Task.Run(RunAsync);
            }
        }
    }

    /// <summary>Ships at once, and completes when all that the log holds now is in the database.</summary>
    public Task ShipAsync(string id)
    {
        lock (_lock)
        {
            var done = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
            Notice(id);
            _waiting[id].Waiters.Add(done);
            _hurry.TrySetResult();
            return done.Task;
        }
    }

    /// <summary>For a log of an earlier run: goes on from what the database has.</summary>
    public void Resume(string id, LogExtent shipped)
    {
        lock (_lock)
        {
            _cursors[id] = ShipCursor.After(shipped);
        }
    }

    public void Forget(string id)
    {
        lock (_lock)
        {
            _cursors.Remove(id);
        }
    }

    private async Task RunAsync()
    {
        using var zstd = new Compressor(level: 1);
        zstd.SetParameter(ZstdSharp.Unsafe.ZSTD_cParameter.ZSTD_c_checksumFlag, 1);
        while (true)
        {
            await Task.WhenAny(_hurry.Task, Task.Delay(Gathering));
            lock (_lock)
            {
                _running = _waiting.Count > 0;
                if (!_running)
                {
                    return;
                }

                (_underWay, _waiting, _hurry) = (_waiting, [], new(TaskCreationOptions.RunContinuationsAsynchronously));
            }

            try
            {
                await ShipRoundAsync(zstd);
                Report(null);
            }
            catch (Exception error)
            {
                Report(error);
                await Task.Delay(RetryPause);
            }

            Requeue();
        }
    }

    private async Task ShipRoundAsync(Compressor zstd)
    {
        var batch = new List<Load>();
        var (bytes, chunks) = (0L, 0);
        foreach (var id in _underWay.Keys.ToList())
        {
            var load = Pack(id, zstd);
            batch.Add(load);
            (bytes, chunks) = (bytes + load.Chunks.Sum(chunk => chunk.Packed.Length), chunks + load.Chunks.Count);
            if (bytes >= BatchBytes || chunks >= BatchChunks)
            {
                await WriteAsync(batch);
                (batch, bytes, chunks) = ([], 0, 0);
            }
        }

        await WriteAsync(batch);
    }

    private Load Pack(string id, Compressor zstd)
    {
        ShipCursor[] cursors;
        lock (_lock)
        {
            cursors = [.. _cursors.GetValueOrDefault(id) ?? ShipCursor.After(default)];
        }

        var (chunks, whole) = (new List<LogChunk>(), true);
        try
        {
            if (folder.Open(id) is not { } log)
            {
                return new(id, chunks, null, whole);
            }

            var extent = log.Extent();
            foreach (ref var cursor in cursors.AsSpan())
            {
                var turn = 0;
                for (; turn < ChunksPerTurn && cursor.Cut(log, extent, zstd) is var (chunk, after); turn++)
                {
                    chunks.Add(chunk);
                    cursor = after;

                    // A short chunk is the last for now. Another would have its start, which one statement cannot write twice.
                    if (after.Next == chunk.Start)
                    {
                        whole &= cursor.Cut(log, extent, zstd) is null;
                        break;
                    }
                }

                whole &= turn < ChunksPerTurn;
            }
        }
        catch (Exception error)
        {
            LogUnreadable(id, error.Message);
            whole = true;
        }

        return new(id, chunks, cursors, whole);
    }

    private async Task WriteAsync(List<Load> batch)
    {
        if (batch.SelectMany(load => load.Chunks).ToList() is [_, ..] chunks)
        {
            await store.WriteAsync(chunks);
        }

        lock (_lock)
        {
            foreach (var load in batch)
            {
                if (load.After is not null)
                {
                    _cursors[load.Id] = load.After;
                }

                if (load.Whole && _underWay.Remove(load.Id, out var order))
                {
                    order.Waiters.ForEach(waiter => waiter.SetResult());
                }
            }
        }
    }

    /// <summary>What the round left goes into the next, at once.</summary>
    private void Requeue()
    {
        lock (_lock)
        {
            foreach (var (id, order) in _underWay)
            {
                order.Waiters.AddRange(_waiting.GetValueOrDefault(id)?.Waiters ?? []);
                _waiting[id] = order;
                _hurry.TrySetResult();
            }

            _underWay = [];
        }
    }

    private void Report(Exception? failure)
    {
        if (failure is not null && !_failing)
        {
            LogDelayed(DatabaseFaults.IsPassing(failure) ? null : failure, failure.Message);
        }
        else if (failure is null && _failing)
        {
            LogResumed();
        }

        _failing = failure is not null;
    }

    [LoggerMessage(LogLevel.Warning, "Logs wait on this worker's disk. {Cause}")]
    private partial void LogDelayed(Exception? error, string cause);

    [LoggerMessage(LogLevel.Information, "The database takes logs again.")]
    private partial void LogResumed();

    [LoggerMessage(LogLevel.Warning, "The rest of the log of session {Session} cannot be shipped: {Cause}")]
    private partial void LogUnreadable(string session, string cause);

    private sealed class Order
    {
        public long Since { get; } = Environment.TickCount64;

        public List<TaskCompletionSource> Waiters { get; } = [];
    }

    /// <param name="After">Null if the log is gone.</param>
    /// <param name="Whole">The chunks reach the end that the log had.</param>
    private sealed record Load(string Id, List<LogChunk> Chunks, ShipCursor[]? After, bool Whole);
}
