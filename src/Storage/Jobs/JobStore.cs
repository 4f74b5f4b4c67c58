using System.Data.Common;
using System.Globalization;
using System.Text.Json;
using ExpectGrid.Protocol;
using Google.Protobuf;
using Grpc.Core;

namespace ExpectGrid.Storage.Jobs;

/// <summary>Stores jobs and reads them. <see cref="JobLedger"/> makes the changes.</summary>
internal sealed class JobStore(Database database)
{
    private const int DefaultPageSize = 100;
    private const int MaxPageSize = 1000;
    private const int MaxPageBytes = 2 << 20;
    private const int FilePartBytes = 1 << 20;

    // SQLite finds each parameter by its name, so a long statement costs more for each row.
    private const int RowsPerInsert = 25;

    private static readonly Sql Select = Sql.Literal("SELECT data, namespace, books, owner FROM jobs");

    /// <summary>False if the id is taken.</summary>
    public Task<bool> InsertAsync(JobRecord record, byte[] request, IEnumerable<(string Name, byte[] Host)> targets) => database.InTransactionAsync(async transaction =>
    {
        var job = record.Job;
        if (0 == await transaction.ExecuteAsync($"""
            INSERT INTO jobs (id, namespace, pool, state, owner, create_time, books, data)
            VALUES ({job.Id}, {record.Namespace}, {job.Pool}, {job.State}, {record.Owner}, {CreateMicroseconds(job)}, {BooksOf(record)}, {job.ToByteArray()})
            ON CONFLICT DO NOTHING
            """))
        {
            return false;
        }

        await transaction.ExecuteAsync($"INSERT INTO job_requests VALUES ({job.Id}, {request})");
        foreach (var rows in targets.Select((target, index) => (Sql)$"({job.Id}, {index}, {target.Name}, {TargetState.Pending}, {target.Host})").Chunk(RowsPerInsert))
        {
            await transaction.ExecuteAsync($"INSERT INTO job_targets (job_id, number, name, state, host) VALUES {Sql.Join(", ", rows)}");
        }

        return true;
    });

    public Task<JobRecord?> GetAsync(string id) => GetAsync(database, id);

    /// <summary>A job of another namespace does not exist.</summary>
    public async Task<JobRecord> FindAsync(string jobNamespace, string id) => await GetAsync(id) is { } record && record.Namespace == jobNamespace ? record : throw NotFound(id);

    public Task<List<JobRecord>> RunningAsync(string pool) => database.QueryAsync($"{Select} WHERE end_time IS NULL AND pool = {pool}", Read);

    public Task<byte[]?> RequestAsync(string id) => database.FirstAsync($"SELECT data FROM job_requests WHERE job_id = {id}", row => row.GetFieldValue<byte[]>(0));

    /// <summary>The encrypted host of a target, if that silo is to run it.</summary>
    public Task<byte[]?> HostAsync(string id, Assignment target) => database.FirstAsync(
        $"SELECT host FROM job_targets WHERE job_id = {id} AND number = {target.Index} AND owner = {target.Owner}", row => row.GetFieldValue<byte[]>(0));

    public Task<List<Assignment>> AssignmentsAsync(string id) => database.QueryAsync(
        $"SELECT number, owner FROM job_targets WHERE job_id = {id} AND state = {TargetState.Running}", row => new Assignment((int)row.GetInt64(0), row.GetString(1)));

    public Task DeleteEndedBeforeAsync(DateTimeOffset time) => database.ExecuteAsync($"DELETE FROM jobs WHERE end_time < {time}");

    public async Task<ListJobsResponse> ListAsync(string jobNamespace, ListJobsRequest request)
    {
        var size = PageSize(request.PageSize);
        var after = request.PageToken == "" ? Sql.Literal("")
            : request.PageToken.Split('.', 2) is [var time, var id] && long.TryParse(time, CultureInfo.InvariantCulture, out var before) ? (Sql)$"AND (create_time, id) < ({before}, {id})"
            : throw BadToken();
        var rows = await database.QueryAsync(
            $"{Select} WHERE namespace = {jobNamespace} {InStates(request.States)} {after} ORDER BY create_time DESC, id DESC LIMIT {size + 1}", row => Read(row).Job);
        return new() { Jobs = { rows.Take(size) }, NextPageToken = rows.Count > size ? $"{CreateMicroseconds(rows[size - 1])}.{rows[size - 1].Id}" : "" };
    }

    public async Task<ListJobTargetsResponse> ListTargetsAsync(ListJobTargetsRequest request)
    {
        var after = request.PageToken == "" ? -1 : int.TryParse(request.PageToken, CultureInfo.InvariantCulture, out var index) ? index : throw BadToken();
        var (targets, last, more) = await PageAsync(request.Job, Sql.Literal("number"), after, InStates(request.States), PageSize(request.PageSize));
        return new() { Targets = { targets }, NextPageToken = more ? last.ToString(CultureInfo.InvariantCulture) : "" };
    }

