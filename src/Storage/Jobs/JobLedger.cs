using ExpectGrid.Protocol;
using Google.Protobuf;
using Google.Protobuf.WellKnownTypes;
using Grpc.Core;

namespace ExpectGrid.Storage.Jobs;

/// <summary>
/// Changes jobs. Each change is one transaction under the job's lock, so the counts, the limits and the rule that a
/// target starts once hold whichever nodes call, and whenever one of them dies.
/// </summary>
internal sealed class JobLedger(Database database)
{
    private const int RememberedRequestIds = 64;

    /// <summary>Makes a silo the coordinator, unless another has replaced <paramref name="previous"/> first.</summary>
    /// <param name="owner">Empty to leave the job to any other worker.</param>
    public async Task<bool> HandOverAsync(string id, string previous, string owner, string worker) => owner == (await ChangeAsync(id, (_, record) =>
    {
        if (record.Owner == previous && !record.IsOver)
        {
            (record.Owner, record.Job.Coordinator) = (owner, worker);
        }

        return Task.CompletedTask;
    })).Owner;

    /// <summary>Starts as many targets as the limits allow, if <paramref name="coordinator"/> still has the job.</summary>
    /// <param name="place">Gives the silo and the first record of a target, by the job's round and the target's index.</param>
    public async Task<(JobRecord Record, List<Assignment> Started)> StartAsync(string id, string coordinator, int most, Func<int, int, (string Owner, JobTarget Target)> place)
    {
        List<Assignment> started = [];
        return (await ChangeAsync(id, async (transaction, record) =>
        {
            var (job, room) = (record.Job, record.Owner == coordinator ? Math.Min(most, record.Room) : 0);
            var loggingIn = job.Limits.LoginLimit > 0 ? record.Namespace : null;
            if (loggingIn is not null && room > 0)
            {
                await transaction.LockAsync($"logins/{loggingIn}");
                room = Math.Min(room, job.Limits.LoginLimit - await LoginsAsync(transaction, loggingIn));
            }

            var indexes = room <= 0 ? [] : await transaction.QueryAsync(
                $"SELECT number FROM job_targets WHERE job_id = {id} AND state = {TargetState.Pending} ORDER BY number LIMIT {room}", row => (int)row.GetInt64(0));
            foreach (var index in indexes)
            {
                var (owner, target) = place(job.Round, index);
                await transaction.ExecuteAsync($"""
                    UPDATE job_targets SET state = {TargetState.Running}, owner = {owner}, logging_in = {loggingIn}, data = {target.ToByteArray()}
                    WHERE job_id = {id} AND number = {index}
                    """);
                started.Add(new(index, owner));
            }

            (job.Counts.Pending, job.Counts.Running) = (job.Counts.Pending - started.Count, job.Counts.Running + started.Count);
        }), started);
    }

    /// <summary>The namespace's targets that count against a login limit now.</summary>
    public Task<int> LoginsAsync(string jobNamespace) => LoginsAsync(database, jobNamespace);

    /// <summary>Updates the record of a running target.</summary>
    public Task ProgressAsync(string id, Assignment target, JobTarget record, bool loggedIn) => database.ExecuteAsync(
        $"UPDATE job_targets SET data = {record.ToByteArray()} {Sql.Literal(loggedIn ? ", logging_in = NULL" : "")} WHERE {Held(id, target)}");

    /// <summary>Ends a target, unless it has ended already. A pending result puts back one that never connected.</summary>
    public Task<JobRecord> FinishAsync(string id, Assignment target, JobTarget result) => ChangeAsync(id, (transaction, record) => FinishAsync(transaction, record, target, result));

    /// <summary>Ends a target whose silo is dead.</summary>
    public Task<JobRecord> LoseAsync(string id, Assignment target) => ChangeAsync(id, async (transaction, record) =>
    {
        if (await transaction.FirstAsync($"SELECT data FROM job_targets WHERE {Held(id, target)}", row => JobTarget.Parser.ParseFrom(row.GetFieldValue<byte[]>(0))) is { } lost)
        {
            (lost.State, lost.ErrorReason, lost.EndTime) = (TargetState.Lost, "WORKER_LOST", Now);
            lost.Error = $"The worker '{lost.Worker}' died or was cut off, so it is unknown how far the flow got. Read the session's log before a retry.";
            await FinishAsync(transaction, record, target, lost);
        }
    });

    public Task<JobRecord> CancelAsync(string id, string requestId) => ChangeAsync(id, (_, record) =>
    {
        record.Job.CancelRequested |= IsNew(record, "cancel", requestId) && !record.IsOver;
        return Task.CompletedTask;
    });

