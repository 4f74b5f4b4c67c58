using ExpectGrid.Contracts;
using ExpectGrid.Protocol;
using ExpectGrid.Worker.Sessions.Calls;

namespace ExpectGrid.Worker.Sessions;

/// <summary>
/// The way in to one session. The session itself lives in the <see cref="SessionHost"/>, so it goes on when Orleans
/// collects an idle grain, and no output passes through the grain's scheduler.
/// </summary>
[PinnedPlacement]
internal sealed class SessionGrain(SessionHost host, CallDispatcher dispatcher) : Grain, ISessionGrain
{
    private string Id => field ??= PinnedKey.Parse(this.GetPrimaryKeyString()).Id;

    public ValueTask<Session?> CreateAsync(Caller caller, SessionPolicy policy, CreateSessionRequest request, TimeSpan hold) =>
        new(Detached(() => host.CreateAsync(Id, caller, policy, request, hold)));

    public ValueTask<CallProgress> CallAsync(Caller caller, ConverseRequest call, TimeSpan hold) => UseAsync(session => dispatcher.CallAsync(session, caller, call, hold));

    public async ValueTask AbandonAsync(string requestId) => await UseAsync(session => session.Calls.AbandonAsync(requestId));

    public ValueTask<bool> RemembersAsync(string requestId) => UseAsync(session => Task.FromResult(session.Calls.Remembers(requestId)));

    public ValueTask<LogPage> ReadLogAsync(ReadLogRequest request, TimeSpan hold) => UseAsync(session => session.ReadLogAsync(request, hold));

    public ValueTask DeleteAsync() => new(Task.Run(() => host.DeleteAsync(Id)));

    /// <summary>Starts work at once, so that calls keep their order, but with the thread pool as the scheduler of all that follows.</summary>
    private static Task<T> Detached<T>(Func<Task<T>> work)
    {
        var starting = new Task<Task<T>>(work);
        starting.RunSynchronously(TaskScheduler.Default);
        return starting.GetAwaiter().GetResult();
    }

    private ValueTask<T> UseAsync<T>(Func<HostedSession, Task<T>> use) => new(Detached(async () =>
    {
        var session = await host.GetAsync(Id);
        session.Touch();
        return await use(session);
    }));
}
