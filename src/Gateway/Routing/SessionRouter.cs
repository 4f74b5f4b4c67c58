using System.Collections.Concurrent;
using System.Diagnostics;
using ExpectGrid.Contracts;
using ExpectGrid.Protocol;
using ExpectGrid.Storage.Sessions;
using Grpc.Core;

namespace ExpectGrid.Gateway.Routing;

/// <summary>Finds the worker of a session, and a worker for a new one.</summary>
internal sealed class SessionRouter(SessionStore store, WorkerDirectory workers, WorkerChooser chooser, IGrainFactory grains)
{
    private static readonly TimeSpan RouteLife = TimeSpan.FromMinutes(3);
    private static readonly TimeSpan SweepPause = TimeSpan.FromSeconds(30);
    private static readonly TimeSpan CreateHold = TimeSpan.FromSeconds(10);
    private static readonly TimeSpan RetryPause = TimeSpan.FromMilliseconds(200);

    // By id only. A name can pass to a new session through another gateway, so it is looked up each time.
    private readonly ConcurrentDictionary<string, SessionRoute> _routes = new();
    private long _swept = Stopwatch.GetTimestamp();

    public ValueTask<SessionRoute> FindAsync(string sessionNamespace, string idOrName) =>
        _routes.TryGetValue(idOrName, out var route) && route.Namespace == sessionNamespace ? new(route) : LookUpAsync(sessionNamespace, idOrName);

    /// <summary>Starts a session, or joins the start of the one with this request id. Returns when it runs.</summary>
    public async Task<Session> CreateAsync(Caller caller, SessionPolicy policy, CreateSessionRequest request, CancellationToken cancellation)
    {
        var id = SessionIds.Of(caller.Namespace, request.RequestId);
        var refusals = new Dictionary<string, CallException>();
        try
        {
            while (true)
            {
                cancellation.ThrowIfCancellationRequested();

                // A worker starts a program only after its insert of the record won, so a second try never starts a second one.
                if (await store.GetAsync(id) is { } record)
                {
                    if (await (await RouteToAsync(record)).CreateAsync(caller, policy, request, CreateHold) is { } session)
                    {
                        return session;
                    }
                }
                else if (await PlaceAsync(id, caller, policy, request, refusals) is { } session)
                {
                    return session;
                }
            }
        }
        catch (CallException error) when (error is { Reason: "DATABASE_UNAVAILABLE", Code: StatusCode.Unavailable })
        {
            // Not UNAVAILABLE, which clients repeat in silence.
            throw new CallException(StatusCode.FailedPrecondition, "DATABASE_UNAVAILABLE", $"No session can start now. {error.Message} Running sessions go on.", error);
        }
    }

    /// <summary>Without the database: the session that an earlier try of this request has started, if a worker says that it runs.</summary>
    public async Task<Session?> RejoinAsync(Caller caller, CreateSessionRequest request)
    {
        if (await workers.FindLiveAsync(caller.Namespace, SessionIds.Of(caller.Namespace, request.RequestId)) is not var (session, owner))
        {
            return null;
        }

        // The worker checks that the request is the same. It starts nothing, which a quota of none makes sure of.
        var route = Remember(new SessionRoute(session.Id, caller.Namespace, owner, store, workers, grains));
        return await route.CreateAsync(caller, new SessionPolicy(false, [], 0), request, CreateHold);
    }

    internal static CallException NotFound(string idOrName) => new(
        StatusCode.NotFound, "SESSION_NOT_FOUND", $"There is no session with the id or name '{idOrName[..Math.Min(idOrName.Length, 80)]}'. `expectgrid ls` lists them.");

    /// <summary>Null if the session is still starting, or if it takes another look to know where it is.</summary>
    private async Task<Session?> PlaceAsync(string id, Caller caller, SessionPolicy policy, CreateSessionRequest request, Dictionary<string, CallException> refusals)
    {
        using var choice = await chooser.ChooseAsync(request, refusals);
        var route = new SessionRoute(id, caller.Namespace, choice.Owner, store, workers, grains);
        try
        {
            var session = await route.OwnGrain.CreateAsync(caller, policy, request, CreateHold);
            Remember(route);
            return session;
        }
        catch (CallException error) when (error.Reason is "WORKER_DRAINING" or "WORKER_FULL")
        {
            refusals[choice.Owner] = error;
        }
        catch (Exception error) when (WorkerDirectory.IsUnreachable(error) || error is CallException { Reason: "SESSION_ELSEWHERE" })
        {
            await Task.Delay(RetryPause);
        }

        return null;
    }

    private async ValueTask<SessionRoute> LookUpAsync(string sessionNamespace, string idOrName)
    {
        if (idOrName == "")
        {
            throw new CallException(StatusCode.InvalidArgument, "INVALID_REQUEST", "The call names no session. Give a session's id or name.");
        }

        try
        {
            return await RouteToAsync(await store.FindAsync(sessionNamespace, idOrName) ?? throw NotFound(idOrName));
        }
        catch (CallException error) when (error.Reason == "DATABASE_UNAVAILABLE")
        {
            if (await workers.FindLiveAsync(sessionNamespace, idOrName) is not var (session, owner))
            {
                throw;
            }

            return Remember(new SessionRoute(session.Id, sessionNamespace, owner, store, workers, grains));
        }
    }

    private async ValueTask<SessionRoute> RouteToAsync(SessionRecord record)
    {
        if (_routes.TryGetValue(record.Session.Id, out var route))
        {
            return route;
        }

        route = new SessionRoute(record.Session.Id, record.Session.Namespace, record.Owner, store, workers, grains);
        await route.FollowAsync(record);
        return Remember(route);
    }

    private SessionRoute Remember(SessionRoute route)
    {
        if (Stopwatch.GetElapsedTime(_swept) > SweepPause)
        {
            _swept = Stopwatch.GetTimestamp();
            foreach (var unused in _routes.Where(known => known.Value.UnusedFor > RouteLife))
            {
                _routes.TryRemove(unused);
            }
        }

        return _routes[route.Id] = route;
    }
}
