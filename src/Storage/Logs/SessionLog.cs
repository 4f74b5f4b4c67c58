using ExpectGrid.Protocol;
using Google.Protobuf.WellKnownTypes;

namespace ExpectGrid.Storage.Logs;

/// <summary>
/// One session's log on this machine's disk. Output is written as it comes, so it survives the worker's death; the
/// journal follows within a tenth of a second. A write that fails is kept and tried again. Thread-safe.
/// </summary>
internal sealed class SessionLog : ILogSource
{
    /// <summary>Past this, while the disk is full, events are dropped. Output never is.</summary>
    private const int MostUnwrittenEvents = 16 << 20;
    private const int FlushBytes = 256 * 1024;
    private const int QuietTicksBeforeRest = 20;
    private static readonly TimeSpan TimeGrain = TimeSpan.FromMilliseconds(10);

    private readonly Lock _lock = new();
    private readonly LogFolder _owner;
    private readonly SegmentedFile _output;
    private readonly SegmentedFile _journal;

    /// <summary>When the output arrived that no record of the journal covers yet.</summary>
    private DateTime? _untimedSince;
    private TaskCompletionSource? _changed;
    private TaskCompletionSource? _recorded;
    private TaskCompletionSource? _room;
    private volatile string? _blocked;
    private int _quietTicks = QuietTicksBeforeRest;
    private bool _deleted;

    public SessionLog(LogFolder owner, string id, string folder, long limit, bool exists)
    {
        (_owner, Id) = (owner, id);
        _output = new(folder, "output", limit);
        _journal = new(folder, "journal", Math.Clamp(limit / 4, 16 << 20, 256 << 20));
        if (exists)
        {
            _output.Load();
            _journal.Load(records => Journal.WholeLength(records));
        }
    }

    public string Id { get; }

    /// <summary>Why the disk takes no more, or null.</summary>
    public string? Blocked => _blocked;

    /// <summary>Completes when the log is not <see cref="Blocked"/>.</summary>
    public Task Room => _room?.Task ?? Task.CompletedTask;

    /// <summary>As <see cref="Extent"/>, but the last output may have no time yet.</summary>
    public LogExtent Bounds
    {
        get
        {
            lock (_lock)
            {
                return new(_output.Start, _output.End, _journal.Start, _journal.End);
            }
        }
    }

    public void Append(ReadOnlySpan<byte> output)
    {
        if (output.IsEmpty)
        {
            return;
        }

        lock (_lock)
        {
            var now = DateTime.UtcNow;
            TimeOutput(now - TimeGrain);
            _untimedSince ??= now;
            try
            {
                _output.Append(output);
            }
            catch (Exception error) when (IsDiskFault(error))
            {
                Block(error);
            }

            Touch();
            Wake(ref _changed);
        }
    }

    /// <summary>Takes the entry over, and gives it its time.</summary>
    public void Record(LogEntry entry)
    {
        lock (_lock)
        {
            if (_journal.UnwrittenBytes > MostUnwrittenEvents || _deleted)
            {
                return;
            }

            var now = DateTime.UtcNow;
            TimeOutput(now - TimeGrain);
            (_untimedSince, entry.Time) = (null, Timestamp.FromDateTime(now));
            Journal.Write(_journal.Unwritten, _output.End, entry);
            if (_journal.UnwrittenBytes > FlushBytes && _blocked is null)
            {
                Flush();
            }

            Touch();
            Wake(ref _changed);
            Wake(ref _recorded);
        }
    }

    /// <summary>Completes at the next event, or the next output too. Get it before reading.</summary>
    public Task NextChange(bool eventsOnly)
    {
        lock (_lock)
        {
            ref var signal = ref eventsOnly ? ref _recorded : ref _changed;
            return (signal ??= new(TaskCreationOptions.RunContinuationsAsynchronously)).Task;
        }
    }

    public LogExtent Extent()
    {
        lock (_lock)
        {
            TimeOutput(DateTime.MaxValue);
            return Bounds;
        }
    }

    public int Read(LogPart part, long offset, Span<byte> into)
    {
        lock (_lock)
        {
            return _deleted ? 0 : (part == LogPart.Output ? _output : _journal).Read(offset, into);
        }
    }

    public ValueTask<int> ReadAsync(LogPart part, long offset, Memory<byte> into) => new(Read(part, offset, into.Span));

    /// <summary>Writes all that waits in memory, if the disk takes it, and gives up the descriptors until the next write.</summary>
    public void Rest()
    {
        lock (_lock)
        {
            Flush();
            _output.Rest();
            _journal.Rest();
        }
    }

    /// <summary>The folder's timer calls it for as long as it returns that the log is still active.</summary>
    internal (bool Grew, bool Active) Tick()
    {
        lock (_lock)
        {
            Flush();
            var grew = _quietTicks == 0;
            _quietTicks = _blocked is null ? _quietTicks + 1 : 1;
            if (_quietTicks >= QuietTicksBeforeRest)
            {
                Rest();
            }

            return (grew && !_deleted, _quietTicks < QuietTicksBeforeRest);
        }
    }

    internal void Discard()
    {
        lock (_lock)
        {
            _deleted = true;
            Rest();
        }
    }

    private static bool IsDiskFault(Exception error) => error is IOException or UnauthorizedAccessException or ArgumentOutOfRangeException;

    private static void Wake(ref TaskCompletionSource? signal)
    {
        signal?.SetResult();
        signal = null;
    }

    private void Flush()
    {
        try
        {
            if (!_deleted)
            {
                TimeOutput(DateTime.MaxValue);
                _output.Flush();
                _journal.Flush();
            }

            _blocked = null;
            Wake(ref _room);
        }
        catch (Exception error) when (IsDiskFault(error))
        {
            Block(error);
        }
    }

    private void Block(Exception error)
    {
        _room ??= new(TaskCreationOptions.RunContinuationsAsynchronously);
        _blocked = LogFolder.Describe(error);
    }

    private void TimeOutput(DateTime ifBefore)
    {
        if (_untimedSince is { } time && time < ifBefore)
        {
            Journal.Write(_journal.Unwritten, _output.End, new() { Time = Timestamp.FromDateTime(time) });
            _untimedSince = null;
        }
    }

    private void Touch()
    {
        if (_quietTicks >= QuietTicksBeforeRest)
        {
            _owner.Activate(this);
        }

        _quietTicks = 0;
    }
}
