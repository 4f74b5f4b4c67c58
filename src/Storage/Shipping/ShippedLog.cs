using ExpectGrid.Protocol;
using ExpectGrid.Storage.Logs;
using Grpc.Core;
using ZstdSharp;

namespace ExpectGrid.Storage.Shipping;

/// <summary>A log in the database. It fetches ahead, as readers go forward in small steps. Thread-safe.</summary>
internal sealed class ShippedLog(LogChunkStore store, string id, LogExtent extent) : ILogSource
{
    private const int FetchBytes = 1 << 20;

    private readonly List<(long Start, byte[] Bytes)>[] _fetched = [[], []];

    public LogExtent Extent() => extent;

    public async ValueTask<int> ReadAsync(LogPart part, long offset, Memory<byte> into)
    {
        if (Copy(_fetched[(int)part], offset, into.Span) is > 0 and var count)
        {
            return count;
        }

        return Copy(_fetched[(int)part] = Unpack(await store.ReadAsync(id, part, offset, offset + FetchBytes)), offset, into.Span);
    }

    private static int Copy(List<(long Start, byte[] Bytes)> chunks, long offset, Span<byte> into)
    {
        foreach (var (start, bytes) in chunks)
        {
            if (offset >= start && offset < start + bytes.Length)
            {
                var count = (int)Math.Min(into.Length, start + bytes.Length - offset);
                bytes.AsSpan((int)(offset - start), count).CopyTo(into);
                return count;
            }
        }

        return 0;
    }

    private List<(long Start, byte[] Bytes)> Unpack(List<LogChunk> chunks)
    {
        using var zstd = new Decompressor();
        try
        {
            return chunks.ConvertAll(chunk =>
            {
                var bytes = new byte[chunk.End - chunk.Start];
                return zstd.Unwrap(chunk.Packed, bytes, 0) == bytes.Length ? (chunk.Start, bytes) : throw new InvalidDataException();
            });
        }
        catch (Exception error) when (error is ZstdException or InvalidDataException)
        {
            throw new CallException(StatusCode.DataLoss, "DATABASE_DAMAGED", $"The stored log of session {id} is damaged. Restore the database from a backup.", error);
        }
    }
}
