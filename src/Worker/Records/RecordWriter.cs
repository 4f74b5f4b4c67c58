using System.Collections.Concurrent;
using ExpectGrid.Storage;
using ExpectGrid.Storage.Sessions;
using ExpectGrid.Worker.Shipping;
using Microsoft.Extensions.Logging;

namespace ExpectGrid.Worker.Records;

/// <summary>
/// Writes the changes of sessions' records, and keeps trying while the database is away or the disk is full,
/// so that neither holds up a session. Of several changes that wait, only the newest is written.
/// </summary>
internal sealed partial class RecordWriter(SessionStore store, StoredLogs logs, WorkerIdentity self, ILogger<RecordWriter> logger)
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan LogHeadStart = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan RetryPause = TimeSpan.FromSeconds(1);

    private readonly Lock _lock = new();
    private readonly ConcurrentDictionary<string, Unwritten> _unwritten = new();

    /// <summary>Returns when the record is written, or is sure to take a while.</summary>
    public async Task SaveAsync(SessionRecord record)
    {
        Unwritten? entry;
        lock (_lock)
        {
            record = record with { Session = record.Session.Clone() };
            if (_unwritten.TryGetValue(record.Session.Id, out entry))
            {
                entry.Record = record;
            }
            else
            {
                var added = entry = _unwritten[record.Session.Id] = new Unwritten { Record = record };
                entry.Written = Task.Run(() => WriteAsync(added));
            }
        }

        await Task.WhenAny(entry.Written, entry.Delayed.Task, Task.Delay(Patience));
    }

    /// <summary>The newest record, written or not.</summary>
    public Task<SessionRecord?> GetAsync(string id) => _unwritten.TryGetValue(id, out var entry) ? Task.FromResult<SessionRecord?>(entry.Record) : store.GetAsync(id);

    /// <summary>Completes when all that was saved so far is written.</summary>
    public Task FlushAsync()
    {
        lock (_lock)
        {
            return Task.WhenAll(_unwritten.Values.Select(entry => entry.Written));
        }
    }

    private async Task WriteAsync(Unwritten entry)
    {
        Task? logSecured = null;
        while (true)
        {
            var record = entry.Record;
            if (SessionStore.IsOver(record.Session) && record.Owner == self.Owner)
            {
                // The log goes first, so that a worker that dies now leaves no end without its last output.
                await Task.WhenAny(logSecured ??= logs.SecureAsync(record.Session.Id), Task.Delay(LogHeadStart));
            }

            try
            {
                await store.UpdateAsync(record);
            }
            catch (Exception error) when (DatabaseFaults.IsPassing(error))
            {
                entry.Delayed.TrySetResult();
                await Task.Delay(RetryPause);
                continue;
            }
            catch (Exception error)
            {
                LogNotWritten(error, record.Session.Id);
            }

            lock (_lock)
            {
                if (ReferenceEquals(entry.Record, record))
                {
                    _unwritten.TryRemove(record.Session.Id, out _);
                    return;
                }
            }
        }
    }

    [LoggerMessage(LogLevel.Error, "The record of session {Session} could not be written.")]
    private partial void LogNotWritten(Exception error, string session);

    private sealed class Unwritten
    {
        public required SessionRecord Record { get; set; }

        public Task Written { get; set; } = Task.CompletedTask;

        public TaskCompletionSource Delayed { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);
    }
}
