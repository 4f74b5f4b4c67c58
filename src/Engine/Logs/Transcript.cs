using System.Diagnostics;

namespace ExpectGrid.Engine.Logs;

/// <summary>
/// A session's output as it grows. The log gets it with secrets masked; matchers read it as it was printed, so that
/// masking never delays or prevents a match.
/// </summary>
internal sealed class Transcript(ISessionLog log)
{
    private static readonly TimeSpan ShortPrefixDelay = TimeSpan.FromMilliseconds(250);

    private readonly Lock gate = new();
    private Masker? masker;
    private TaskCompletionSource? changed;
    private long end = log.End;
    private long lastOutput = Stopwatch.GetTimestamp();
    private volatile bool ended;
    private bool releasing;

    public ISessionLog Log => log;

    public long End => Volatile.Read(ref end);

    /// <summary>Once true, <see cref="End"/> is final. So read this first.</summary>
    public bool Ended => ended;

    public bool HasSecrets => masker is not null;

    /// <summary>A <see cref="Stopwatch"/> timestamp.</summary>
    public long LastOutput => Volatile.Read(ref lastOutput);

    public void Append(ReadOnlySpan<byte> output)
    {
        lock (gate)
        {
            if (masker is null)
            {
                log.Append(output);
            }
            else
            {
                masker.Append(output);
                if (masker.HoldsShortPrefix && !releasing)
                {
                    releasing = true;
                    _ = ReleaseShortPrefixAsync();
                }
            }

            Volatile.Write(ref lastOutput, Stopwatch.GetTimestamp());
            Volatile.Write(ref end, end + output.Length);
            Wake();
        }
    }

    public void Complete()
    {
        lock (gate)
        {
            masker?.Release();
            ended = true;
            Wake();
        }
    }

    /// <summary>Ends when there is output past <paramref name="offset"/>, or no more can come.</summary>
    public Task ChangedAsync(long offset)
    {
        lock (gate)
        {
            return end > offset || ended ? Task.CompletedTask : (changed ??= new(TaskCreationOptions.RunContinuationsAsynchronously)).Task;
        }
    }

    /// <summary>Reads output as it was printed, or with secrets masked. Returns 0 for an offset that the log has dropped.</summary>
    public int Read(long offset, Span<byte> into, bool masked)
    {
        lock (gate)
        {
            return masker is null ? log.Read(offset, into) : masker.Read(offset, into, masked);
        }
    }

    /// <summary>The parts of the output between two offsets that must not be shown.</summary>
    public IReadOnlyList<(long Start, long End)> MaskedBetween(long start, long stop)
    {
        lock (gate)
        {
            return masker?.MaskedBetween(start, stop) ?? [];
        }
    }

    /// <summary>Changes what is masked from now on.</summary>
    public void Mask(Action<Masker> change)
    {
        lock (gate)
        {
            change(masker ??= new(log));
        }
    }

    private void Wake()
    {
        changed?.SetResult();
        changed = null;
    }

    // A prompt may end in the first letter of a secret, and people who watch must still see all of it.
    private async Task ReleaseShortPrefixAsync()
    {
        while (true)
        {
            await Task.Delay(ShortPrefixDelay);
            lock (gate)
            {
                if (masker!.HoldsShortPrefix && Stopwatch.GetElapsedTime(lastOutput) >= ShortPrefixDelay)
                {
                    masker.Release();
                }

                if (!masker.HoldsShortPrefix)
                {
                    releasing = false;
                    return;
                }
            }
        }
    }
}
