using System.Diagnostics;
using ExpectGrid.Contracts;
using ExpectGrid.Protocol;
using ExpectGrid.Storage.Sessions;
using Grpc.Core;

namespace ExpectGrid.Gateway.Routing;

/// <summary>
/// The way to one session. A call that fails on its way is repeated, which its request id makes safe, until the worker
/// answers or is declared dead. Then the session is lost, and a stand-in serves what is stored of it.
/// </summary>
internal sealed class SessionRoute(string id, string sessionNamespace, string owner, SessionStore store, WorkerDirectory workers, IGrainFactory grains)
{
    // Longer than it takes to declare a worker dead.
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(45);
    private static readonly TimeSpan RetryPause = TimeSpan.FromMilliseconds(250);

    private volatile bool _ownerIsDead;
    private long _lastUse = Stopwatch.GetTimestamp();

    public string Id => id;

    public string Namespace => sessionNamespace;

    public TimeSpan UnusedFor => Stopwatch.GetElapsedTime(_lastUse);

    /// <summary>The node that serves the session now.</summary>
    public PinnedKey Key => new(_ownerIsDead ? workers.StandInFor(id) : owner, id);

    internal ISessionGrain OwnGrain { get; private set; } = grains.GetGrain<ISessionGrain>(new PinnedKey(owner, id).ToString());

    private ISessionGrain Grain => _ownerIsDead ? grains.GetGrain<ISessionGrain>(Key.ToString()) : OwnGrain;

    public ValueTask<Session?> CreateAsync(Caller caller, SessionPolicy policy, CreateSessionRequest request, TimeSpan hold) =>
        InvokeAsync((caller, policy, request, hold), static (grain, with) => grain.CreateAsync(with.caller, with.policy, with.request, with.hold));

    public ValueTask<CallProgress> CallAsync(Caller caller, ConverseRequest call, TimeSpan hold) =>
        InvokeAsync((caller, call, hold), static (grain, with) => grain.CallAsync(with.caller, with.call, with.hold));

    public ValueTask<bool> RemembersAsync(string requestId) => InvokeAsync(requestId, static (grain, requestId) => grain.RemembersAsync(requestId));

    public ValueTask<LogPage> ReadLogAsync(ReadLogRequest request, TimeSpan hold) =>
        InvokeAsync((request, hold), static (grain, with) => grain.ReadLogAsync(with.request, with.hold));

    public ValueTask<SearchProgress> SearchAsync(Session session, Pattern pattern, long from, int most, TimeSpan hold) =>
        InvokeAsync(0, (_, _) => grains.GetGrain<ILogSearchGrain>((Key with { Id = "search" }).ToString()).SearchAsync(session, pattern, from, most, hold));

    public ValueTask<T> TransferAsync<T>(string transferId, Func<ITransferGrain, ValueTask<T>> call) =>
        InvokeAsync(0, (_, _) => call(grains.GetGrain<ITransferGrain>($"{Key}/{transferId}")));

    public async ValueTask DeleteAsync() => await InvokeAsync(0, static async (grain, _) =>
    {
        await grain.DeleteAsync();
        return true;
    });

    /// <summary>Tried once. If it does not arrive, the worker cancels the wait when no one comes back for it.</summary>
    public async ValueTask AbandonAsync(string requestId)
    {
        try
        {
            await Grain.AbandonAsync(requestId);
        }
        catch (Exception error) when (WorkerDirectory.IsUnreachable(error))
        {
        }
    }

    /// <summary>Points the route at the record's owner, or at a stand-in if the owner is dead.</summary>
    internal async ValueTask FollowAsync(SessionRecord record)
    {
        if (record.Owner != owner)
        {
            owner = record.Owner;
            OwnGrain = grains.GetGrain<ISessionGrain>(new PinnedKey(owner, id).ToString());
        }

        var dead = await workers.IsDeadAsync(owner);
        if (dead && !SessionStore.IsOver(record.Session))
        {
            await store.MarkLostAsync(record, SessionStore.WorkerDied(record.Session));
        }

        _ownerIsDead = dead;
    }

    private async ValueTask<TResult> InvokeAsync<TState, TResult>(TState state, Func<ISessionGrain, TState, ValueTask<TResult>> call)
    {
        _lastUse = Stopwatch.GetTimestamp();
        Stopwatch? failing = null;
        while (true)
        {
            try
            {
                return await call(Grain, state);
            }
            catch (Exception error) when (WorkerDirectory.IsUnreachable(error) || error is CallException { Reason: "SESSION_ELSEWHERE" })
            {
                failing ??= Stopwatch.StartNew();
                if (failing.Elapsed > Patience)
                {
                    throw new CallException(StatusCode.Unavailable, "WORKER_UNREACHABLE", $"The worker of session {id} does not answer. Repeat the call.", error);
                }

                var wasDead = _ownerIsDead;
                if (error is CallException || (!wasDead && await workers.IsDeadAsync(owner)))
                {
                    await FollowAsync(await store.GetAsync(id) ?? throw SessionRouter.NotFound(id));
                }

                if (wasDead == _ownerIsDead)
                {
                    await Task.Delay(RetryPause);
                }
            }
        }
    }
}
