using System.Buffers;
using System.Buffers.Binary;
using ExpectGrid.Protocol;
using Google.Protobuf;

namespace ExpectGrid.Storage.Logs;

/// <summary>
/// The journal's format. A record is the size of its body (4 bytes), the end of the output at that moment (8 bytes),
/// both little-endian, and a <see cref="LogEntry"/>. Output since the record before has this record's time.
/// An entry of no kind only gives that time.
/// </summary>
internal static class Journal
{
    public const int HeaderBytes = 12;

    public static void Write(IBufferWriter<byte> journal, long offset, LogEntry entry)
    {
        var size = entry.CalculateSize();
        var record = journal.GetSpan(HeaderBytes + size);
        BinaryPrimitives.WriteInt32LittleEndian(record, size);
        BinaryPrimitives.WriteInt64LittleEndian(record[4..], offset);
        entry.WriteTo(record.Slice(HeaderBytes, size));
        journal.Advance(HeaderBytes + size);
    }

    /// <returns>The size of the whole record, which is less than a header's only in a damaged journal.</returns>
    public static (long Size, long Offset) ReadHeader(ReadOnlySpan<byte> record) =>
        (HeaderBytes + (long)BinaryPrimitives.ReadInt32LittleEndian(record), BinaryPrimitives.ReadInt64LittleEndian(record[4..]));

    /// <summary>How many bytes are whole records. A worker that is killed may leave part of one.</summary>
    public static int WholeLength(ReadOnlySpan<byte> records)
    {
        var length = 0;
        while (records.Length - length >= HeaderBytes && ReadHeader(records[length..]).Size is var size and > HeaderBytes && size <= records.Length - length)
        {
            length += (int)size;
        }

        return length;
    }
}
