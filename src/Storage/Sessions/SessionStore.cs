using System.Data.Common;
using System.Globalization;
using ExpectGrid.Protocol;
using ExpectGrid.Storage.Shipping;
using Google.Protobuf;
using Google.Protobuf.WellKnownTypes;
using Grpc.Core;

namespace ExpectGrid.Storage.Sessions;

internal enum InsertOutcome
{
    Inserted,
    IdTaken,
    NameTaken,
    QuotaReached,
}

/// <summary>The sessions' records. It is the one judge of who owns a session and of how it ended.</summary>
internal sealed class SessionStore(Database database)
{
    private const int DefaultPageSize = 100;
    private const int MaxPageSize = 1000;
    private const int MaxPageBytes = 2 << 20;

    private static readonly Sql Select = Sql.Literal("SELECT data, owner, request_hash, read_state FROM sessions");

    private long _markedLost;

    /// <summary>How many sessions <see cref="MarkLostAsync"/> has ended.</summary>
    public long MarkedLost => Interlocked.Read(ref _markedLost);

    public static bool IsOver(Session session) => session.State is SessionState.Ended or SessionState.Failed or SessionState.Lost;

    /// <summary>The reason of a session that is lost in a cluster.</summary>
    public static string WorkerDied(Session session) => $"The worker '{session.Worker}' died or was cut off.";

    /// <param name="maxLive">How many live sessions the namespace may have.</param>
    public Task<InsertOutcome> InsertAsync(SessionRecord record, int? maxLive = null) => database.InTransactionAsync(async transaction =>
    {
        var session = record.Session;
        if (maxLive is not null)
        {
            await transaction.LockAsync($"quota/{session.Namespace}");
        }

        var underQuota = maxLive is null || maxLive > await transaction.FirstAsync(
            $"SELECT count(*) FROM sessions WHERE namespace = {session.Namespace} AND end_time IS NULL", row => row.GetInt64(0));
        var inserted = underQuota && 1 == await transaction.ExecuteAsync($"""
            INSERT INTO sessions (id, namespace, name, state, owner, request_hash, read_state, create_time, end_time, data)
            VALUES ({session.Id}, {session.Namespace}, {(session.Name == "" ? null : session.Name)}, {session.State}, {record.Owner},
                {record.RequestHash}, {record.ReadState}, {CreateMicroseconds(session)}, {EndTime(session)}, {session.ToByteArray()})
            ON CONFLICT DO NOTHING
            """);
        if (!inserted)
        {
            return await transaction.FirstAsync($"SELECT 1 FROM sessions WHERE id = {session.Id}", _ => true) ? InsertOutcome.IdTaken
                : underQuota ? InsertOutcome.NameTaken
                : InsertOutcome.QuotaReached;
        }

        if (session.Labels.Count > 0)
        {
            var labels = session.Labels.Select(label => (Sql)$"({session.Id}, {label.Key}, {label.Value})");
            await transaction.ExecuteAsync($"INSERT INTO session_labels VALUES {Sql.Join(", ", labels)}");
        }

        return InsertOutcome.Inserted;
    });

    /// <summary>
    /// False if the record is gone, has another owner, or is over in another state: a session ends once.
    /// Its name and labels stay as they were inserted.
    /// </summary>
    public async Task<bool> UpdateAsync(SessionRecord record)
    {
        var session = record.Session;
        return 1 == await database.ExecuteAsync($"""
            UPDATE sessions
            SET state = {session.State}, read_state = {record.ReadState}, end_time = coalesce(end_time, {EndTime(session)}), data = {session.ToByteArray()}
            WHERE id = {session.Id} AND owner = {record.Owner} AND (end_time IS NULL OR state = {session.State})
            """);
    }

    public Task<SessionRecord?> GetAsync(string id) => database.FirstAsync($"{Select} WHERE id = {id}", Read);

    /// <summary>The session with this id, else the live one with this name, else the newest with it.</summary>
    public Task<SessionRecord?> FindAsync(string @namespace, string idOrName) => database.FirstAsync(
        $"""
        {Select} WHERE (id = {idOrName} AND namespace = {@namespace}) OR (namespace = {@namespace} AND name = {idOrName})
        ORDER BY id = {idOrName} DESC, end_time IS NULL DESC, create_time DESC LIMIT 1
        """,
        Read);

