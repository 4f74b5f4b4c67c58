using System.Runtime.CompilerServices;
using ExpectGrid.Jobs;
using Google.Protobuf;
using Grpc.Core;

namespace ExpectGrid;

public sealed partial class GridClient
{
    private const int MostJobBytes = 64 << 20;

    /// <summary>Checks a flow and starts it on the grid. The job goes on whatever becomes of this client.</summary>
    /// <param name="flow">The flow's YAML.</param>
    /// <param name="options">Null runs the flow once, on the target that it names.</param>
    /// <param name="cancellationToken">Ends the wait. The job may start all the same.</param>
    public async Task<GridJob> StartJobAsync(string flow, JobOptions? options = null, CancellationToken cancellationToken = default)
    {
        options ??= new();
        var request = new Wire.CreateJobRequest
        {
            RequestId = options.RequestId ?? NewRequestId(),
            Name = options.Name ?? "",
            Flow = flow,
            FlowFile = options.FlowFile ?? "",
            Files = { options.Files.ToDictionary(file => file.Key, file => UnsafeByteOperations.UnsafeWrap(file.Value)) },
            Hosts = { options.Hosts.Select(ToWire) },
            Variables = JobValues.ToWire(options.Variables),
            Secrets = { options.Secrets.ToDictionary(secret => secret.Key, secret => secret.Value.ToWire()) },
            Session = CreateRequest("", [], options.Session),
            Limits = new()
            {
                Concurrency = Positive(options.Concurrency, nameof(options.Concurrency)),
                MaxFailures = Positive(options.MaxFailures, nameof(options.MaxFailures)),
                LoginLimit = Positive(options.LoginLimit, nameof(options.LoginLimit)),
                ConnectRetries = options.ConnectRetries,
                Waves = { options.Waves.Select(wave => wave.Size) },
            },
        };
        if (request.CalculateSize() > MostJobBytes)
        {
            throw new GridException("REQUEST_TOO_LARGE", "A job's flow, hosts and files may have 64 MiB in all. Split the inventory, or have the hosts fetch large files themselves.");
        }

        return Job((await CallJobsAsync((jobs, call) => jobs.CreateJobAsync(request, call), cancellationToken).ConfigureAwait(false)).Job.Id);
    }

    /// <summary>Stands for an existing job, without a call.</summary>
    public GridJob Job(string id) => new(this, id);

    /// <summary>Lists the namespace's jobs, newest first.</summary>
    /// <param name="states">Only jobs in one of these. Default: any.</param>
    /// <param name="cancellationToken">Ends the listing.</param>
    public async IAsyncEnumerable<JobInfo> ListJobsAsync(IReadOnlyList<JobState>? states = null, [EnumeratorCancellation] CancellationToken cancellationToken = default)
    {
        var request = new Wire.ListJobsRequest { States = { (states ?? []).Select(state => (Wire.JobState)state) } };
        do
        {
            var page = await CallJobsAsync((jobs, call) => jobs.ListJobsAsync(request, call), cancellationToken).ConfigureAwait(false);
            foreach (var job in page.Jobs)
            {
                yield return new(job);
            }

            request.PageToken = page.NextPageToken;
        }
        while (request.PageToken.Length > 0);
    }

    internal Task<T> CallJobsAsync<T>(Func<Wire.JobService.JobServiceClient, CallOptions, AsyncUnaryCall<T>> start, CancellationToken cancellation) =>
        Link.CallAsync((invoker, call) => start(new(invoker), call), cancellation);

    /// <summary>On the wire 0 is no limit, which is the opposite of what a caller who gives it means.</summary>
    private static int Positive(int? limit, string name) =>
        limit is null or > 0 ? limit ?? 0 : throw new GridException("INVALID_REQUEST", $"{name} is {limit}. Give a number from 1, or null for the default.");

    private static Wire.JobHost ToWire(JobHost host) => new()
    {
        Name = host.Name ?? "",
        Host = host.Host,
        Port = host.Port ?? 0,
        User = host.User ?? "",
        Profile = host.Profile ?? "",
        Groups = { host.Groups },
        Variables = host.Variables.Count == 0 ? null : JobValues.ToWire(host.Variables),
    };
}
