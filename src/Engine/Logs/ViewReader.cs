using System.Buffers;
using ExpectGrid.Engine.Views;

namespace ExpectGrid.Engine.Logs;

/// <summary>Reads a transcript as text. The same bytes give the same characters from any position that it has returned.</summary>
internal sealed class ViewReader(Transcript transcript, TextCodec codec)
{
    private const int ChunkBytes = 32 * 1024;

    public Transcript Transcript => transcript;

    /// <summary>
    /// Fills <paramref name="into"/>, or stops at <paramref name="stop"/>, at a cut character, or at output that the log
    /// has dropped. It moves the position no further than the last character that fits.
    /// </summary>
    public int Read(ref ReadPosition position, long stop, Span<char> into, View view, bool masked = false)
    {
        var last = transcript.Ended && stop >= transcript.End;
        var buffer = ArrayPool<byte>.Shared.Rent(ChunkBytes);
        var (offset, filter, written) = (position.Offset, new TextFilter(position.State), 0);
        for (var moved = true; moved && written < into.Length && offset < stop;)
        {
            var wanted = (int)Math.Min(Math.Min(ChunkBytes, stop - offset), (into.Length - written) + 256L);
            var bytes = buffer.AsSpan(0, ReadWhole(offset, buffer.AsSpan(0, wanted), masked));
            var isLast = last && offset + bytes.Length == stop;
            moved = false;
            while (codec.Decode(bytes, into[written..], isLast) is ( > 0, _) decoded)
            {
                var chars = into.Slice(written, decoded.Chars);
                if (view == View.Raw)
                {
                    filter.Skip(chars);
                    written += chars.Length;
                }
                else
                {
                    written += filter.Apply(chars);
                }

                bytes = bytes[decoded.Bytes..];
                offset += decoded.Bytes;
                moved = true;
            }

            if (!moved && view != View.Raw && SkipHiddenPair(bytes, ref filter) is var hidden and > 0)
            {
                (offset, moved) = (offset + hidden, true);
            }
        }

        ArrayPool<byte>.Shared.Return(buffer);
        position = new(offset, filter.State);
        return written;
    }

    /// <summary>Moves over at most <paramref name="most"/> characters, and returns how many there were.</summary>
    public int Skip(ref ReadPosition position, long stop, View view, int most = int.MaxValue)
    {
        var scratch = ArrayPool<char>.Shared.Rent(ChunkBytes);
        var skipped = 0;
        while (skipped < most && Read(ref position, stop, scratch.AsSpan(0, Math.Min(ChunkBytes, most - skipped)), view) is var read and > 0)
        {
            skipped += read;
        }

        ArrayPool<char>.Shared.Return(scratch);
        return skipped;
    }

    /// <summary>The last characters before an offset, with secrets masked.</summary>
    public string ReadTail(long start, long stop, View view, int bytes) => ReadText(new(Math.Max(start, stop - bytes)), stop, view, masked: true);

    /// <summary>The text between two places, of which the log may have dropped the start.</summary>
    public string ReadText(ReadPosition start, long stop, View view, bool masked)
    {
        start = start.Offset < transcript.Log.Start ? new(transcript.Log.Start) : start;
        var chars = GC.AllocateUninitializedArray<char>((int)Math.Max(0, stop - start.Offset) + 1);
        return new(chars, 0, Read(ref start, stop, chars, view, masked));
    }

    /// <summary>Moves past the rest of a line end that the text view has already shown, if it has arrived.</summary>
    public ReadPosition SkipRestOfLineEnd(ReadPosition position)
    {
        if (!new TextFilter(position.State).AfterCr)
        {
            return position;
        }

        Span<byte> next = stackalloc byte[4];
        next = next[..ReadWhole(position.Offset, next, masked: false)];
        var crs = next.IndexOfAnyExcept((byte)'\r');
        return crs >= 0 && next[crs] == '\n' ? new(position.Offset + crs + 1) : position;
    }

    // A surrogate pair needs room for two, unless it is inside an escape sequence and takes none.
    private int SkipHiddenPair(ReadOnlySpan<byte> bytes, ref TextFilter filter)
    {
        Span<char> pair = stackalloc char[2];
        var (decoded, after) = (codec.Decode(bytes, pair, last: false), filter);
        if (after.Apply(pair[..decoded.Chars]) > 0)
        {
            return 0;
        }

        filter = after;
        return decoded.Bytes;
    }

    // One read of the log stops at the end of a file, which may be inside a character.
    private int ReadWhole(long offset, Span<byte> into, bool masked)
    {
        var count = 0;
        while (count < into.Length && transcript.Read(offset + count, into[count..], masked) is var read and > 0)
        {
            count += read;
        }

        return count;
    }
}
