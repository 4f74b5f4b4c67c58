using System.Diagnostics.CodeAnalysis;
using ExpectGrid.Protocol;

namespace ExpectGrid.Worker.Sessions.Calls;

/// <summary>A call that changes something, from its start until its request id is forgotten.</summary>
[SuppressMessage("Design", "CA1001", Justification = "The token sources have no timer or handle to release.")]
internal sealed class RememberedCall(string id, UInt128 fingerprint, LogPosition startedAt, bool isWait)
{
    private CancellationTokenSource? _cancel;
    private CancellationTokenSource? _abandon;
    private int _joined;

    public string Id => id;

    public UInt128 Fingerprint => fingerprint;

    public LogPosition StartedAt => startedAt;

    /// <summary>Gives null for a wait that was abandoned, which a repeat starts again.</summary>
    public Task<ConverseResponse?> Result { get; set; } = null!;

    /// <summary>The input that a wait types first. It is kept, so that a wait that starts again does not type again.</summary>
    public Task? FirstSend { get; set; }

    /// <summary>The serialized response, if it is too large for one message.</summary>
    public byte[]? Large { get; set; }

    /// <summary>In <see cref="Environment.TickCount64"/>.</summary>
    public long LastUse { get; set; } = Environment.TickCount64;

    public bool WasAbandoned => Result is { IsCompletedSuccessfully: true, Result: null };

    public bool HasCaller => _joined > 0;

    /// <summary>Cancelled on request.</summary>
    public CancellationToken Cancellation => (_cancel ??= new()).Token;

    /// <summary>For a wait: cancelled on request, and also when its caller leaves.</summary>
    public CancellationToken NewAbandonment() => (_abandon = CancellationTokenSource.CreateLinkedTokenSource(Cancellation)).Token;

    public void Cancel() => _cancel?.Cancel();

    /// <summary>Returns whether there was a pending wait to end.</summary>
    public bool Abandon()
    {
        var pending = isWait && !Result.IsCompleted;
        if (pending)
        {
            _ = _abandon?.CancelAsync();
        }

        return pending;
    }

    /// <summary>Null if the call has no result within <paramref name="hold"/>.</summary>
    public async Task<ConverseResponse?> JoinAsync(TimeSpan hold)
    {
        var result = Result;
        Interlocked.Increment(ref _joined);
        await ((Task)result).WaitAsync(hold).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        LastUse = Environment.TickCount64;
        Interlocked.Decrement(ref _joined);
        return result.IsCompleted ? await result : null;
    }
}
