using System.Diagnostics;
using ExpectGrid.Engine.Logs;

namespace ExpectGrid.Engine.Matching;

/// <summary>The total and the idle timeout of one call. Null is no limit.</summary>
internal sealed class Deadline(Transcript transcript, TimeSpan? total, TimeSpan? idle = null)
{
    private static readonly TimeSpan LongestTimer = TimeSpan.FromDays(1);

    private long _started = Stopwatch.GetTimestamp();
    private long _idleFrom = Stopwatch.GetTimestamp();
    private long? _horizon;

    /// <summary>Null until the time is up; then the end of the output at that moment. Output up to there still counts.</summary>
    public long? Horizon => _horizon ??= Remaining <= TimeSpan.Zero ? transcript.End : null;

    public bool Passed => Horizon is not null;

    public bool TotalIsUp => TotalLeft <= TimeSpan.Zero;

    /// <summary>As in "30 s" or "5 s without output".</summary>
    public string Limit => TotalLeft <= IdleLeft ? $"{total?.TotalSeconds:0.###} s" : $"{idle?.TotalSeconds:0.###} s without output";

    public TimeSpan Remaining => TotalLeft < IdleLeft ? TotalLeft : IdleLeft;

    private TimeSpan TotalLeft => total - Stopwatch.GetElapsedTime(_started) ?? TimeSpan.MaxValue;

    private TimeSpan IdleLeft => idle - Stopwatch.GetElapsedTime(Math.Max(_idleFrom, transcript.LastOutput)) ?? TimeSpan.MaxValue;

    /// <summary>A deadline that has passed, and lets a search see the output up to an offset.</summary>
    public static Deadline At(Transcript transcript, long offset) => new(transcript, TimeSpan.Zero) { _horizon = offset };

    /// <summary>Gives the call its time again. A total timeout of zero never restarts, so that looking once ends.</summary>
    public void Restart(bool keepTotal = false)
    {
        _idleFrom = Stopwatch.GetTimestamp();
        _started = keepTotal ? _started : _idleFrom;
        _horizon = Remaining > TimeSpan.Zero ? null : _horizon;
    }

    /// <summary>Waits for output past an offset, the end of the session, the deadline, or at most for some time.</summary>
    public Task WaitForOutputAsync(long offset, CancellationToken cancellation, TimeSpan? atMost = null) =>
        transcript.Log.Blocked is { } cause
            ? throw new EngineException(Fault.ResourceExhausted, "DISK_FULL", $"The session's output is held up: {cause}. Free some space, and the session goes on with nothing lost.")
            : WaitAsync(transcript.ChangedAsync(offset), atMost, cancellation);

    /// <summary>Waits for a task, and returns false if the time is up first.</summary>
    public async ValueTask<bool> WaitForAsync(Task task, CancellationToken cancellation)
    {
        while (!task.IsCompleted && !Passed)
        {
            await WaitAsync(task, null, cancellation);
        }

        return task.IsCompleted;
    }

    private async Task WaitAsync(Task task, TimeSpan? atMost, CancellationToken cancellation)
    {
        var ticks = Math.Clamp(Math.Min(Remaining.Ticks, atMost?.Ticks ?? long.MaxValue), 0, LongestTimer.Ticks);
        var time = TimeSpan.FromMilliseconds(Math.Ceiling(TimeSpan.FromTicks(ticks).TotalMilliseconds));
        await task.WaitAsync(time, cancellation).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        cancellation.ThrowIfCancellationRequested();
    }
}
