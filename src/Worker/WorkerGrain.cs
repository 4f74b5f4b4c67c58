using ExpectGrid.Contracts;
using ExpectGrid.Protocol;
using ExpectGrid.Worker.Sessions;

namespace ExpectGrid.Worker;

[PinnedPlacement]
internal sealed class WorkerGrain(WorkerIdentity worker, WorkerSettings settings, WorkerDrain drain, SessionHost sessions) : Grain, IWorkerGrain
{
    private static readonly string Version = typeof(WorkerGrain).Assembly.GetName().Version!.ToString(3);

    public ValueTask<WorkerStatus> GetStatusAsync() => new(new WorkerStatus(
        worker.Owner, settings.Name, settings.Pool, worker.Sessions, settings.MaxSessions, settings.AllowLocal, worker.IsDraining, worker.StartTime, Version));

    public ValueTask<WorkerStatus> DrainAsync(TimeSpan? deadline)
    {
        drain.Request(deadline);
        return GetStatusAsync();
    }

    public ValueTask<Session?> FindLiveAsync(string sessionNamespace, string idOrName) => new(sessions.FindLive(sessionNamespace, idOrName));

    public ValueTask ReloadAsync(string id)
    {
        sessions.Reload(id);
        return default;
    }
}