    public async Task<ListSessionsResponse> ListAsync(string @namespace, ListSessionsRequest request)
    {
        var size = request.PageSize switch
        {
            < 0 => throw Invalid($"page_size is {request.PageSize}. Give a number from 1 to {MaxPageSize}."),
            0 => DefaultPageSize,
            _ => Math.Min(request.PageSize, MaxPageSize),
        };
        List<Sql> conditions = [$"namespace = {@namespace}", .. request.Labels.Select(label => (Sql)
            $"EXISTS (SELECT 1 FROM session_labels l WHERE l.session_id = id AND l.name = {label.Key} AND l.value = {label.Value})")];
        if (request.States.Count > 0)
        {
            conditions.Add($"state IN ({Sql.List(request.States.Distinct())})");
        }

        if (request.PageToken != "")
        {
            conditions.Add(request.PageToken.Split('.', 2) is [var time, var id] && long.TryParse(time, CultureInfo.InvariantCulture, out var before)
                ? (Sql)$"(create_time, id) < ({before}, {id})"
                : throw Invalid("page_token is not one that a list returned. Pass next_page_token unchanged."));
        }

        var rows = await database.QueryAsync($"{Select} WHERE {Sql.Join(" AND ", conditions)} ORDER BY create_time DESC, id DESC LIMIT {size + 1}", Read);
        var page = new ListSessionsResponse();
        var bytes = 0;
        foreach (var row in rows)
        {
            bytes += row.Session.CalculateSize();
            if (page.Sessions is [.., var last] && (page.Sessions.Count == size || bytes > MaxPageBytes))
            {
                page.NextPageToken = $"{CreateMicroseconds(last)}.{last.Id}";
                break;
            }

            page.Sessions.Add(row.Session);
        }

        return page;
    }

    public async Task<bool> DeleteAsync(string id) => 1 == await database.ExecuteAsync($"DELETE FROM sessions WHERE id = {id}");

    public Task<List<string>> OwnersOfLiveSessionsAsync() =>
        database.QueryAsync($"SELECT DISTINCT owner FROM sessions WHERE end_time IS NULL", row => row.GetString(0));

    public Task<List<string>> LiveIdsOfAsync(string owner) => database.QueryAsync($"SELECT id FROM sessions WHERE owner = {owner} AND end_time IS NULL", row => row.GetString(0));

    public Task<List<SessionRecord>> LiveSessionsOfAsync(string owner) => database.QueryAsync($"{Select} WHERE owner = {owner} AND end_time IS NULL", Read);

    /// <summary>Ends a live session whose owner is dead. False if it has ended already.</summary>
    public async Task<bool> MarkLostAsync(SessionRecord record, string reason)
    {
        var session = record.Session.Clone();
        session.LogBytes = Math.Max(session.LogBytes, (await new LogChunkStore(database).ExtentAsync(session.Id)).OutputEnd);
        session.State = SessionState.Lost;
        session.Reason = reason;
        session.KeyboardHolder = "";
        session.EndTime = Timestamp.FromDateTimeOffset(DateTimeOffset.UtcNow);
        var marked = await database.ExecuteAsync(
            $"UPDATE sessions SET state = {session.State}, end_time = {EndTime(session)}, data = {session.ToByteArray()} WHERE id = {session.Id} AND end_time IS NULL");
        Interlocked.Add(ref _markedLost, marked);
        return marked == 1;
    }

    /// <summary>The ids of up to <paramref name="count"/> sessions that ended before a time.</summary>
    public Task<List<string>> EndedBeforeAsync(DateTimeOffset time, int count) =>
        database.QueryAsync($"SELECT id FROM sessions WHERE end_time < {time} LIMIT {count}", row => row.GetString(0));

    private static SessionRecord Read(DbDataReader row) =>
        new(Session.Parser.ParseFrom(row.GetFieldValue<byte[]>(0)), row.GetString(1), row.GetString(2), (int)row.GetInt64(3));

    private static long CreateMicroseconds(Session session) => (session.CreateTime.Seconds * 1_000_000) + (session.CreateTime.Nanos / 1000);

    private static DateTimeOffset? EndTime(Session session) => IsOver(session) ? session.EndTime?.ToDateTimeOffset() ?? DateTimeOffset.UtcNow : null;

    private static CallException Invalid(string message) => new(StatusCode.InvalidArgument, "INVALID_REQUEST", message);
}
