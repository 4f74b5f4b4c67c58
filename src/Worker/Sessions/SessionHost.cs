using System.Collections.Concurrent;
using ExpectGrid.Contracts;
using ExpectGrid.Engine;
using ExpectGrid.Engine.Sessions;
using ExpectGrid.Protocol;
using ExpectGrid.Storage.Logs;
using ExpectGrid.Storage.Sessions;
using ExpectGrid.Worker.Records;
using ExpectGrid.Worker.Sessions.Logs;
using ExpectGrid.Worker.Shipping;
using Grpc.Core;

namespace ExpectGrid.Worker.Sessions;

/// <summary>The sessions in this worker's memory: all that are live here, and those that are over and were used lately.</summary>
internal sealed class SessionHost(SessionStarter starter, WorkerSettings settings, WorkerIdentity worker, SessionStore store, RecordWriter records, LogFolder logs, StoredLogs stored)
{
    /// <summary>How long after its last use a session that is over remembers request ids.</summary>
    private static readonly TimeSpan Lingering = TimeSpan.FromMinutes(1);

    private readonly ConcurrentDictionary<string, Lazy<Task<HostedSession>>> _sessions = new();

    public int Count => _sessions.Count;

    private IEnumerable<HostedSession> All => _sessions.Values.Where(entry => entry is { IsValueCreated: true, Value.IsCompletedSuccessfully: true }).Select(entry => entry.Value.Result);

    /// <summary>Whether this worker holds the session, or is starting it.</summary>
    public bool Knows(string id) => _sessions.ContainsKey(id);

    public Session? FindLive(string sessionNamespace, string idOrName) => All
        .FirstOrDefault(hosted => !hosted.IsOver && hosted.Record.Session is var session && session.Namespace == sessionNamespace && (session.Id == idOrName || session.Name == idOrName))
        ?.Describe();

    public Task<HostedSession> GetAsync(string id) =>
        _sessions.TryGetValue(id, out var entry) ? entry.Value : _sessions.GetOrAdd(id, new Lazy<Task<HostedSession>>(() => LoadAsync(id, null))).Value;

    /// <summary>Returns null if the session is still starting after <paramref name="hold"/>.</summary>
    public async Task<Session?> CreateAsync(string id, Caller caller, SessionPolicy policy, CreateSessionRequest request, TimeSpan hold)
    {
        var hosted = await _sessions.GetOrAdd(id, new Lazy<Task<HostedSession>>(() => LoadAsync(id, () => starter.StartAsync(id, caller, policy, request)))).Value;
        if (hosted.Record.RequestHash != SessionRecords.HashOf(request))
        {
            throw new CallException(StatusCode.InvalidArgument, "REQUEST_ID_REUSED", $"This request id has already started session {id}, with other settings. Use a new id for each new session.");
        }

        await hosted.Started.WaitAsync(hold).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        return hosted.Describe() switch
        {
            { State: SessionState.Starting } => null,
            { State: SessionState.Failed } failed => throw new CallException(hosted.Failure?.Code ?? StatusCode.FailedPrecondition, failed.ErrorReason, failed.Reason),
            var session => session,
        };
    }

    public async Task DeleteAsync(string id)
    {
        if (!(await GetAsync(id)).IsOver)
        {
            throw new CallException(StatusCode.FailedPrecondition, "SESSION_LIVE", $"Session {id} is still live. Close it first.");
        }

        await store.DeleteAsync(id);
        Forget(id);
    }

    /// <summary>Removes what this worker has of a session whose record is deleted.</summary>
    public void Forget(string id)
    {
        _sessions.TryRemove(id, out _);
        stored.Delete(id);
    }

    /// <summary>Drops the copy of a session whose worker is gone, so that the next call reads the stored one anew.</summary>
    public void Reload(string id) => _sessions.TryRemove(id, out _);

    public Task CloseAllAsync(string reason) => Task.WhenAll(All.Where(hosted => !hosted.IsOver).Select(hosted => hosted.CloseAsync(reason, TerminalSession.DefaultGrace)));

    /// <summary>Closes idle sessions, and frees what no one has come back for.</summary>
    public void Sweep()
    {
        foreach (var hosted in All)
        {
            var busy = hosted.Calls.Sweep();
            if (!hosted.IsOver && !busy && hosted.CloseReason is null && hosted.IdleFor > hosted.CloseAfterIdle)
            {
                _ = hosted.CloseAsync($"closed after {hosted.CloseAfterIdle.Value.TotalSeconds:0.#} s with no input, output or client", TerminalSession.DefaultGrace);
            }
            else if (hosted.IsOver && (hosted.Log is ReopenedLog { IsShort: true } || !hosted.Lingers || hosted.IdleFor > Lingering) && !busy && (hosted.Log is not LiveLog log || logs.TryRelease(log.Files)))
            {
                _sessions.TryRemove(hosted.Record.Session.Id, out _);
            }
        }
    }

    private async Task<HostedSession> LoadAsync(string id, Func<Task<HostedSession?>>? start)
    {
        try
        {
            return (start is null ? null : await start()) ?? await ReopenAsync(id);
        }
        catch (Exception error)
        {
            _sessions.TryRemove(id, out _);
            if (error is EngineException refused)
            {
                throw Refusals.Of(refused);
            }

            throw;
        }
    }

    private async Task<HostedSession> ReopenAsync(string id)
    {
        var record = await records.GetAsync(id)
            ?? throw new CallException(StatusCode.NotFound, "SESSION_NOT_FOUND", $"There is no session with the id or name '{id}'. `expectgrid ls` lists them.");
        if (!SessionStore.IsOver(record.Session))
        {
            if (record.Owner != worker.Owner)
            {
                throw new CallException(StatusCode.Unavailable, "SESSION_ELSEWHERE", $"Session {id} is live on the worker '{record.Session.Worker}'. Repeat the call.");
            }

            // Its insert was stored but reported as failed, so nothing was ever started.
            await store.MarkLostAsync(record, "The database failed while the session was starting.");
            return await ReopenAsync(id);
        }

        var source = await stored.OpenAsync(id);
        return new(record, new ReopenedLog(source, record.Session.LogBytes), new() { Window = settings.WindowBytes, AnswersQueries = false }, records);
    }
}
