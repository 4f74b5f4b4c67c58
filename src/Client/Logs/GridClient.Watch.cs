using System.Runtime.CompilerServices;

namespace ExpectGrid;

public sealed partial class GridClient
{
    /// <summary>
    /// Follows up to 1,000 logs until all of their sessions are over. Each byte and event comes once, also across a
    /// broken link. A slow reader falls behind, and slows no one.
    /// </summary>
    public async IAsyncEnumerable<LogEntry> WatchAsync(IReadOnlyList<SessionLog> logs, [EnumeratorCancellation] CancellationToken cancellationToken = default)
    {
        List<Wire.ReadLogRequest> unfinished = [.. logs.Select(log => (log.Options ?? new()).ToWire(log.Session.Id))];
        Wire.ReadLogRequest[] asked = [];
        var pages = Link.StreamAsync(
            (invoker, call) =>
            {
                asked = [.. unfinished];
                return new Wire.SessionService.SessionServiceClient(invoker).Watch(new() { Logs = { asked } }, call);
            },
            cancellationToken);
        await foreach (var response in pages.ConfigureAwait(false))
        {
            // By id from here on: after a break, the name may stand for a newer session.
            var (log, page) = (asked[response.LogIndex], response.Page);
            (log.Session, log.From) = (page.SessionId, page.Next);
            foreach (var entry in LogEntry.AllOf(page))
            {
                yield return entry;
            }

            if (page.Complete && unfinished.RemoveAll(other => ReferenceEquals(other, log)) > 0 && unfinished.Count == 0)
            {
                yield break;
            }
        }
    }
}
