using System.Diagnostics;

namespace ExpectGrid.Engine.Logs;

/// <summary>
/// A session's output as it grows. The log gets it with secrets masked; matchers read it as it was printed, so that
/// masking never delays or prevents a match.
/// </summary>
internal sealed class Transcript(ISessionLog log)
{
    private static readonly TimeSpan ShortPrefixDelay = TimeSpan.FromMilliseconds(250);

    private readonly Lock _gate = new();
    private Masker? _masker;
    private TaskCompletionSource? _changed;
    private long _end = log.End;
    private long _lastOutput = Stopwatch.GetTimestamp();
    private volatile bool _ended;
    private bool _releasing;

    public ISessionLog Log => log;

    public long End => Volatile.Read(ref _end);

    /// <summary>Once true, <see cref="End"/> is final. So read this first.</summary>
    public bool Ended => _ended;

    public bool HasSecrets => _masker is not null;

    /// <summary>A <see cref="Stopwatch"/> timestamp.</summary>
    public long LastOutput => Volatile.Read(ref _lastOutput);

    public void Append(ReadOnlySpan<byte> output)
    {
        lock (_gate)
        {
            if (_masker is null)
            {
                log.Append(output);
            }
            else
            {
                _masker.Append(output);
                if (_masker.HoldsShortPrefix && !_releasing)
                {
                    _releasing = true;
                    _ = ReleaseShortPrefixAsync();
                }
            }

            Volatile.Write(ref _lastOutput, Stopwatch.GetTimestamp());
            Volatile.Write(ref _end, _end + output.Length);
            Wake();
        }
    }

    public void Complete()
    {
        lock (_gate)
        {
            _masker?.Release();
            _ended = true;
            Wake();
        }
    }

    /// <summary>Ends when there is output past <paramref name="offset"/>, or no more can come.</summary>
    public Task ChangedAsync(long offset)
    {
        lock (_gate)
        {
            return _end > offset || _ended ? Task.CompletedTask : (_changed ??= new(TaskCreationOptions.RunContinuationsAsynchronously)).Task;
        }
    }

    /// <summary>Reads output as it was printed, or with secrets masked. Returns 0 for an offset that the log has dropped.</summary>
    public int Read(long offset, Span<byte> into, bool masked)
    {
        lock (_gate)
        {
            return _masker is null ? log.Read(offset, into) : _masker.Read(offset, into, masked);
        }
    }

    /// <summary>The parts of the output between two offsets that must not be shown.</summary>
    public IReadOnlyList<(long Start, long End)> MaskedBetween(long start, long stop)
    {
        lock (_gate)
        {
            return _masker?.MaskedBetween(start, stop) ?? [];
        }
    }

    /// <summary>Changes what is masked from now on.</summary>
    public void Mask(Action<Masker> change)
    {
        lock (_gate)
        {
            change(_masker ??= new(log));
        }
    }

    private void Wake()
    {
        _changed?.SetResult();
        _changed = null;
    }

    // A prompt may end in the first letter of a secret, and people who watch must still see all of it.
    private async Task ReleaseShortPrefixAsync()
    {
        while (true)
        {
            await Task.Delay(ShortPrefixDelay);
            lock (_gate)
            {
                if (_masker!.HoldsShortPrefix && Stopwatch.GetElapsedTime(_lastOutput) >= ShortPrefixDelay)
                {
                    _masker.Release();
                }

                if (!_masker.HoldsShortPrefix)
                {
                    _releasing = false;
                    return;
                }
            }
        }
    }
}
