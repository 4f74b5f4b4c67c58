using ExpectGrid.Protocol;
using Orleans.Concurrency;

namespace ExpectGrid.Contracts;

/// <summary>A worker itself. There is one on each, reached through <see cref="WorkerDirectory"/>.</summary>
internal interface IWorkerGrain : IGrainWithStringKey
{
    [AlwaysInterleave]
    ValueTask<WorkerStatus> GetStatusAsync();

    /// <summary>Starts to drain, and returns. Without a deadline the worker's own applies.</summary>
    [AlwaysInterleave]
    ValueTask<WorkerStatus> DrainAsync(TimeSpan? deadline);

    /// <summary>The live session with this id or name, if it is here. For routing while the database is away.</summary>
    [AlwaysInterleave]
    ValueTask<Session?> FindLiveAsync(string sessionNamespace, string idOrName);

    /// <summary>The stored log of a dead worker's session has grown, so a copy that this stand-in holds is stale.</summary>
    [AlwaysInterleave]
    ValueTask ReloadAsync(string id);
}

/// <param name="Owner">Its silo's address, which is new at each start. The first part of a <see cref="PinnedKey"/>.</param>
/// <param name="Sessions">Live sessions, among them those that are starting.</param>
/// <param name="Responsive">False if it has not answered lately. The other fields are then the last that it gave.</param>
[GenerateSerializer, Immutable]
internal sealed record WorkerStatus(
    string Owner,
    string Name,
    string Pool,
    int Sessions,
    int MaxSessions,
    bool AllowLocal,
    bool Draining,
    DateTimeOffset StartTime,
    string Version,
    bool Responsive = true);
