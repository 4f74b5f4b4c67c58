using ExpectGrid.Storage.Logs;
using ExpectGrid.Storage.Shipping;

namespace ExpectGrid.Worker.Shipping;

/// <summary>
/// Where the log of a session that is over is read. The local grid has only its disk. A cluster's worker reads its disk
/// for the sessions that it started, until it gives their files up, and the database for all others.
/// </summary>
internal sealed class StoredLogs
{
    private readonly Lock _lock = new();
    private readonly HashSet<string> _own = [];
    private readonly LogFolder _folder;
    private readonly LogChunkStore _store;
    private readonly LogShipper? _shipper;

    public StoredLogs(WorkerSettings settings, LogFolder folder, LogChunkStore store, LogShipper shipper)
    {
        (_folder, _store, _shipper) = (folder, store, settings.IsLocalGrid ? null : shipper);
        if (_shipper is not null)
        {
            folder.Grew += id =>
            {
                Claim(id);
                shipper.Notice(id);
            };
        }
    }

    /// <summary>The logs that this run of a cluster's worker wrote, and still has.</summary>
    public List<string> Own()
    {
        lock (_lock)
        {
            return [.. _own];
        }
    }

    /// <summary>Null if the local grid has lost the log's files.</summary>
    public async Task<ILogSource?> OpenAsync(string id)
    {
        lock (_lock)
        {
            if (_shipper is null || _own.Contains(id))
            {
                return _folder.Open(id);
            }
        }

        return await _store.OpenAsync(id);
    }

    /// <summary>For a log that this worker wrote. Completes when what it holds now would outlive the worker.</summary>
    public Task SecureAsync(string id)
    {
        if (_shipper is null)
        {
            return Task.CompletedTask;
        }

        Claim(id);
        return _shipper.ShipAsync(id);
    }

    public Task SecureAllAsync() => Task.WhenAll(Own().Select(SecureAsync));

    /// <summary>Ships the rest of a log and deletes its files, unless it is in use by then.</summary>
    public async Task GiveUpAsync(string id, Func<string, bool> isInUse)
    {
        await _shipper!.ShipAsync(id);
        lock (_lock)
        {
            // A session is in use before it opens its log, so no reader is left with files that are gone.
            if (isInUse(id))
            {
                return;
            }

            _own.Remove(id);
        }

        Delete(id);
    }

    /// <summary>Deletes what this disk has of a log.</summary>
    public void Delete(string id)
    {
        lock (_lock)
        {
            _own.Remove(id);
        }

        _folder.Delete(id);
        _shipper?.Forget(id);
    }

    private void Claim(string id)
    {
        lock (_lock)
        {
            _own.Add(id);
        }
    }
}
