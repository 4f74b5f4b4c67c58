using System.Buffers;
using System.Globalization;
using Microsoft.Win32.SafeHandles;

namespace ExpectGrid.Storage.Logs;

/// <summary>
/// One append-only stream of bytes in files that are named by the offset at which each starts, so that the oldest
/// part can be dropped. What is not yet written waits in memory, and can be read there. Not thread-safe.
/// </summary>
internal sealed class SegmentedFile(string folder, string name, long limit)
{
    private const int RecentBytes = 1024;

    /// <summary>While this many files are open in the process, others close after each write. Sessions that wake together must not use up its descriptors.</summary>
    public const int MostOpen = 1024;

    private static int _open;

    private readonly List<long> _starts = [];
    private SafeFileHandle? _last;
    private ArrayBufferWriter<byte>? _unwritten;
    private byte[]? _recent;
    private int _recentCount;
    private long _written;

    public long Start => _starts.Count > 0 ? _starts[0] : 0;

    public long End => _written + UnwrittenBytes;

    public int UnwrittenBytes => _unwritten?.WrittenCount ?? 0;

    /// <summary>Takes bytes that the next <see cref="Flush"/> writes.</summary>
    public IBufferWriter<byte> Unwritten => _unwritten ??= new();

    /// <summary>Finds the files of a stream that was written before.</summary>
    /// <param name="wholeLength">Tells how much of the last file is usable.</param>
    public void Load(Func<byte[], int>? wholeLength = null)
    {
        _starts.AddRange(Directory.EnumerateFiles(folder, $"{name}.*")
            .Select(path => long.TryParse(Path.GetExtension(path).AsSpan(1), NumberStyles.None, CultureInfo.InvariantCulture, out var start) ? start : -1)
            .Where(start => start >= 0).Order());
        if (_starts is [.., var last])
        {
            _written = last + (wholeLength?.Invoke(File.ReadAllBytes(PathOf(last))) ?? new FileInfo(PathOf(last)).Length);
        }
    }

    /// <summary>Writes at once if it can. If it throws, the bytes wait for the next <see cref="Flush"/>.</summary>
    public void Append(ReadOnlySpan<byte> bytes)
    {
        var written = false;
        try
        {
            Flush();
            Write(bytes);
            written = true;
        }
        finally
        {
            if (!written)
            {
                Unwritten.Write(bytes);
            }
        }
    }

    public void Flush()
    {
        if (_unwritten is { WrittenCount: > 0 })
        {
            Write(_unwritten.WrittenSpan);
            _unwritten.ResetWrittenCount();
        }
    }

    public int Read(long offset, Span<byte> into)
    {
        if (offset < Start || offset >= End)
        {
            return 0;
        }

        if (offset >= _written)
        {
            var waiting = _unwritten!.WrittenSpan[(int)(offset - _written)..];
            waiting[..Math.Min(waiting.Length, into.Length)].CopyTo(into);
            return Math.Min(waiting.Length, into.Length);
        }

        if (_written - offset is var back && back <= _recentCount)
        {
            var recent = _recent.AsSpan(_recentCount - (int)back, (int)Math.Min(back, into.Length));
            recent.CopyTo(into);
            return recent.Length;
        }

        var index = _starts.BinarySearch(offset) is var found and >= 0 ? found : ~_starts.BinarySearch(offset) - 1;
        var isLast = index == _starts.Count - 1;
        into = into[..(int)Math.Min(into.Length, (isLast ? _written : _starts[index + 1]) - offset)];
        if (isLast && _last is not null)
        {
            return RandomAccess.Read(_last, into, offset - _starts[index]);
        }

        using var file = File.OpenHandle(PathOf(_starts[index]), FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete);
        return RandomAccess.Read(file, into, offset - _starts[index]);
    }

    /// <summary>Gives up the descriptor and the buffer until the next write.</summary>
    public void Rest()
    {
        Hold(null);
        (_recent, _recentCount) = (null, 0);
        _unwritten = UnwrittenBytes > 0 ? _unwritten : null;
    }

    /// <summary>A short reply is read several times just after it is written, and each read of the file is a system call.</summary>
    private void Remember(ReadOnlySpan<byte> bytes)
    {
        _recentCount = bytes.Length > RecentBytes - _recentCount ? 0 : _recentCount;
        if (bytes.Length <= RecentBytes)
        {
            bytes.CopyTo((_recent ??= new byte[RecentBytes]).AsSpan(_recentCount));
            _recentCount += bytes.Length;
        }
    }

    private void Write(ReadOnlySpan<byte> bytes)
    {
        if (_starts.Count == 0 || _written - _starts[^1] >= limit / 16)
        {
            Hold(Open(_written));
            _starts.Add(_written);
        }

        // The oldest goes first, so that a log at its limit needs no more room on the disk.
        while (_starts.Count > 1 && _written + bytes.Length - _starts[0] > limit)
        {
            File.Delete(PathOf(_starts[0]));
            _starts.RemoveAt(0);
        }

        RandomAccess.Write(_last ?? Hold(Open(_starts[^1]))!, bytes, _written - _starts[^1]);
        _written += bytes.Length;
        Remember(bytes);
        if (Volatile.Read(ref _open) > MostOpen)
        {
            Hold(null);
        }
    }

    private SafeFileHandle? Hold(SafeFileHandle? file)
    {
        Interlocked.Add(ref _open, (file is null ? 0 : 1) - (_last is null ? 0 : 1));
        _last?.Dispose();
        return _last = file;
    }

    private SafeFileHandle Open(long start) => File.OpenHandle(PathOf(start), FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.ReadWrite | FileShare.Delete);

    private string PathOf(long start) => Path.Combine(folder, string.Create(CultureInfo.InvariantCulture, $"{name}.{start:D15}"));
}
