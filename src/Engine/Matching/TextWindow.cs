using System.Buffers;
using ExpectGrid.Engine.Logs;
using ExpectGrid.Engine.Patterns;
using ExpectGrid.Engine.Views;

namespace ExpectGrid.Engine.Matching;

/// <summary>Unread text in one view, held in memory for searching, with the way back from a character to its log offset.</summary>
internal sealed class TextWindow(ViewReader reader, View view, ReadPosition start, int limit)
{
    private const int LargestPooled = 64 * 1024;
    private const int MarkSpacing = 2048;

    /// <summary>The large buffer that was released last, until the collector wants it. A new one costs a page fault for each 4 KiB.</summary>
    private static WeakReference<char[]>? _spare;

    private readonly int _step = Math.Clamp(limit / 8, 2, 16 * 1024);

    /// <summary>Known places after the first character, in order.</summary>
    private readonly List<Mark> _marks = [];
    private Mark _first = new(0, start);
    private ReadPosition _next = start;
    private char[] _buffer = [];
    private int _head;
    private Dictionary<(CompiledPattern, bool), PatternScan>? _scans;

    public View View => view;

    public int Length { get; private set; }

    public ReadOnlyMemory<char> Text => _buffer.AsMemory(_head, Length);

    /// <summary>How many characters have left the window. Added to an index, it gives a number that stays true.</summary>
    public long Origin => _first.Index;

    /// <summary>Unread text has left the window, so its first character is not the start of the unread text.</summary>
    public bool Truncated { get; private set; }

    /// <summary>The place after the last character.</summary>
    public ReadPosition Next => _next;

    /// <summary>Reads on up to an offset. Returns true if the window is full.</summary>
    /// <param name="roomToSlide">Takes half as much again as the limit, so that sliding moves each character only twice.</param>
    public bool Fill(long stop, bool roomToSlide)
    {
        var capacity = roomToSlide ? limit + (limit / 2) : limit;
        while (_next.Offset < stop && Length < capacity - 1)
        {
            if (_next.Offset < reader.Transcript.Log.Start)
            {
                Restart(new(reader.Transcript.Log.Start));
                Truncated = true;
                continue;
            }

            var from = _next.Offset;
            var room = (int)Math.Min(Math.Min(_step, capacity - Length), stop - from + 1);
            Reserve(room, capacity);
            Length += reader.Read(ref _next, stop, _buffer.AsSpan(_head + Length, room), view);
            if (_next.Offset == from && from >= reader.Transcript.Log.Start)
            {
                break;
            }

            if (_next.Offset - (_marks.Count > 0 ? _marks[^1] : _first).Position.Offset >= Math.Min(MarkSpacing, _step))
            {
                _marks.Add(new(Origin + Length, _next));
            }
        }

        return Length >= capacity - 1;
    }

    /// <summary>Lets the oldest text go, and keeps as much as the limit.</summary>
    public void Slide()
    {
        var count = Length - limit - 1;
        count -= char.IsLowSurrogate(Text.Span[count]) ? 1 : 0;
        Drop(count, PositionAt(count));
        Truncated = true;
    }

    /// <summary>Consumes some characters, which end at <paramref name="end"/>.</summary>
    public void Drop(int count, ReadPosition end)
    {
        _first = new(Origin + count, end);
        _marks.RemoveRange(0, MarksBefore(Origin + 1));
        (_head, Length, Truncated) = (_head + count, Length - count, false);
        _next = Length == 0 ? end : _next;
    }

    /// <summary>The place right after the first <paramref name="count"/> characters, before any escape codes that follow them.</summary>
    public ReadPosition PositionAt(int count)
    {
        var marks = MarksBefore(Origin + count);
        var (index, position) = marks > 0 ? _marks[marks - 1] : _first;

        // That a byte is a bad character may show only from the byte after it.
        reader.Skip(ref position, reader.Transcript.End, view, (int)(Origin + count - index));
        return position;
    }

    /// <summary>The first <paramref name="count"/> characters, which end at <paramref name="stop"/>, as a caller may see them.</summary>
    public ReadOnlyMemory<char> Shown(int count, long stop, out bool masked)
    {
        var secrets = reader.Transcript.MaskedBetween(_first.Position.Offset, stop);
        masked = secrets.Count > 0;
        if (!masked)
        {
            return Text[..count];
        }

        var text = Text[..count].ToArray();
        var (position, index) = (_first.Position, 0);
        foreach (var secret in secrets.Order())
        {
            var from = index + reader.Skip(ref position, secret.Start, view);
            index = from + reader.Skip(ref position, secret.End, view);
            text.AsSpan()[Math.Min(from, count)..Math.Min(index, count)].Fill('*');
        }

        return text;
    }

    /// <summary>What is known of a pattern in this window. It lasts from one wait to the next.</summary>
    public PatternScan ScanOf(CompiledPattern pattern, bool skipEmpty)
    {
        _scans = _scans is { Count: < 1024 } ? _scans : [];
        return _scans.TryGetValue((pattern, skipEmpty), out var scan) ? scan : _scans[(pattern, skipEmpty)] = new(this, pattern, skipEmpty);
    }

    /// <summary>Gives the memory back. The window is not used again.</summary>
    public void Release()
    {
        if (_buffer.Length > LargestPooled)
        {
            Volatile.Write(ref _spare, new(_buffer));
        }

        Replace([]);
    }

    private static char[]? TakeSpare(int size) =>
        Volatile.Read(ref _spare) is { } spare && spare.TryGetTarget(out var buffer) && buffer.Length >= size && Interlocked.CompareExchange(ref _spare, null, spare) == spare ? buffer : null;

    private void Restart(ReadPosition position) => Drop(Length, position);

    private int MarksBefore(long index)
    {
        var (low, high) = (0, _marks.Count);
        while (low < high)
        {
            var middle = (low + high) / 2;
            (low, high) = _marks[middle].Index < index ? (middle + 1, high) : (low, middle);
        }

        return low;
    }

    private void Reserve(int room, int capacity)
    {
        if (_head + Length + room <= _buffer.Length)
        {
            return;
        }

        if (_head >= Length / 4 && Length + room <= _buffer.Length)
        {
            Text.CopyTo(_buffer);
            _head = 0;
            return;
        }

        var size = (int)Math.Min(Math.Max(_buffer.Length * 4L, Length + room + 255), capacity + (capacity / 4L) + _step);
        var larger = size <= LargestPooled ? ArrayPool<char>.Shared.Rent(size) : TakeSpare(size) ?? GC.AllocateUninitializedArray<char>(size);
        Text.CopyTo(larger);
        Replace(larger);
    }

    private void Replace(char[] buffer)
    {
        if (_buffer.Length is > 0 and <= LargestPooled)
        {
            ArrayPool<char>.Shared.Return(_buffer);
        }

        (_buffer, _head) = (buffer, 0);
    }

    private readonly record struct Mark(long Index, ReadPosition Position);
}
