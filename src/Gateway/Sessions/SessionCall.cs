using System.Diagnostics;
using ExpectGrid.Contracts;
using ExpectGrid.Gateway.Access;
using ExpectGrid.Gateway.Routing;
using ExpectGrid.Protocol;
using Google.Protobuf.WellKnownTypes;

namespace ExpectGrid.Gateway.Sessions;

/// <summary>One call on one session, carried to its end by long polls.</summary>
/// <param name="request">With the session's id and its request id filled in. The worker may share it, so it is never changed.</param>
/// <param name="requestId">Null for a call that the session does not remember.</param>
internal sealed class SessionCall(Visitor visitor, SessionRoute route, ConverseRequest request, string? requestId)
{
    /// <summary>How long a worker holds a poll. Well under Orleans' own timeout.</summary>
    public static readonly TimeSpan Hold = TimeSpan.FromSeconds(10);

    public SessionRoute Route => route;

    public ConverseRequest Request => request;

    public string? RequestId => requestId;

    public static ConverseResponse ResultOf(ConverseResponse response) =>
        response.Error is { } error ? throw new CallException((Grpc.Core.StatusCode)error.Code, error.Reason, error.Message) : response;

    /// <summary>Starts the call, or joins it, and returns at once.</summary>
    public ValueTask<CallProgress> StartAsync() => route.CallAsync(visitor.Caller, request, TimeSpan.Zero);

    /// <summary>Starts the call, or joins it, and returns its result or its error. A wait is abandoned if the caller leaves.</summary>
    public async Task<ConverseResponse> FinishAsync(CancellationToken cancellation)
    {
        var (began, asked) = (Stopwatch.GetTimestamp(), request);
        try
        {
            while (true)
            {
                cancellation.ThrowIfCancellationRequested();
                var response = (await route.CallAsync(visitor.Caller, asked, Hold).AsTask().WaitAsync(cancellation)).Response;
                if (request.Wait is { } wait && response is null or { Wait.Session.State: SessionState.Starting or SessionState.Running })
                {
                    // The worker does not remember a wait for the end, so each poll asks for the time that is left.
                    var left = wait.Timeout is { } timeout ? timeout.Seconds + (timeout.Nanos / 1e9) - Stopwatch.GetElapsedTime(began).TotalSeconds : double.MaxValue;
                    if (left > 0 || response is null)
                    {
                        asked = new() { Wait = new() { Session = route.Id, Timeout = TimeSpan.FromSeconds(Math.Clamp(left, 0, Hold.TotalSeconds)).ToDuration() } };
                        continue;
                    }
                }

                if (response is not null)
                {
                    return response;
                }
            }
        }
        catch (OperationCanceledException) when (request.Expect is not null && !visitor.GatewayIsStopping)
        {
            await route.AbandonAsync(requestId!);
            throw;
        }
    }
}