    public Task<JobRecord> RetryAsync(string id, string requestId, JobRights rights) => ChangeAsync(id, async (transaction, record) =>
    {
        var job = record.Job;
        if (!IsNew(record, "retry", requestId) || job.State == JobState.Succeeded)
        {
            return;
        }

        if (!record.IsOver)
        {
            throw new CallException(StatusCode.FailedPrecondition, "JOB_RUNNING", $"The job {id} is still running. Wait for its end, or cancel it first.");
        }

        Sql again = $"job_id = {id} AND state <> {TargetState.Succeeded}";
        await transaction.ExecuteAsync($"DELETE FROM job_files WHERE job_id = {id} AND number IN (SELECT number FROM job_targets WHERE {again})");
        record.Books.RoundSize = await transaction.ExecuteAsync($"UPDATE job_targets SET state = {TargetState.Pending}, end_order = NULL, data = NULL WHERE {again}");
        job.Counts = new() { Total = job.Counts.Total, Succeeded = job.Counts.Succeeded, Pending = record.Books.RoundSize };
        (job.State, job.EndTime, job.CancelRequested, job.Round) = (JobState.Running, null, false, job.Round + 1);
        (record.Owner, record.Books.Rights) = ("", rights);
    });

    private static Timestamp Now => Timestamp.FromDateTimeOffset(DateTimeOffset.UtcNow);

    private static Sql Held(string id, Assignment target) => $"job_id = {id} AND number = {target.Index} AND owner = {target.Owner}";

    private static Task<int> LoginsAsync(SqlRunner runner, string jobNamespace) =>
        runner.FirstAsync($"SELECT count(*) FROM job_targets WHERE logging_in = {jobNamespace}", row => (int)row.GetInt64(0));

    private static async Task FinishAsync(Transaction transaction, JobRecord record, Assignment target, JobTarget result)
    {
        var (counts, ended) = (record.Job.Counts, result.State != TargetState.Pending);
        if (1 == await transaction.ExecuteAsync($"""
            UPDATE job_targets
            SET state = {result.State}, owner = NULL, logging_in = NULL, end_order = {(ended ? ++record.Books.EndOrder : (long?)null)}, data = {(ended ? result.ToByteArray() : null)}
            WHERE {Held(record.Job.Id, target)}
            """))
        {
            counts.Running--;
            _ = result.State switch
            {
                TargetState.Pending => counts.Pending++,
                TargetState.Succeeded => counts.Succeeded++,
                TargetState.Lost => counts.Lost++,
                _ => counts.Failed++,
            };
        }
    }

    private static bool IsNew(JobRecord record, string call, string requestId)
    {
        var (ids, entry) = (record.Books.RequestIds, $"{call} {requestId}");
        if (requestId == "" || ids.Contains(entry))
        {
            return requestId == "";
        }

        record.Books.RequestIds = ids.Exists(known => known.Split(' ', 2)[1] == requestId)
            ? throw new CallException(StatusCode.InvalidArgument, "REQUEST_ID_REUSED", "The request id was used for another call on this job. Use a new one.")
            : [.. ids.TakeLast(RememberedRequestIds - 1), entry];
        return true;
    }

    /// <summary>Draws what follows from any change: targets that may no longer start, and the job's end.</summary>
    private static async Task SettleAsync(Transaction transaction, JobRecord record)
    {
        var (job, counts) = (record.Job, record.Job.Counts);
        if (counts.Pending > 0 && (job.CancelRequested || (job.Limits.MaxFailures > 0 && counts.Failed + counts.Lost >= job.Limits.MaxFailures)))
        {
            var skipped = job.CancelRequested
                ? new JobTarget { ErrorReason = "JOB_CANCELLED", Error = "Not started: the job was cancelled." }
                : new JobTarget { ErrorReason = "TOO_MANY_FAILURES", Error = $"Not started: the job reached its limit of {job.Limits.MaxFailures} failed." };
            await transaction.ExecuteAsync($"""
                UPDATE job_targets SET state = {TargetState.Skipped}, end_order = number + {record.Books.EndOrder + 1}, data = {skipped.ToByteArray()}
                WHERE job_id = {job.Id} AND state = {TargetState.Pending}
                """);
            record.Books.EndOrder += counts.Total;
            (counts.Skipped, counts.Pending) = (counts.Skipped + counts.Pending, 0);
        }

        if (!record.IsOver && counts.Pending + counts.Running == 0)
        {
            (job.State, job.EndTime) = (counts.Succeeded == counts.Total ? JobState.Succeeded : job.CancelRequested ? JobState.Cancelled : JobState.Failed, Now);
        }
    }

    private Task<JobRecord> ChangeAsync(string id, Func<Transaction, JobRecord, Task> change) => database.InTransactionAsync(async transaction =>
    {
        await transaction.LockAsync($"job/{id}");
        var record = await JobStore.GetAsync(transaction, id) ?? throw JobStore.NotFound(id);
        await change(transaction, record);
        await SettleAsync(transaction, record);
        await transaction.ExecuteAsync($"""
            UPDATE jobs
            SET state = {record.Job.State}, owner = {record.Owner}, end_time = {record.Job.EndTime?.ToDateTimeOffset()}, books = {JobStore.BooksOf(record)}, data = {record.Job.ToByteArray()}
            WHERE id = {id}
            """);
        return record;
    });
}
