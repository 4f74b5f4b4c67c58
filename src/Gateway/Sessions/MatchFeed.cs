using ExpectGrid.Gateway.Routing;
using ExpectGrid.Protocol;

namespace ExpectGrid.Gateway.Sessions;

/// <summary>Reads match events from a session's log, as they are added.</summary>
internal static class MatchFeed
{
    /// <param name="until">Once it is over, the feed hands on what is logged by then, and ends.</param>
    /// <param name="outlastsSession">Events may be added after the session's end, as by a wait on its unread text.</param>
    /// <param name="take">Gets each event, and says whether to go on.</param>
    public static async Task FollowAsync(SessionRoute route, LogPosition from, Task until, bool outlastsSession, Func<MatchEvent, ValueTask<bool>> take, CancellationToken cancellation)
    {
        while (true)
        {
            var last = until.IsCompleted;
            var reading = route.ReadLogAsync(new() { Session = route.Id, From = from, EventsOnly = true }, last ? TimeSpan.Zero : SessionCall.Hold).AsTask().WaitAsync(cancellation);
            if (!last && await Task.WhenAny(reading, until) != reading)
            {
                continue;
            }

            var page = await reading;
            foreach (var entry in page.Entries)
            {
                if (entry.Match is { } match && !await take(match))
                {
                    return;
                }
            }

            if ((page.Complete && !outlastsSession) || (last && page.CaughtUp))
            {
                return;
            }

            if (page.Complete)
            {
                // A read of a complete log does not wait for more. The text is finite, so the wait is soon over.
                await until.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            }

            from = page.Next;
        }
    }
}
