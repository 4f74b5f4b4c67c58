using System.Diagnostics;

namespace ExpectGrid.Connections;

/// <summary>One run of failed attempts at a call: spaces them out, and says when to give up.</summary>
internal sealed class Outage(GridOptions options)
{
    private long _began;
    private long _attemptBegan = Stopwatch.GetTimestamp();

    public int Failures { get; private set; }

    /// <summary>The grid has answered, so the next failure begins a new outage.</summary>
    public void End() => Failures = 0;

    /// <summary>Counts a failure and pauses. False when the time for repeats is over.</summary>
    public async Task<bool> PauseAsync(CancellationToken cancellation)
    {
        // A long wait has no answer to show. But only a gateway that answers pings keeps an attempt alive for this long.
        if (Failures == 0 || Stopwatch.GetElapsedTime(_attemptBegan) > options.KeepAliveTimeout * 4)
        {
            (Failures, _began) = (0, Stopwatch.GetTimestamp());
        }

        if (options.ReconnectTimeout != Timeout.InfiniteTimeSpan && Stopwatch.GetElapsedTime(_began) >= options.ReconnectTimeout)
        {
            return false;
        }

        // The worker cancels a wait that no one has joined for some seconds, so the pause stays short.
        var pause = Math.Min(Failures * Failures * 20.0, 1000) * (0.5 + (Random.Shared.NextDouble() / 2));
        Failures++;
        await Task.Delay(TimeSpan.FromMilliseconds(pause), cancellation).ConfigureAwait(false);
        _attemptBegan = Stopwatch.GetTimestamp();
        return true;
    }
}
