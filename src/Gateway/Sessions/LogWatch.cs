using ExpectGrid.Gateway.Access;
using ExpectGrid.Gateway.Calls;
using ExpectGrid.Gateway.Routing;
using ExpectGrid.Protocol;
using Grpc.Core;

namespace ExpectGrid.Gateway.Sessions;

/// <summary>One Watch stream. Each log is read only as fast as the caller reads.</summary>
internal sealed class LogWatch(IServerStreamWriter<WatchResponse> stream, CancellationToken callCancellation) : IDisposable
{
    private const int MaxLogs = 1000;
    private const int LargePageBytes = 64 << 10;
    private const int MaxLargePages = 8;

    private readonly SharedWriter<WatchResponse> _writer = new(stream);
    private readonly SemaphoreSlim _largePages = new(MaxLargePages);
    private readonly CancellationTokenSource _ended = CancellationTokenSource.CreateLinkedTokenSource(callCancellation);

    public async Task RunAsync(Visitor visitor, SessionRouter router, WatchRequest request)
    {
        if (request.Logs.Count is 0 or > MaxLogs)
        {
            throw CallFailures.Invalid($"The request names {request.Logs.Count} logs. Give from 1 to {MaxLogs}.");
        }

        List<SessionRoute> routes = [];
        foreach (var log in request.Logs)
        {
            routes.Add(await router.FindAsync(visitor.Namespace, log.Session));
        }

        routes.ForEach(route => visitor.AuditUse("session.watch", route.Id));

        // The one that fails is faulted and the others are cancelled, so this throws the cause.
        await Task.WhenAll(routes.Select((route, index) => FollowAsync(route, request.Logs[index], index)));
    }

    public void Dispose()
    {
        _ended.Dispose();
        _largePages.Dispose();
        _writer.Dispose();
    }

    private async Task FollowAsync(SessionRoute route, ReadLogRequest log, int index)
    {
        try
        {
            // The first page is sent even if it is empty: it tells the caller the session's id, and that it has caught up.
            var (from, caughtUp) = (log.From, false);
            while (await SendPageAsync(route, new() { Session = route.Id, From = from, EventsOnly = log.EventsOnly }, index, caughtUp) is { Complete: false } page)
            {
                (from, caughtUp) = (page.Next, page.CaughtUp);
            }
        }
        catch
        {
            await _ended.CancelAsync();
            throw;
        }
    }

    /// <summary>Returns the page without its entries.</summary>
    private async Task<LogPage> SendPageAsync(SessionRoute route, ReadLogRequest request, int index, bool caughtUp)
    {
        var page = await ReadAsync(route, request, caughtUp ? SessionCall.Hold : TimeSpan.Zero);
        var large = page.CalculateSize() > LargePageBytes;
        if (large && !_largePages.Wait(0))
        {
            // A slow reader of many logs must not make the gateway hold a full page of each. The log keeps it.
            page = null;
            await _largePages.WaitAsync(_ended.Token);
        }

        try
        {
            page ??= await ReadAsync(route, request, TimeSpan.Zero);
            if (page.Entries.Count > 0 || page.Complete || !caughtUp)
            {
                await _writer.WriteAsync(new() { Page = page, LogIndex = index }, _ended.Token);
            }

            return new() { Next = page.Next, CaughtUp = page.CaughtUp, Complete = page.Complete };
        }
        finally
        {
            if (large)
            {
                _largePages.Release();
            }
        }
    }

    private Task<LogPage> ReadAsync(SessionRoute route, ReadLogRequest request, TimeSpan hold)
    {
        _ended.Token.ThrowIfCancellationRequested();
        return route.ReadLogAsync(request, hold).AsTask().WaitAsync(_ended.Token);
    }
}
