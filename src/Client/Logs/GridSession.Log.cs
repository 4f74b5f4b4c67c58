using System.Runtime.CompilerServices;

namespace ExpectGrid;

public sealed partial class GridSession
{
    /// <summary>Reads what is logged so far. Reading consumes nothing.</summary>
    public async IAsyncEnumerable<LogEntry> ReadLogAsync(LogOptions? options = null, [EnumeratorCancellation] CancellationToken cancellationToken = default)
    {
        // A session may print faster than its log is read, so the end is fixed first.
        var info = await GetInfoAsync(cancellationToken).ConfigureAwait(false);
        var request = (options ?? new()).ToWire(info.Id);
        Wire.LogPage page;
        do
        {
            page = await ReadPageAsync(request, cancellationToken).ConfigureAwait(false);
            foreach (var entry in LogEntry.AllOf(page))
            {
                yield return entry;
            }
        }
        while (!page.CaughtUp && !page.Complete && (info.IsOver || page.Next.Offset <= info.LogBytes));
    }

    /// <summary>Reads the log and follows it until the session is over. Each byte and event comes once, also across a broken link.</summary>
    public IAsyncEnumerable<LogEntry> WatchAsync(LogOptions? options = null, CancellationToken cancellationToken = default) =>
        Grid.WatchAsync([new(this, options)], cancellationToken);

    /// <summary>Reads what a terminal would show now.</summary>
    public async Task<ScreenSnapshot> GetScreenAsync(CancellationToken cancellationToken = default) =>
        ScreenSnapshot.From(await Grid.CallAsync((sessions, call) => sessions.GetScreenAsync(new() { Session = Id }, call), cancellationToken).ConfigureAwait(false));

    /// <summary>A position after all that has happened so far.</summary>
    private async Task<LogPosition> FindLogEndAsync(CancellationToken cancellation)
    {
        var info = await GetInfoAsync(cancellation).ConfigureAwait(false);
        var request = new LogOptions { From = info.LogBytes, EventsOnly = true }.ToWire(info.Id);
        Wire.LogPage page;
        do
        {
            page = await ReadPageAsync(request, cancellation).ConfigureAwait(false);
        }
        while (!page.CaughtUp && !page.Complete);
        return LogPosition.From(page.Next);
    }

    /// <summary>Reads a page, and moves the request past it.</summary>
    private async Task<Wire.LogPage> ReadPageAsync(Wire.ReadLogRequest request, CancellationToken cancellation)
    {
        var page = (await Grid.CallAsync((sessions, call) => sessions.ReadLogAsync(request, call), cancellation).ConfigureAwait(false)).Page;
        request.From = page.Next;
        return page;
    }
}
