using ExpectGrid.Contracts;
using ExpectGrid.Gateway.Access;
using ExpectGrid.Gateway.Calls;
using ExpectGrid.Protocol;
using ExpectGrid.Storage.Access;
using ExpectGrid.Storage.HostKeys;
using Google.Protobuf.WellKnownTypes;
using Grpc.Core;

namespace ExpectGrid.Gateway.Admin;

internal sealed partial class AdminApi(
    TokenStore tokens, TokenCache cache, NamespaceStore namespaces, HostKeyStore hostKeys, AuditStore audit, AuditTrail trail, WorkerDirectory workers)
    : AdminService.AdminServiceBase
{
    private const int MaxTargetRules = 1000;
    private const long MaxSeconds = 100L * 365 * 24 * 3600;

    [Requires(Role.Admin)]
    public override Task<ListNamespacesResponse> ListNamespaces(ListNamespacesRequest request, ServerCallContext context) =>
        namespaces.ListAsync(Scope(Visitor.Of(context), ""), request);

    [Requires(Role.Admin, GridWide = true)]
    public override async Task<UpdateNamespaceResponse> UpdateNamespace(UpdateNamespaceRequest request, ServerCallContext context)
    {
        RequireNamespace(request.Name);
        if (request.MaxSessions < -1)
        {
            throw CallFailures.Invalid($"max_sessions is {request.MaxSessions}. Give a number from 0, or -1 for no limit.");
        }

        if (request.AllowedTargets?.Rules.Count > MaxTargetRules)
        {
            throw CallFailures.Invalid($"There are {request.AllowedTargets.Rules.Count} allowed targets. Give at most {MaxTargetRules}; a network or a pattern covers many hosts.");
        }

        TargetRules.Parse(request.AllowedTargets?.Rules ?? []);
        var policy = await namespaces.UpdateAsync(request);
        var (limit, targets) = (policy.HasMaxSessions ? $"{policy.MaxSessions}" : "none", policy.AllowedTargets.Count > 0 ? string.Join(' ', policy.AllowedTargets) : "default");
        Visitor.Of(context).Audit("namespace.update", policy.Name, $"max sessions: {limit}; targets: {targets}", inNamespace: policy.Name);
        return new() { Policy = policy };
    }

    [Requires(Role.Admin)]
    public override async Task<ListAuditEventsResponse> ListAuditEvents(ListAuditEventsRequest request, ServerCallContext context)
    {
        var scope = Scope(Visitor.Of(context), request.Namespace);
        await trail.FlushAsync();
        return await audit.ListAsync(scope, request);
    }

    [Requires(Role.Admin, GridWide = true)]
    public override async Task<ListWorkersResponse> ListWorkers(ListWorkersRequest request, ServerCallContext context)
    {
        var size = Paging.Size(request.PageSize);
        var rest = (await workers.ListAsync()).Where(worker => string.CompareOrdinal(worker.Name, request.PageToken) > 0).ToList();
        return new() { Workers = { rest.Take(size).Select(ToWire) }, NextPageToken = Paging.Next(rest, size, last => last.Name) };
    }

    [Requires(Role.Admin, GridWide = true)]
    public override async Task<DrainWorkerResponse> DrainWorker(DrainWorkerRequest request, ServerCallContext context)
    {
        var worker = await workers.DrainAsync(request.Name, Time(request.Timeout, "timeout"));
        Visitor.Of(context).Audit("worker.drain", worker.Name);
        return new() { Worker = ToWire(worker) };
    }

    /// <summary>The namespace that a call is about, or null for all of them.</summary>
    private static string? Scope(Visitor visitor, string asked)
    {
        if (!visitor.IsGridAdmin)
        {
            return asked == "" || asked == visitor.Namespace
                ? visitor.Namespace
                : throw visitor.Deny($"'{visitor.Token.Name}' is an admin only of the namespace '{visitor.Namespace}'. Another needs an admin of '{NamespaceStore.Default}'.");
        }

        return asked == "" ? null : RequireNamespace(asked);
    }

    private static string RequireNamespace(string name) => Names.IsNamespace(name)
        ? name
        : throw CallFailures.Invalid($"'{name}' cannot name a namespace. Use up to 63 lower-case letters, digits, dashes and underscores, with a letter or a digit first.");

    private static TimeSpan? Time(Duration? time, string field) => time switch
    {
        null => null,
        { Seconds: >= 0 and <= MaxSeconds, Nanos: >= 0 and < Duration.NanosecondsPerSecond } => time.ToTimeSpan(),
        _ => throw CallFailures.Invalid($"The {field} must be from zero to 100 years."),
    };

    private static WorkerInfo ToWire(WorkerStatus status)
    {
        var worker = new WorkerInfo
        {
            Name = status.Name,
            Pool = status.Pool,
            Sessions = status.Sessions,
            AllowLocal = status.AllowLocal,
            Draining = status.Draining,
            Responsive = status.Responsive,
            StartTime = status.StartTime == DateTimeOffset.UnixEpoch ? null : status.StartTime.ToTimestamp(),
            Version = status.Version,
        };
        if (status.MaxSessions != int.MaxValue)
        {
            worker.MaxSessions = status.MaxSessions;
        }

        return worker;
    }
}
