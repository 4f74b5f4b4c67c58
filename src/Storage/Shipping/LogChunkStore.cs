using ExpectGrid.Storage.Logs;

namespace ExpectGrid.Storage.Shipping;

/// <summary>A compressed stretch of one part of a log. A journal's chunk holds whole records.</summary>
/// <param name="KeepFrom">When it is written, chunks that end at or before this offset are deleted. 0 for none.</param>
internal sealed record LogChunk(string SessionId, LogPart Part, long Start, long End, byte[] Packed, long KeepFrom = 0);

/// <summary>The logs in the database, where they outlive their workers. They are deleted with their sessions.</summary>
internal sealed class LogChunkStore(Database database)
{
    /// <summary>Safe to repeat. Of two chunks with one start the longer stays, and those of a deleted session are dropped.</summary>
    public Task WriteAsync(IReadOnlyList<LogChunk> chunks)
    {
        var rows = chunks.Select(chunk => (Sql)$"({chunk.SessionId}, {chunk.Part}, {chunk.Start}, {chunk.End}, {chunk.Packed})");
        Sql insert = $"""
            INSERT INTO log_chunks SELECT * FROM (VALUES {Sql.Join(", ", rows)}) AS new WHERE EXISTS (SELECT 1 FROM sessions WHERE id = new.column1)
            ON CONFLICT (session_id, part, start_offset) DO UPDATE SET end_offset = excluded.end_offset, data = excluded.data
            WHERE excluded.end_offset > log_chunks.end_offset
            """;
        var trims = chunks.Where(chunk => chunk.KeepFrom > 0).Select(chunk => (Sql)
            $"DELETE FROM log_chunks WHERE {Of(chunk.SessionId, chunk.Part)} AND start_offset < {chunk.KeepFrom} AND end_offset <= {chunk.KeepFrom}").ToList();
        return trims.Count == 0 ? database.ExecuteAsync(insert) : database.InTransactionAsync(transaction => transaction.ExecuteAsync(Sql.Join("; ", [insert, .. trims])));
    }

    public Task<LogExtent> ExtentAsync(string id)
    {
        Sql Bounds(LogPart part) => $"""
            coalesce((SELECT min(start_offset) FROM log_chunks WHERE {Of(id, part)}), 0),
            coalesce((SELECT end_offset FROM log_chunks WHERE {Of(id, part)} ORDER BY start_offset DESC LIMIT 1), 0)
            """;
        return database.FirstAsync(
            $"SELECT {Bounds(LogPart.Output)}, {Bounds(LogPart.Journal)}", row => new LogExtent(row.GetInt64(0), row.GetInt64(1), row.GetInt64(2), row.GetInt64(3)));
    }

    /// <summary>The log as it is now.</summary>
    public async Task<ILogSource> OpenAsync(string id) => new ShippedLog(this, id, await ExtentAsync(id));

    /// <summary>The chunks from the one that holds <paramref name="from"/> up to <paramref name="to"/>, in order.</summary>
    internal Task<List<LogChunk>> ReadAsync(string id, LogPart part, long from, long to) => database.QueryAsync(
        $"""
        SELECT start_offset, end_offset, data FROM log_chunks
        WHERE {Of(id, part)} AND start_offset < {to} AND start_offset >= (SELECT max(start_offset) FROM log_chunks WHERE {Of(id, part)} AND start_offset <= {from})
        ORDER BY start_offset
        """,
        row => new LogChunk(id, part, row.GetInt64(0), row.GetInt64(1), row.GetFieldValue<byte[]>(2)));

    private static Sql Of(string id, LogPart part) => $"session_id = {id} AND part = {part}";
}
