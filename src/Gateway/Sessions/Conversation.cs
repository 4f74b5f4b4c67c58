using ExpectGrid.Gateway.Access;
using ExpectGrid.Gateway.Calls;
using ExpectGrid.Gateway.Telemetry;
using ExpectGrid.Protocol;
using Grpc.Core;

namespace ExpectGrid.Gateway.Sessions;

/// <summary>One Converse stream. It ends when the caller has sent its last call and all of them have their results.</summary>
internal sealed class Conversation(Visitor visitor, SessionCalls calls, CallFailures failures, IServerStreamWriter<ConverseResponse> stream, CancellationToken callCancellation)
    : IDisposable
{
    // A pending call counts as its size plus an overhead. The limit bounds what one stream can make the gateway hold.
    private const long MaxPendingBytes = 256 << 20;
    private const int CallOverheadBytes = 2048;

    private readonly SharedWriter<ConverseResponse> _writer = new(stream);
    private readonly CancellationTokenSource _ended = CancellationTokenSource.CreateLinkedTokenSource(callCancellation);
    private readonly CallOrder _order = new();
    private readonly TriggerFeeds _triggers = new();
    private readonly TaskCompletionSource _idle = new(TaskCreationOptions.RunContinuationsAsynchronously);

    // Has one byte more while requests are being read, so it reaches zero once.
    private long _pendingBytes = 1;

    public async Task RunAsync(IAsyncStreamReader<ConverseRequest> requests)
    {
        try
        {
            while (await requests.MoveNext(callCancellation))
            {
                await AcceptAsync(requests.Current);
            }
        }
        catch
        {
            await _ended.CancelAsync();
            throw;
        }
        finally
        {
            Release(1);
            await _idle.Task;
            await _triggers.EndAllAsync();
        }
    }

    public void Dispose()
    {
        _ended.Dispose();
        _writer.Dispose();
    }

    /// <summary>Returns when the call has its place in its session's order, which for a known session id takes no waiting.</summary>
    private async ValueTask AcceptAsync(ConverseRequest request)
    {
        var (tag, wantsMatches) = (request.Tag, !request.OmitMatchEvents);
        var observed = ObservedCall.Start(request);
        try
        {
            if (request.CreateSession is { } create)
            {
                var session = await calls.CreateAsync(visitor, create, _ended.Token);
                observed?.End(visitor, null);
                await WriteAsync(new() { Tag = tag, CreateSession = new() { Session = session } });
                return;
            }

            var size = request.CalculateSize() + CallOverheadBytes;
            if (Interlocked.Read(ref _pendingBytes) + size > MaxPendingBytes)
            {
                throw new CallException(StatusCode.ResourceExhausted, "TOO_MANY_CALLS", "This stream has too many calls under way. Wait for some results, or open another stream.");
            }

            var call = await calls.PrepareAsync(visitor, request);
            Interlocked.Add(ref _pendingBytes, size);
            _ = ServeAsync(call, tag, wantsMatches, size, observed);
        }
        catch (Exception error)
        {
            await FailAsync(tag, error, observed);
        }
    }

    private async Task ServeAsync(SessionCall call, long tag, bool wantsMatches, int size, ObservedCall? observed)
    {
        try
        {
            ConverseResponse response;
            LogPosition? startedAt = null;
            using (var turn = _order.Join(call))
            {
                await turn.Ready;
                _ended.Token.ThrowIfCancellationRequested();
                if (wantsMatches && (call.Request.AddTrigger is not null || call.Request.Expect?.Cases.Any(each => each.ContinueWaiting) == true))
                {
                    startedAt = (await call.StartAsync()).StartedAt;
                }

                var result = call.FinishAsync(_ended.Token);
                if (startedAt is not null && call.Request.Expect is not null)
                {
                    await MatchFeed.FollowAsync(call.Route, startedAt, result, outlastsSession: true, match => TakeAsync(match, call, tag), _ended.Token);
                }

                response = await result;
            }

            observed?.End(visitor, response.Error?.Reason);
            await AnswerAsync(call, tag, response, startedAt);
        }
        catch (Exception error)
        {
            await FailAsync(tag, error, observed);
        }
        finally
        {
            Release(size);
        }
    }

    private async ValueTask<bool> TakeAsync(MatchEvent match, SessionCall call, long tag)
    {
        if (match.RequestId == call.RequestId && match.Continues)
        {
            await WriteAsync(new() { Tag = tag, Match = match });
        }

        // An event with no outcome is that of an earlier try, which was abandoned.
        return match.RequestId != call.RequestId || match.Continues || match.Outcome == Outcome.Unspecified;
    }

    private async Task AnswerAsync(SessionCall call, long tag, ConverseResponse response, LogPosition? startedAt)
    {
        if (response.RemoveTrigger is not null)
        {
            await _triggers.EndAsync(call.Route.Id, call.Request.RemoveTrigger.Name);
        }

        // The worker keeps its own message for repeats.
        var tagged = response.Clone();
        tagged.Tag = tag;
        var written = WriteAsync(tagged);
        if (startedAt is not null && response.AddTrigger is { Name: var name })
        {
            _triggers.Start(call.Route.Id, name, async until =>
            {
                await written;
                await MatchFeed.FollowAsync(call.Route, startedAt, until, outlastsSession: false, TakeTriggerAsync, _ended.Token);
            });

            async ValueTask<bool> TakeTriggerAsync(MatchEvent match)
            {
                if (match.Trigger == name)
                {
                    await WriteAsync(new() { Tag = tag, Match = match });
                }

                return match.Trigger != name || !call.Request.AddTrigger.Trigger.Once;
            }
        }

        await written;
    }

    private async Task FailAsync(long tag, Exception error, ObservedCall? observed)
    {
        // When the stream itself is over, its status says why, and the caller repeats what is pending.
        if (!_ended.IsCancellationRequested && !callCancellation.IsCancellationRequested)
        {
            var failure = failures.Explain(error, visitor, _ended.Token);
            observed?.End(visitor, failure.Reason);
            await WriteAsync(new() { Tag = tag, Error = new() { Code = (int)failure.Code, Reason = failure.Reason, Message = failure.Message } })
                .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }

        observed?.End(visitor, "CANCELLED");
    }

    private Task WriteAsync(ConverseResponse response) => _writer.WriteAsync(response, _ended.Token);

    private void Release(int size)
    {
        if (Interlocked.Add(ref _pendingBytes, -size) == 0)
        {
            _idle.SetResult();
        }
    }
}
