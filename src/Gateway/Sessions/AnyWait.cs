using System.Diagnostics;
using System.Security.Cryptography;
using System.Text;
using ExpectGrid.Gateway.Access;
using ExpectGrid.Gateway.Calls;
using ExpectGrid.Gateway.Routing;
using ExpectGrid.Protocol;
using Google.Protobuf.WellKnownTypes;

namespace ExpectGrid.Gateway.Sessions;

/// <summary>
/// A wait over several sessions. It peeks on all of them, then takes from the winner with a zero timeout. If another caller
/// consumed the text in between, a new round begins. The ids of these calls derive from the request's, so any gateway can
/// find the take that a repeat must return.
/// </summary>
internal sealed class AnyWait(Visitor visitor, SessionCalls calls, ExpectAnyRequest request, IReadOnlyList<SessionRoute> routes)
{
    private const int MaxWaits = 256;

    private readonly string _id = "any-" + Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(SessionCalls.RequestId(request.RequestId))), 0, 16);
    private readonly Duration _timeout = request.Timeout ?? new() { Seconds = 30 };
    private readonly long _began = Stopwatch.GetTimestamp();

    public static async Task<ExpectAnyResponse> RunAsync(Visitor visitor, SessionCalls calls, SessionRouter router, ExpectAnyRequest request, CancellationToken cancellation)
    {
        if (request.Waits.Count is 0 or > MaxWaits)
        {
            throw CallFailures.Invalid($"The request has {request.Waits.Count} waits. Give from 1 to {MaxWaits}.");
        }

        List<SessionRoute> routes = [];
        foreach (var wait in request.Waits)
        {
            var route = await router.FindAsync(visitor.Namespace, wait.Session);
            routes.Add(routes.Exists(other => other.Id == route.Id) ? throw CallFailures.Invalid($"Two waits are on session {route.Id}. Put their cases into one.") : route);
        }

        if (request.Waits.SelectMany(wait => wait.Cases).Any(each => each.ContinueWaiting || each is { Outcome: Outcome.Timeout, Reply: not null }))
        {
            throw CallFailures.Invalid("In a wait over several sessions no case can continue, and a timeout has no reply. Use a loop.");
        }

        return await new AnyWait(visitor, calls, request, routes).RunAsync(cancellation);
    }

    private static async Task<ExpectResponse> ResultAsync(SessionCall call, CancellationToken cancellation) => SessionCall.ResultOf(await call.FinishAsync(cancellation)).Expect;

    private async Task<ExpectAnyResponse> RunAsync(CancellationToken cancellation)
    {
        for (var round = 0; ; round++)
        {
            var takeId = $"{_id}-take-{round}";
            var winner = request.RequestId == "" ? -1 : Array.IndexOf(await Task.WhenAll(routes.Select(route => route.RemembersAsync(takeId).AsTask())), true);
            if (winner < 0)
            {
                (winner, var hints) = await PeekAsync(round, cancellation);
                if (winner < 0)
                {
                    return new() { Result = new() { Outcome = Outcome.Timeout, Hints = { hints } } };
                }
            }

            var wait = request.Waits[winner];
            var take = await CallAsync(winner, new() { RequestId = takeId, Cases = { wait.Cases }, Timeout = new(), Peek = wait.Peek, OmitBefore = wait.OmitBefore });
            if (await ResultAsync(take, cancellation) is { Outcome: not Outcome.Timeout } result)
            {
                return new() { WaitIndex = winner, SessionId = routes[winner].Id, Result = result };
            }
        }
    }

    /// <summary>The winner's index, or -1 with the hints of all after a timeout. No peek is pending when it returns.</summary>
    private async Task<(int Winner, IEnumerable<string> Hints)> PeekAsync(int round, CancellationToken cancellation)
    {
        // Only the first round asks the same on a repeat, as the later ones have the time that is left.
        var (requestId, timeout) = round == 0 ? ($"{_id}-peek", _timeout) : ("", _timeout - Stopwatch.GetElapsedTime(_began).ToDuration());
        List<SessionCall> peeks = [];
        foreach (var (index, wait) in request.Waits.Index())
        {
            var cases = wait.Cases.Select(each => new Case(each) { Reply = null });
            var left = round > 0 && (timeout.Seconds < 0 || timeout.Nanos < 0) ? new() : timeout;
            peeks.Add(await CallAsync(index, new() { RequestId = requestId, Cases = { cases }, Timeout = left, Peek = true, OmitBefore = true }));
        }

        using var race = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        var starts = peeks.ConvertAll(peek => peek.StartAsync().AsTask());
        var results = peeks.Select(async (peek, index) => (await starts[index]).Response is { } early ? SessionCall.ResultOf(early).Expect : await ResultAsync(peek, race.Token)).ToList();
        try
        {
            // Of those that have the text already, the first listed wins, whichever answers first. A bad pattern in any of them fails the call.
            var early = (await Task.WhenAll(starts)).Select(start => start.Response is null ? null : SessionCall.ResultOf(start.Response).Expect).ToList();
            if (early.FindIndex(result => result is { Outcome: not Outcome.Timeout }) is >= 0 and var ready)
            {
                return (ready, []);
            }

            await foreach (var result in Task.WhenEach(results))
            {
                if ((await result).Outcome != Outcome.Timeout)
                {
                    return (results.IndexOf(result), []);
                }
            }

            return (-1, results.SelectMany((result, index) => result.Result.Hints.Select(hint => $"In session {routes[index].Id}: {hint}")));
        }
        finally
        {
            await race.CancelAsync();
            await ((Task)Task.WhenAll(results)).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    private ValueTask<SessionCall> CallAsync(int index, ExpectRequest expect)
    {
        (expect.Session, expect.View, expect.Order) = (routes[index].Id, request.Waits[index].View, request.Waits[index].Order);
        return calls.PrepareAsync(visitor, new() { Expect = expect });
    }
}
