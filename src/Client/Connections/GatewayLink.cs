using System.Runtime.CompilerServices;
using Grpc.Core;

namespace ExpectGrid.Connections;

/// <summary>Chooses the gateway for each attempt at a call, and repeats the attempts that fail on the way.</summary>
internal sealed class GatewayLink : IDisposable
{
    private readonly GatewayChannel[] _gateways;
    private readonly Lock _gate = new();
    private Task<Route>? _route;
    private int _next;
    private volatile bool _disposed;

    public GatewayLink(GridOptions options)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(options.KeepAliveTimeout, TimeSpan.FromSeconds(2));
        Options = options;
        var urls = (options.Url ?? "").Split(',', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries);
        LocalGrid = urls.Length == 0 ? new LocalGrid(options.Home) : null;
        _gateways = LocalGrid is null ? Array.ConvertAll(urls, url => GatewayChannel.To(url, options)) : [GatewayChannel.To(LocalGrid, options)];
    }

    public GridOptions Options { get; }

    public LocalGrid? LocalGrid { get; }

    /// <summary>Makes a unary call. <paramref name="start"/> runs once for each attempt, so the request needs an id if it changes anything.</summary>
    public async Task<T> CallAsync<T>(Func<CallInvoker, CallOptions, AsyncUnaryCall<T>> start, CancellationToken cancellation)
    {
        using var span = Tracing.Start<T>();
        var outage = new Outage(Options);
        try
        {
            while (true)
            {
                var route = await RouteAsync(cancellation).ConfigureAwait(false);
                try
                {
                    using var call = start(route.Gateway.Invoker, new CallOptions(route.Headers, cancellationToken: cancellation));
                    return await call.ResponseAsync.ConfigureAwait(false);
                }
                catch (RpcException error)
                {
                    await RecoverAsync(route, error, outage, cancellation).ConfigureAwait(false);
                }
            }
        }
        catch (GridException error)
        {
            span.Fail(error);
            throw;
        }
    }

    /// <summary>Reads a stream to its end. <paramref name="open"/> runs again after each break, and must ask for what is still missing.</summary>
    public async IAsyncEnumerable<T> StreamAsync<T>(Func<CallInvoker, CallOptions, AsyncServerStreamingCall<T>> open, [EnumeratorCancellation] CancellationToken cancellation)
    {
        using var span = Tracing.Start<T>();
        var outage = new Outage(Options);
        while (true)
        {
            var route = await RouteAsync(cancellation).ConfigureAwait(false);
            using var call = Tracing.Under(span, () => open(route.Gateway.Invoker, new CallOptions(route.Headers, cancellationToken: cancellation)));
            while (true)
            {
                try
                {
                    if (!await call.ResponseStream.MoveNext(CancellationToken.None).ConfigureAwait(false))
                    {
                        yield break;
                    }
                }
                catch (RpcException error)
                {
                    await RecoverAsync(route, error, outage, cancellation).ConfigureAwait(false);
                    break;
                }

                outage.End();
                yield return call.ResponseStream.Current;
            }
        }
    }

    /// <summary>The gateway to try now. All calls share it until one of them fails there.</summary>
    public Task<Route> RouteAsync(CancellationToken cancellation)
    {
        ObjectDisposedException.ThrowIf(_disposed, typeof(GridClient));
        cancellation.ThrowIfCancellationRequested();
        lock (_gate)
        {
            if (_route is null or { IsFaulted: true })
            {
                _route = OpenAsync(_gateways[_next]);
                _next = (_next + 1) % _gateways.Length;
            }

            return _route.WaitAsync(cancellation);
        }
    }

    /// <summary>Returns when a failed attempt should be repeated, and throws what the caller should see when not.</summary>
    public async Task RecoverAsync(Route route, RpcException error, Outage outage, CancellationToken cancellation)
    {
        cancellation.ThrowIfCancellationRequested();
        ObjectDisposedException.ThrowIf(_disposed, typeof(GridClient));
        var tokenIsStale = error.StatusCode == StatusCode.Unauthenticated && LocalGrid is not null && LocalGrid.ReadToken() != route.Token;
        if (!tokenIsStale && !Failures.IsTransient(error))
        {
            throw Failures.ToGridException(error, route.Gateway.Name);
        }

        lock (_gate)
        {
            if (_route is { IsCompletedSuccessfully: true } && ReferenceEquals(_route.Result, route))
            {
                _route = null;
            }
        }

        // An address at which nothing has ever answered is more likely wrong than down.
        var neverReached = outage.Failures + 1 >= _gateways.Length && LocalGrid is null && !_gateways.Any(gateway => gateway.WasReached);
        if (neverReached || !await outage.PauseAsync(cancellation).ConfigureAwait(false))
        {
            var remedy = LocalGrid is null ? "Check EXPECTGRID_URL, and that the gateway runs." : $"Its messages are in {LocalGrid.LogFile}.";
            throw Failures.IsOfLink(error)
                ? new GridException("UNAVAILABLE", $"Cannot reach {string.Join(" or ", _gateways.Select(gateway => gateway.Name))}: {Failures.Cause(error)}. {remedy}", error)
                : Failures.ToGridException(error, route.Gateway.Name);
        }
    }

    public void Dispose()
    {
        _disposed = true;
        foreach (var gateway in _gateways)
        {
            gateway.Dispose();
        }
    }

    private async Task<Route> OpenAsync(GatewayChannel gateway)
    {
        if (LocalGrid is null)
        {
            var token = Options.Token?.Trim() ?? "";
            return token.Length > 0 && !token.AsSpan().ContainsAnyExceptInRange('!', '~')
                ? new(gateway, token)
                : throw new GridException("UNAUTHENTICATED", $"{gateway.Name} needs a token. Set EXPECTGRID_TOKEN to one line, as 'expectgrid token create' prints it.");
        }

        if (!await LocalGrid.IsRunningAsync().ConfigureAwait(false))
        {
            if (!Options.StartLocalGrid)
            {
                throw new GridException("UNAVAILABLE", $"No grid is running in {LocalGrid.Home}. Start one with 'expectgrid serve'.");
            }

            await LocalGrid.StartAsync(Options.LocalGridCommand).ConfigureAwait(false);
            Options.OnLocalGridStarted?.Invoke(LocalGrid);
        }

        return new(gateway, LocalGrid.ReadToken());
    }

    internal sealed class Route(GatewayChannel gateway, string token)
    {
        public GatewayChannel Gateway => gateway;

        public string Token => token;

        public Metadata Headers => new() { { "authorization", $"Bearer {token}" } };
    }
}
