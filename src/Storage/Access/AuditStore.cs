using System.Data.Common;
using ExpectGrid.Protocol;
using Google.Protobuf.WellKnownTypes;

namespace ExpectGrid.Storage.Access;

internal sealed class AuditStore(Database database)
{
    private static readonly Sql Columns = Sql.Literal("time, writer, namespace, caller, token_id, address, action, target, detail, error_reason");

    /// <summary>Safe to repeat. Each of one writer's events must have a microsecond of its own.</summary>
    public Task AppendAsync(long writer, IEnumerable<AuditEvent> events) => database.ExecuteAsync($"""
        INSERT INTO audit_events ({Columns}) VALUES {Sql.Join(", ", events.Select(entry => Values(writer, entry)))} ON CONFLICT DO NOTHING
        """);

    public Task DeleteBeforeAsync(DateTimeOffset time) => database.ExecuteAsync($"DELETE FROM audit_events WHERE time < {Microseconds(time.ToTimestamp())}");

    /// <param name="namespace">Null for all.</param>
    public async Task<ListAuditEventsResponse> ListAsync(string? @namespace, ListAuditEventsRequest request)
    {
        var size = Paging.Size(request.PageSize);
        List<Sql> conditions = [$"time >= {Microseconds(request.StartTime ?? new())}"];
        foreach (var (column, value) in new[] { ("namespace", @namespace), ("action", request.Action), ("target", request.Target) })
        {
            if (!string.IsNullOrEmpty(value))
            {
                conditions.Add($"{Sql.Literal(column)} = {value}");
            }
        }

        if (request.Caller != "")
        {
            conditions.Add($"{request.Caller} IN (caller, token_id)");
        }

        if (request.PageToken != "")
        {
            var (time, writer) = Paging.Split(request.PageToken);
            conditions.Add($"(time, writer) < ({time}, {Paging.Number(writer)})");
        }

        var rows = await database.QueryAsync(
            $"SELECT {Columns} FROM audit_events WHERE {Sql.Join(" AND ", conditions)} ORDER BY time DESC, writer DESC LIMIT {size + 1}",
            row => (Event: Read(row), Token: $"{row.GetInt64(0)}.{row.GetInt64(1)}"));
        return new() { Events = { rows.Take(size).Select(row => row.Event) }, NextPageToken = Paging.Next(rows, size, last => last.Token) };
    }

    private static Sql Values(long writer, AuditEvent entry) =>
        $"({Microseconds(entry.Time)}, {writer}, {Sql.List([entry.Namespace, entry.Caller, entry.TokenId, entry.Address, entry.Action, entry.Target, entry.Detail, entry.ErrorReason])})";

    private static long Microseconds(Timestamp time) => (time.Seconds * 1_000_000) + (time.Nanos / 1000);

    private static AuditEvent Read(DbDataReader row) => new()
    {
        Time = DateTimeOffset.UnixEpoch.AddTicks(row.GetInt64(0) * TimeSpan.TicksPerMicrosecond).ToTimestamp(),
        Namespace = row.GetString(2),
        Caller = row.GetString(3),
        TokenId = row.GetString(4),
        Address = row.GetString(5),
        Action = row.GetString(6),
        Target = row.GetString(7),
        Detail = row.GetString(8),
        ErrorReason = row.GetString(9),
    };
}
