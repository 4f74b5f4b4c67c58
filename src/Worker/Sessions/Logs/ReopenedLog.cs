using System.Buffers;
using ExpectGrid.Engine.Logs;
using ExpectGrid.Protocol;
using ExpectGrid.Storage.Logs;
using Google.Protobuf.WellKnownTypes;

namespace ExpectGrid.Worker.Sessions.Logs;

/// <summary>The stored log of a session that is over. It is never changed: the events of later waits stay in memory.</summary>
internal sealed class ReopenedLog : IHostedLog
{
    private const int MostEventBytes = 64 << 20;

    private readonly Lock _lock = new();
    private readonly ArrayBufferWriter<byte> _events = new();
    private readonly ILogSource? _source;
    private readonly LogExtent _stored;

    /// <param name="source">Null if nothing of the log was saved.</param>
    /// <param name="logBytes">What the record says. Output that the source lacks is read as a gap.</param>
    public ReopenedLog(ILogSource? source, long logBytes)
    {
        (_source, _stored) = (source, source?.Extent() ?? default);
        End = Math.Max(_stored.OutputEnd, logBytes);
    }

    public long Start => _stored.OutputStart;

    public long End { get; }

    /// <summary>The source has less than the session printed. Its worker may yet deliver the rest.</summary>
    public bool IsShort => _stored.OutputEnd < End;

    public string? Blocked => null;

    public LogPosition Position => LogPager.EndOf(Extent());

    public void Append(ReadOnlySpan<byte> output) => throw new InvalidOperationException("The session is over.");

    public Task WaitForRoomAsync(CancellationToken cancellation) => Task.CompletedTask;

    // The matcher reads synchronously. Only a wait on a session whose worker is gone blocks here, and on the thread pool.
    public int Read(long offset, Span<byte> into)
    {
        var buffer = ArrayPool<byte>.Shared.Rent(into.Length);
        var count = ReadAsync(LogPart.Output, offset, buffer.AsMemory(0, into.Length)).AsTask().GetAwaiter().GetResult();
        buffer.AsSpan(0, count).CopyTo(into);
        ArrayPool<byte>.Shared.Return(buffer);
        return count;
    }

    public void Record(SessionEvent happened)
    {
        var entry = LogEntries.Of(happened);
        entry.Time = Timestamp.FromDateTime(DateTime.UtcNow);
        lock (_lock)
        {
            if (_events.WrittenCount < MostEventBytes)
            {
                Journal.Write(_events, End, entry);
            }
        }
    }

    // Each page that reaches the end of this log is complete, so no reader waits for more.
    public Task NextChange(bool eventsOnly) => Task.CompletedTask;

    public LogExtent Extent()
    {
        lock (_lock)
        {
            return _stored with { OutputEnd = End, JournalEnd = _stored.JournalEnd + _events.WrittenCount };
        }
    }

    public ValueTask<int> ReadAsync(LogPart part, long offset, Memory<byte> into)
    {
        var stored = part == LogPart.Output ? _stored.OutputEnd : _stored.JournalEnd;
        if (offset < stored)
        {
            return _source!.ReadAsync(part, offset, into[..(int)Math.Min(into.Length, stored - offset)]);
        }

        lock (_lock)
        {
            var events = part == LogPart.Journal && offset - stored < _events.WrittenCount ? _events.WrittenMemory[(int)(offset - stored)..] : default;
            events[..Math.Min(events.Length, into.Length)].CopyTo(into);
            return new(Math.Min(events.Length, into.Length));
        }
    }
}
