using Grpc.Core;

namespace ExpectGrid.Connections;

/// <summary>
/// The one Converse stream of a client. It opens at the first call. After a break it opens again only if calls are
/// pending, and then repeats them in their first order, with their request ids.
/// </summary>
internal sealed class Conversation(GatewayLink link)
{
    private readonly Lock _gate = new();
    private readonly Dictionary<long, PendingCall> _pending = [];
    private long _lastTag;
    private bool _running;
    private bool _closed;

    // Null between streams. While it is set, it has been given every pending call.
    private RequestWriter? _writer;

    public PendingCall Start(Wire.ConverseRequest request, bool wantsMatches = false)
    {
        var call = new PendingCall(request, wantsMatches);
        request.OmitMatchEvents = !wantsMatches;
        RequestWriter? writer;
        lock (_gate)
        {
            ObjectDisposedException.ThrowIf(_closed, typeof(GridClient));
            _pending.Add(request.Tag = ++_lastTag, call);
            writer = _writer;
            writer?.Enqueue(request);
            if (!_running)
            {
                _running = true;
                // The stream outlives this call, and must not inherit its trace.
                ThreadPool.UnsafeQueueUserWorkItem(conversation => _ = conversation.RunAsync(), this, preferLocal: false);
            }
        }

        _ = writer?.FlushAsync();
        return call;
    }

    /// <summary>Keeps a call from being repeated, and drops its result.</summary>
    public void Forget(PendingCall call)
    {
        lock (_gate)
        {
            _pending.Remove(call.Request.Tag);
        }
    }

    public void Close()
    {
        lock (_gate)
        {
            _closed = true;
            FailAll(new ObjectDisposedException(nameof(GridClient)));
        }
    }

    private async Task RunAsync()
    {
        var outage = new Outage(link.Options);
        try
        {
            while (true)
            {
                var route = await link.RouteAsync(CancellationToken.None).ConfigureAwait(false);
                var error = await ConverseAsync(route, outage).ConfigureAwait(false);
                lock (_gate)
                {
                    _writer = null;
                    if (_pending.Count == 0)
                    {
                        _running = false;
                        return;
                    }
                }

                await link.RecoverAsync(route, error, outage, CancellationToken.None).ConfigureAwait(false);
            }
        }
        catch (Exception error)
        {
            lock (_gate)
            {
                (_writer, _running) = (null, false);
                FailAll(error);
            }
        }
    }

    /// <summary>Serves one stream, and returns why it ended.</summary>
    private async Task<RpcException> ConverseAsync(GatewayLink.Route route, Outage outage)
    {
        using var stream = new Wire.SessionService.SessionServiceClient(route.Gateway.Invoker).Converse(route.Headers);
        var writer = new RequestWriter(stream.RequestStream);
        lock (_gate)
        {
            _writer = writer;
            foreach (var call in _pending.Values.OrderBy(call => call.Request.Tag))
            {
                call.Rewind();
                writer.Enqueue(call.Request);
            }
        }

        _ = writer.FlushAsync();
        try
        {
            while (await stream.ResponseStream.MoveNext(CancellationToken.None).ConfigureAwait(false))
            {
                outage.End();
                Receive(stream.ResponseStream.Current, writer);
            }

            return new RpcException(new Status(StatusCode.Unavailable, "the gateway ended the stream"));
        }
        catch (RpcException error)
        {
            return error;
        }
    }

    private void Receive(Wire.ConverseResponse response, RequestWriter writer)
    {
        lock (_gate)
        {
            if (response.EventCase == Wire.ConverseResponse.EventOneofCase.None || !_pending.TryGetValue(response.Tag, out var call))
            {
                return;
            }

            if (response.Match is { } match)
            {
                call.Add(match);
            }
            else if (response.Error?.Code == (int)StatusCode.Unavailable)
            {
                _ = Task.Run(() => RepeatAsync(call, response, writer));
            }
            else
            {
                _pending.Remove(response.Tag);
                call.Complete(response);
            }
        }
    }

    private async Task RepeatAsync(PendingCall call, Wire.ConverseResponse refusal, RequestWriter writer)
    {
        var inTime = await (call.Outage ??= new Outage(link.Options)).PauseAsync(CancellationToken.None).ConfigureAwait(false);
        lock (_gate)
        {
            // A new stream has repeated the call already.
            if (_writer != writer || !_pending.ContainsKey(refusal.Tag))
            {
                return;
            }

            if (!inTime)
            {
                _pending.Remove(refusal.Tag);
                call.Complete(refusal);
                return;
            }

            call.Rewind();
            writer.Enqueue(call.Request);
        }

        await writer.FlushAsync().ConfigureAwait(false);
    }

    private void FailAll(Exception error)
    {
        foreach (var call in _pending.Values)
        {
            call.Fail(error);
        }

        _pending.Clear();
    }
}
