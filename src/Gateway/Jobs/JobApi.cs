using ExpectGrid.Contracts;
using ExpectGrid.Gateway.Access;
using ExpectGrid.Gateway.Routing;
using ExpectGrid.Gateway.Sessions;
using ExpectGrid.Protocol;
using ExpectGrid.Storage.Jobs;
using Grpc.Core;

namespace ExpectGrid.Gateway.Jobs;

/// <summary>Reads and changes jobs in the store, so that all but a new job work whichever worker is away.</summary>
internal sealed class JobApi(JobStore store, JobLedger ledger, WorkerChooser chooser, WorkerDirectory workers, IGrainFactory grains) : JobService.JobServiceBase
{
    private static readonly TimeSpan ShortestPoll = TimeSpan.FromMilliseconds(10);
    private static readonly TimeSpan BusyPoll = TimeSpan.FromMilliseconds(200);
    private static readonly TimeSpan LongestPoll = TimeSpan.FromMilliseconds(400);

    [Requires(Role.Operator)]
    public override async Task<CreateJobResponse> CreateJob(CreateJobRequest request, ServerCallContext context)
    {
        var visitor = Visitor.Of(context);
        var id = SessionIds.Of(visitor.Namespace, $"\njob\n{SessionCalls.RequestId(request.RequestId)}")[..12];
        var policy = await visitor.PolicyAsync();
        using var choice = await chooser.ChooseAsync(new() { Pool = request.Session?.Pool ?? "" }, new Dictionary<string, CallException>());
        try
        {
            var job = await GrainOf(choice.Owner, id).CreateAsync(visitor.Caller, policy, request);
            visitor.Audit("job.create", id, $"targets: {job.Counts.Total}");
            return new() { Job = job };
        }
        catch (CallException error) when (error.Code == StatusCode.PermissionDenied)
        {
            throw visitor.Refuse(error);
        }
        catch (Exception error) when (WorkerDirectory.IsUnreachable(error))
        {
            throw new CallException(StatusCode.Unavailable, "WORKER_UNREACHABLE", "The worker that was to take the job does not answer. Repeat the call with the same request id.", error);
        }
    }

    [Requires(Role.Viewer)]
    public override async Task<GetJobResponse> GetJob(GetJobRequest request, ServerCallContext context) => new() { Job = (await FindAsync(request.Job, context)).Job };

    [Requires(Role.Viewer)]
    public override Task<ListJobsResponse> ListJobs(ListJobsRequest request, ServerCallContext context) => store.ListAsync(Visitor.Of(context).Namespace, request);

    [Requires(Role.Viewer)]
    public override async Task<ListJobTargetsResponse> ListJobTargets(ListJobTargetsRequest request, ServerCallContext context)
    {
        await ReadAsync(request.Job, context);
        return await store.ListTargetsAsync(request);
    }

    [Requires(Role.Viewer)]
    public override async Task<ReadJobFileResponse> ReadJobFile(ReadJobFileRequest request, ServerCallContext context)
    {
        await ReadAsync(request.Job, context);
        return new() { Data = await store.ReadFileAsync(request) };
    }

    [Requires(Role.Viewer)]
    public override async Task WatchJob(WatchJobRequest request, IServerStreamWriter<WatchJobResponse> responseStream, ServerCallContext context)
    {
        await ReadAsync(request.Job, context);
        var (cursor, pause, sent) = (request.Cursor, ShortestPoll, default(Job));
        while (true)
        {
            // The record first: when it says that the job is over, the targets read after it are all there.
            var record = await FindAsync(request.Job, context);
            (var targets, cursor, var more) = await store.EndedAfterAsync(request.Job, cursor);
            if (targets.Count > 0 || !record.Job.Equals(sent))
            {
                await responseStream.WriteAsync(new() { Job = sent = record.Job, Targets = { targets }, Cursor = cursor }, context.CancellationToken);

                // The caller waits for the job's end, which is near only when all targets have started.
                pause = record.Job.Counts.Pending == 0 ? ShortestPoll : BusyPoll;
            }

            if (record.IsOver && !more)
            {
                return;
            }

            await Task.Delay(more ? TimeSpan.Zero : pause, context.CancellationToken);
            pause = pause < LongestPoll ? pause * 1.1 : pause;
        }
    }

    [Requires(Role.Operator)]
    public override async Task<CancelJobResponse> CancelJob(CancelJobRequest request, ServerCallContext context)
    {
        await FindAsync(request.Job, context);
        var record = await ledger.CancelAsync(request.Job, SessionCalls.RequestId(request.RequestId));
        Visitor.Of(context).Audit("job.cancel", request.Job);
        return new() { Job = record.Job };
    }

    [Requires(Role.Operator)]
    public override async Task<RetryJobResponse> RetryJob(RetryJobRequest request, ServerCallContext context)
    {
        var visitor = Visitor.Of(context);
        var (before, policy) = (await FindAsync(request.Job, context), await visitor.PolicyAsync());
        if (before.Books.IsLocal && !policy.MayRunLocal)
        {
            throw visitor.Refuse(new(StatusCode.PermissionDenied, "LOCAL_NOT_ALLOWED", "This job starts programs on workers, which this token may not. Ask an admin for a token made with --allow-local."));
        }

        var rights = new JobRights(visitor.Caller.Name, policy.MayRunLocal, policy.AllowedTargets, policy.MaxLiveSessions);
        var record = await ledger.RetryAsync(request.Job, SessionCalls.RequestId(request.RequestId), rights);
        visitor.Audit("job.retry", request.Job, $"targets: {record.Job.Counts.Pending}");

        // Only to save time: the workers of the pool look for such jobs by themselves.
        if (await workers.AvailableAsync(record.Job.Pool) is [var worker, ..])
        {
            await GrainOf(worker.Owner, request.Job).AdoptAsync().AsTask().ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }

        return new() { Job = record.Job };
    }

    private IJobGrain GrainOf(string owner, string id) => grains.GetGrain<IJobGrain>(new PinnedKey(owner, id).ToString());

    private Task<JobRecord> FindAsync(string id, ServerCallContext context) => store.FindAsync(Visitor.Of(context).Namespace, id);

    /// <summary>Admits a read of a job's results.</summary>
    private async Task ReadAsync(string id, ServerCallContext context) => Visitor.Of(context).AuditUse("job.read", (await FindAsync(id, context)).Job.Id);
}