    /// <summary>The next targets in the order of their ends.</summary>
    public Task<(List<JobTarget> Targets, long Cursor, bool More)> EndedAfterAsync(string id, long cursor) =>
        PageAsync(id, Sql.Literal("end_order"), cursor, Sql.Literal(""), MaxPageSize);

    /// <summary>Replaces a file of that name.</summary>
    public async Task WriteFileAsync(string id, int index, string name, Stream content)
    {
        await database.ExecuteAsync($"DELETE FROM job_files WHERE job_id = {id} AND number = {index} AND name = {name}");
        var buffer = new byte[Math.Min(FilePartBytes, content.Length)];
        content.Position = 0;
        for (var part = 0; part == 0 || content.Position < content.Length; part++)
        {
            var count = await content.ReadAtLeastAsync(buffer, buffer.Length, throwOnEndOfStream: false);
            await database.ExecuteAsync($"INSERT INTO job_files VALUES ({id}, {index}, {name}, {part}, {buffer[..count]})");
        }
    }

    public async Task<ByteString> ReadFileAsync(ReadJobFileRequest request)
    {
        var wanted = request.Offset >= 0 ? request.Offset / FilePartBytes : throw Invalid("The offset is negative. Start at 0.");
        var (part, data) = await database.FirstAsync(
            $"SELECT part, data FROM job_files WHERE job_id = {request.Job} AND number = {request.Target} AND name = {request.Name} AND part <= {wanted} ORDER BY part DESC LIMIT 1",
            row => (row.GetInt64(0), row.GetFieldValue<byte[]>(1)));
        return data is null ? throw new CallException(StatusCode.NotFound, "FILE_NOT_FOUND", "The target has no such file. Its record lists the names.")
            : ByteString.CopyFrom(data.AsSpan((int)Math.Min(data.Length, request.Offset - (part * FilePartBytes))));
    }

    internal static Task<JobRecord?> GetAsync(SqlRunner runner, string id) => runner.FirstAsync($"{Select} WHERE id = {id}", Read);

    internal static string BooksOf(JobRecord record) => JsonSerializer.Serialize(record.Books, JobJson.Default.JobBooks);

    internal static CallException NotFound(string id) =>
        new(StatusCode.NotFound, "JOB_NOT_FOUND", $"There is no job '{id[..Math.Min(id.Length, 80)]}'. `expectgrid job ls` lists them.");

    /// <summary>Reads the sizes first, so that a page of large results is never in memory as a whole.</summary>
    private async Task<(List<JobTarget>, long, bool)> PageAsync(string id, Sql key, long after, Sql filter, int size)
    {
        Sql rest = $"FROM job_targets WHERE job_id = {id} AND {key} > {after} {filter}";
        var sizes = await database.QueryAsync($"SELECT {key}, CAST(coalesce(length(data), 0) + length(name) AS BIGINT) {rest} ORDER BY {key} LIMIT {size + 1}", row => (Key: row.GetInt64(0), Bytes: row.GetInt64(1)));
        var bytes = 0L;
        var taken = sizes.Take(size).TakeWhile((row, index) => (bytes += row.Bytes) <= MaxPageBytes || index == 0).ToList();
        return taken is not [.., var last] ? ([], after, false)
            : (await database.QueryAsync($"SELECT number, name, state, data {rest} AND {key} <= {last.Key} ORDER BY {key} LIMIT {size}", ReadTarget), last.Key, taken.Count < sizes.Count);
    }

    private static JobRecord Read(DbDataReader row) =>
        new(Job.Parser.ParseFrom(row.GetFieldValue<byte[]>(0)), row.GetString(1), JsonSerializer.Deserialize(row.GetString(2), JobJson.Default.JobBooks)!) { Owner = row.GetString(3) };

    private static JobTarget ReadTarget(DbDataReader row)
    {
        var target = row.IsDBNull(3) ? new() : JobTarget.Parser.ParseFrom(row.GetFieldValue<byte[]>(3));
        (target.Index, target.Name, target.State) = ((int)row.GetInt64(0), row.GetString(1), (TargetState)row.GetInt64(2));
        return target;
    }

    private static Sql InStates<T>(IList<T> states) => states.Count == 0 ? Sql.Literal("") : (Sql)$"AND state IN ({Sql.List(states.Distinct().Take(100))})";

    private static int PageSize(int asked) => asked switch
    {
        < 0 => throw Invalid($"page_size is {asked}. Give a number from 1 to {MaxPageSize}."),
        0 => DefaultPageSize,
        _ => Math.Min(asked, MaxPageSize),
    };

    private static long CreateMicroseconds(Job job) => (job.CreateTime.Seconds * 1_000_000) + (job.CreateTime.Nanos / 1000);

    private static CallException BadToken() => Invalid("page_token is not one that a list returned. Pass next_page_token unchanged.");

    private static CallException Invalid(string message) => new(StatusCode.InvalidArgument, "INVALID_REQUEST", message);
}
