using System.Collections.Concurrent;
using ExpectGrid.Protocol;
using Grpc.Core;

namespace ExpectGrid.Storage.Logs;

/// <summary>The logs on this machine's disk, a folder for each. One timer serves them, and runs only while some log is active.</summary>
/// <param name="limit">How much output a log keeps, in bytes.</param>
internal sealed class LogFolder(string root, long limit) : IDisposable
{
    /// <summary>The version of the files and of the journal's records.</summary>
    public const int Format = 1;

    private const string FormatPrefix = "format.";
    private static readonly TimeSpan TickTime = TimeSpan.FromMilliseconds(100);

    private readonly ConcurrentDictionary<string, SessionLog> _open = new();
    private readonly Lock _lock = new();
    private List<SessionLog> _active = [];
    private bool _ticking;

    /// <summary>The log with this id has grown. Raised at most ten times a second for each.</summary>
    public event Action<string>? Grew;

    public IEnumerable<string> Ids() => Directory.Exists(root) ? Directory.EnumerateDirectories(root).Select(path => Path.GetFileName(path)) : [];

    public SessionLog Create(string id)
    {
        try
        {
            Delete(id);
            File.Create(Path.Combine(Directory.CreateDirectory(PathOf(id)).FullName, $"{FormatPrefix}{Format}")).Dispose();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new CallException(StatusCode.ResourceExhausted, "DISK_FULL", $"The session was not started, because {Describe(error)}. Free some space, for example by deleting old sessions.");
        }

        return _open[id] = new(this, id, PathOf(id), limit, exists: false);
    }

    /// <summary>A log to read, live or not. Null if this disk does not have it.</summary>
    public SessionLog? Open(string id)
    {
        if (_open.TryGetValue(id, out var open))
        {
            return open;
        }

        var marker = Directory.Exists(PathOf(id)) ? Directory.EnumerateFiles(PathOf(id), $"{FormatPrefix}*").FirstOrDefault() : null;
        if (marker is null)
        {
            return null;
        }

        return Path.GetExtension(marker) == $".{Format}"
            ? new(this, id, PathOf(id), limit, exists: true)
            : throw new CallException(StatusCode.FailedPrecondition, "FORMAT_TOO_NEW", $"The log of session {id} was written by a newer release of ExpectGrid. Upgrade this one to read it.");
    }

    /// <summary>Forgets a log that will not be written again. Returns false if the disk has not yet taken all of it.</summary>
    public bool TryRelease(SessionLog log)
    {
        log.Rest();
        if (log.Blocked is null)
        {
            _open.TryRemove(new(log.Id, log));
        }

        return log.Blocked is null;
    }

    public void Delete(string id)
    {
        if (_open.TryRemove(id, out var open))
        {
            open.Discard();
        }

        if (Directory.Exists(PathOf(id)))
        {
            Directory.Delete(PathOf(id), recursive: true);
        }
    }

    public void Dispose()
    {
        foreach (var log in _open.Values)
        {
            log.Rest();
        }
    }

    internal static string Describe(Exception error)
    {
        const int noSpace = 28, overQuota = 122;
        return error.HResult is noSpace or overQuota ? "the worker's disk is full" : $"the worker cannot write the log ({error.Message})";
    }

    internal void Activate(SessionLog log)
    {
        lock (_lock)
        {
            _active.Add(log);
            if (!_ticking)
            {
                _ticking = true;
                using var detached = ExecutionContext.SuppressFlow();
                _ = Task.Run(TickAsync);
            }
        }
    }

    private async Task TickAsync()
    {
        while (true)
        {
            await Task.Delay(TickTime);
            List<SessionLog> logs;
            lock (_lock)
            {
                (logs, _active) = (_active, []);
            }

            logs.RemoveAll(log => !Tick(log));
            lock (_lock)
            {
                _active.AddRange(logs);
                if (_active.Count == 0)
                {
                    _ticking = false;
                    return;
                }
            }
        }
    }

    private bool Tick(SessionLog log)
    {
        var (grew, active) = log.Tick();
        if (grew)
        {
            Grew?.Invoke(log.Id);
        }

        return active;
    }

    private string PathOf(string id) => Path.Combine(root, Path.GetFileName(id));
}
