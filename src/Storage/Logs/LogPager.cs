using ExpectGrid.Protocol;
using Google.Protobuf;
using Google.Protobuf.WellKnownTypes;
using Grpc.Core;

namespace ExpectGrid.Storage.Logs;

/// <summary>Reads one page of a log: its output and its events, merged in order.</summary>
/// <remarks>
/// An event cursor is twice an offset in the journal, plus one once the end of the session has been read. That last
/// event is made from the session's record, so it is there even if the worker died, and the two never disagree.
/// </remarks>
internal sealed class LogPager
{
    private const int PageBytes = 1 << 20;
    private const int JournalReadBytes = 256 * 1024;

    private readonly ILogSource _source;
    private readonly LogExtent _extent;
    private readonly LogPage _page;
    private readonly bool _eventsOnly;
    private long _offset;
    private long _record;
    private int _room = PageBytes;
    private ReadOnlyMemory<byte> _buffered;
    private Timestamp _time;

    private LogPager(ILogSource source, Session session, ReadLogRequest request)
    {
        (_source, _extent, _eventsOnly, _time) = (source, source.Extent(), request.EventsOnly, session.EndTime ?? session.CreateTime);
        _page = new() { SessionId = session.Id };
        _offset = request.From?.Offset ?? 0;
        _record = Math.Clamp((request.From?.EventCursor ?? 0) / 2, _extent.JournalStart, _extent.JournalEnd);
    }

    public static LogPosition EndOf(LogExtent extent) => new() { Offset = extent.OutputEnd, EventCursor = 2 * extent.JournalEnd };

    /// <param name="session">Its record, read before this call: one that is over vouches that the log is whole.</param>
    public static Task<LogPage> ReadAsync(ILogSource source, Session session, ReadLogRequest request) =>
        request.From is { Offset: < 0 } or { EventCursor: < 0 }
            ? throw new CallException(StatusCode.InvalidArgument, "INVALID_REQUEST", "A position in a log cannot be negative. Give 0 for the start.")
            : new LogPager(source, session, request).ReadAsync(session, request.From);

    private async Task<LogPage> ReadAsync(Session session, LogPosition? from)
    {
        var cursor = from is { HasEventCursor: true } ? from.EventCursor : (long?)null;
        while (cursor is null && _offset > 0 && await PeekAsync() is { } earlier && earlier.Offset < _offset)
        {
            Advance(earlier.Size);
        }

        if (_offset < _extent.OutputStart)
        {
            if (!_eventsOnly)
            {
                Add(new() { Offset = _offset, Time = session.CreateTime, Gap = new() { Size = _extent.OutputStart - _offset } });
            }

            _offset = _extent.OutputStart;
        }

        _page.CaughtUp = await ReadJournalAsync() && await ReadOutputAsync(_extent.OutputEnd);
        _page.Complete = _page.CaughtUp && session.State is SessionState.Ended or SessionState.Failed or SessionState.Lost;
        var endWasRead = cursor % 2 == 1;
        if (_page.Complete && !endWasRead)
        {
            var end = new EndEvent { State = session.State, Signal = session.Signal, Reason = session.Reason };
            if (session.HasExitCode)
            {
                end.ExitCode = session.ExitCode;
            }

            Add(new() { Offset = _extent.OutputEnd, Time = session.EndTime, End = end });
        }

        _page.Next = new() { Offset = _offset, EventCursor = (2 * _record) + (_page.Complete || endWasRead ? 1 : 0) };
        return _page;
    }

    /// <summary>Returns false if the page is full first.</summary>
    private async Task<bool> ReadJournalAsync()
    {
        while (await PeekAsync() is var (size, offset))
        {
            LogEntry entry;
            try
            {
                entry = LogEntry.Parser.ParseFrom(_buffered.Span[Journal.HeaderBytes..size]);
            }
            catch (InvalidProtocolBufferException)
            {
                entry = new();
            }

            // The journal of a worker that died may be ahead of the output that was saved.
            (entry.Offset, _time) = (Math.Min(offset, _extent.OutputEnd), entry.Time ?? _time);
            if (_room <= 0 || !await ReadOutputAsync(entry.Offset))
            {
                return false;
            }

            if (entry.KindCase != LogEntry.KindOneofCase.None && (entry.Offset >= _extent.OutputStart || entry.Resize is not null || _eventsOnly))
            {
                Add(entry);
            }

            Advance(size);
        }

        return true;
    }

    private async ValueTask<bool> ReadOutputAsync(long stop)
    {
        _offset = _eventsOnly ? Math.Max(_offset, stop) : _offset;
        while (_offset < stop && _room > 0)
        {
            var output = GC.AllocateUninitializedArray<byte>((int)Math.Min(stop - _offset, Math.Min(_room, 64 * 1024)));
            var count = await _source.ReadAsync(LogPart.Output, _offset, output);
            if (count == 0)
            {
                // Dropped since the page began, or missing from a damaged log.
                var next = Math.Clamp(_source.Extent().OutputStart is var start && start > _offset ? start : stop, _offset, stop);
                Add(new() { Offset = _offset, Time = _time, Gap = new() { Size = next - _offset } });
                _offset = next;
                continue;
            }

            Add(new() { Offset = _offset, Time = _time, Output = UnsafeByteOperations.UnsafeWrap(output.AsMemory(0, count)) });
            _offset += count;
        }

        return _offset >= stop;
    }

    /// <summary>Brings the next record to the start of the buffer. Null at the end of the journal.</summary>
    private async ValueTask<(int Size, long Offset)?> PeekAsync()
    {
        if (await BufferAsync(Journal.HeaderBytes) && Journal.ReadHeader(_buffered.Span) is ( >= Journal.HeaderBytes and < int.MaxValue, _) header && await BufferAsync(header.Size))
        {
            return ((int)header.Size, header.Offset);
        }

        _record = _extent.JournalEnd;
        return null;
    }

    private async ValueTask<bool> BufferAsync(long needed)
    {
        var left = _extent.JournalEnd - _record;
        if (_buffered.Length < needed && needed <= left)
        {
            var buffer = GC.AllocateUninitializedArray<byte>((int)Math.Min(left, Math.Max(needed, JournalReadBytes)));
            var count = 0;
            while (count < needed && await _source.ReadAsync(LogPart.Journal, _record + count, buffer.AsMemory(count)) is var read and > 0)
            {
                count += read;
            }

            _buffered = buffer.AsMemory(0, count);
        }

        return _buffered.Length >= needed;
    }

    private void Advance(int size)
    {
        _record += size;
        _buffered = _buffered[size..];
    }

    private void Add(LogEntry entry)
    {
        _page.Entries.Add(entry);
        _room -= entry.CalculateSize();
    }
}
