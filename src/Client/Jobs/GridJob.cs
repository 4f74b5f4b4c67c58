using System.Runtime.CompilerServices;

namespace ExpectGrid;

/// <summary>A job on the grid. It is only a handle: dropping it changes nothing.</summary>
public sealed class GridJob
{
    private readonly GridClient _grid;

    internal GridJob(GridClient grid, string id) => (_grid, Id) = (grid, id);

    /// <summary>The job's id.</summary>
    public string Id { get; }

    /// <summary>Reads the job's record.</summary>
    public async Task<JobInfo> GetInfoAsync(CancellationToken cancellationToken = default) =>
        new((await _grid.CallJobsAsync((jobs, call) => jobs.GetJobAsync(new() { Job = Id }, call), cancellationToken).ConfigureAwait(false)).Job);

    /// <summary>Follows the job until it is over. Each target that has ended comes once, also across a broken link.</summary>
    public IAsyncEnumerable<JobProgress> WatchAsync(CancellationToken cancellationToken = default) => WatchFromAsync(0, cancellationToken);

    /// <summary>Returns the job's record when it is over, however it ended.</summary>
    public async Task<JobInfo> WaitAsync(CancellationToken cancellationToken = default) =>
        (await WatchFromAsync(long.MaxValue, cancellationToken).LastAsync(cancellationToken).ConfigureAwait(false)).Job;

    /// <summary>Lists the targets in the order of the job's hosts.</summary>
    /// <param name="states">Only targets in one of these. Default: any.</param>
    /// <param name="cancellationToken">Ends the listing.</param>
    public async IAsyncEnumerable<JobTarget> ListTargetsAsync(IReadOnlyList<TargetState>? states = null, [EnumeratorCancellation] CancellationToken cancellationToken = default)
    {
        var request = new Wire.ListJobTargetsRequest { Job = Id, PageSize = 1000, States = { (states ?? []).Select(state => (Wire.TargetState)state) } };
        do
        {
            var page = await _grid.CallJobsAsync((jobs, call) => jobs.ListJobTargetsAsync(request, call), cancellationToken).ConfigureAwait(false);
            foreach (var target in page.Targets)
            {
                yield return await WholeAsync(target, cancellationToken).ConfigureAwait(false);
            }

            request.PageToken = page.NextPageToken;
        }
        while (request.PageToken.Length > 0);
    }

    /// <summary>Skips the targets that have not started, and has the sessions of the running ones closed. It does not wait for that.</summary>
    public async Task<JobInfo> CancelAsync(CancellationToken cancellationToken = default)
    {
        var request = new Wire.CancelJobRequest { Job = Id, RequestId = _grid.NewRequestId() };
        return new((await _grid.CallJobsAsync((jobs, call) => jobs.CancelJobAsync(request, call), cancellationToken).ConfigureAwait(false)).Job);
    }

    /// <summary>Runs the failed, lost and skipped targets of a job that is over again, from their first step.</summary>
    public async Task<JobInfo> RetryAsync(CancellationToken cancellationToken = default)
    {
        var request = new Wire.RetryJobRequest { Job = Id, RequestId = _grid.NewRequestId() };
        return new((await _grid.CallJobsAsync((jobs, call) => jobs.RetryJobAsync(request, call), cancellationToken).ConfigureAwait(false)).Job);
    }

    /// <summary>Copies one of the <see cref="JobTarget.Files"/> that a target downloaded to a stream.</summary>
    public Task ReadFileAsync(JobTarget target, string name, Stream destination, CancellationToken cancellationToken = default) =>
        CopyAsync(target.Index, name, destination, cancellationToken);

    private async IAsyncEnumerable<JobProgress> WatchFromAsync(long cursor, [EnumeratorCancellation] CancellationToken cancellation)
    {
        var changes = _grid.Link.StreamAsync((invoker, call) => new Wire.JobService.JobServiceClient(invoker).WatchJob(new() { Job = Id, Cursor = cursor }, call), cancellation);
        await foreach (var change in changes.ConfigureAwait(false))
        {
            cursor = change.Cursor;
            List<JobTarget> ended = [];
            foreach (var target in change.Targets)
            {
                ended.Add(await WholeAsync(target, cancellation).ConfigureAwait(false));

                // A page may name a thousand large results, which must not all be in memory at once.
                if (target.LargeResult)
                {
                    yield return new(new(change.Job), ended);
                    ended = [];
                }
            }

            yield return new(new(change.Job), ended);
        }
    }

    private async ValueTask<JobTarget> WholeAsync(Wire.JobTarget target, CancellationToken cancellation)
    {
        if (target.LargeResult)
        {
            using var content = new MemoryStream();
            await CopyAsync(target.Index, "", content, cancellation).ConfigureAwait(false);
            var whole = Wire.JobTarget.Parser.ParseFrom(content.GetBuffer(), 0, (int)content.Length);
            (target.Output, target.Saved) = (whole.Output, whole.Saved);
        }

        return new(target);
    }

    private async Task CopyAsync(int index, string name, Stream destination, CancellationToken cancellation)
    {
        var request = new Wire.ReadJobFileRequest { Job = Id, Target = index, Name = name };
        while ((await _grid.CallJobsAsync((jobs, call) => jobs.ReadJobFileAsync(request, call), cancellation).ConfigureAwait(false)).Data is { Length: > 0 } part)
        {
            await destination.WriteAsync(part.Memory, cancellation).ConfigureAwait(false);
            request.Offset += part.Length;
        }
    }
}
