using System.Buffers;
using ExpectGrid.Storage.Logs;
using ZstdSharp;

namespace ExpectGrid.Storage.Shipping;

/// <summary>
/// How far one part of a log is shipped. Keep the cursor that <see cref="Cut"/> returns only once its chunk is written:
/// a write that seemed to fail may have been done, and is then replaced by a chunk with the same start.
/// </summary>
/// <param name="Next">Where the next chunk starts. Before <paramref name="End"/> while the last one is small.</param>
/// <param name="Kept">The start of the log when chunks were last deleted.</param>
internal readonly record struct ShipCursor(LogPart Part, long Next, long End, long Kept)
{
    private const int MostBytes = 256 << 10;

    // A smaller chunk is written again with what follows it, so that a slow session does not leave a row for each keystroke.
    private const int LeastBytes = 4 << 10;

    /// <summary>The cursors of a log of which the database has <paramref name="shipped"/>.</summary>
    public static ShipCursor[] After(LogExtent shipped) =>
        [new(LogPart.Output, shipped.OutputEnd, shipped.OutputEnd, 0), new(LogPart.Journal, shipped.JournalEnd, shipped.JournalEnd, 0)];

    /// <summary>The next chunk, or null if all up to the end of <paramref name="extent"/> is shipped.</summary>
    /// <exception cref="IOException">The log's files are damaged.</exception>
    public (LogChunk Chunk, ShipCursor After)? Cut(SessionLog log, LogExtent extent, Compressor zstd)
    {
        var (start, end) = Part == LogPart.Output ? (extent.OutputStart, extent.OutputEnd) : (extent.JournalStart, extent.JournalEnd);
        var from = Math.Max(Next, start);
        if (end <= Math.Max(End, from))
        {
            return null;
        }

        for (var wanted = (int)Math.Min(end - from, MostBytes); ; wanted = (int)Math.Min(end - from, 2L * wanted))
        {
            using var buffer = MemoryPool<byte>.Shared.Rent(wanted);
            var bytes = buffer.Memory.Span[..wanted];
            if (!TryFill(log, from, bytes))
            {
                // The log has reached its limit and dropped this stretch since the extent was taken.
                return log.Extent() is var now && (now.OutputStart, now.JournalStart) != (extent.OutputStart, extent.JournalStart)
                    ? Cut(log, now, zstd)
                    : throw new IOException($"The log has nothing at offset {from}.");
            }

            var size = Part == LogPart.Output ? wanted : Journal.WholeLength(bytes);
            if (from + size > Math.Max(End, from))
            {
                var chunk = new LogChunk(log.Id, Part, from, from + size, zstd.Wrap(bytes[..size]).ToArray(), KeepFrom: start > Kept ? start : 0);
                return (chunk, new(Part, size < LeastBytes ? from : chunk.End, chunk.End, start));
            }

            if (wanted == end - from)
            {
                throw new IOException($"The journal has no whole record at offset {from}.");
            }
        }
    }

    private bool TryFill(SessionLog log, long offset, Span<byte> into)
    {
        while (!into.IsEmpty && log.Read(Part, offset, into) is > 0 and var count)
        {
            offset += count;
            into = into[count..];
        }

        return into.IsEmpty;
    }
}
