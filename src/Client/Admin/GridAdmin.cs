using System.Runtime.CompilerServices;
using ExpectGrid.Connections;
using Google.Protobuf.WellKnownTypes;
using Grpc.Core;

namespace ExpectGrid;

/// <summary>
/// Administers a grid. An admin of the namespace <c>default</c> may do all of this, for any namespace. Any other admin
/// has only its own namespace's tokens and audit trail.
/// </summary>
public sealed partial class GridAdmin
{
    private const int PageSize = 500;

    private readonly GridClient _grid;

    internal GridAdmin(GridClient grid) => _grid = grid;

    /// <summary>Makes a token.</summary>
    public async Task<NewToken> CreateTokenAsync(Role role, TokenOptions? options = null, CancellationToken cancellationToken = default)
    {
        options ??= new();
        if (options.Lifetime == TimeSpan.Zero)
        {
            // On the wire it would mean for ever.
            throw new GridException("INVALID_REQUEST", "A token's lifetime must be above zero.");
        }

        var request = new Wire.CreateTokenRequest
        {
            RequestId = _grid.NewRequestId(),
            Role = (Wire.Role)role,
            Name = options.Name ?? "",
            Namespace = options.Namespace ?? "",
            Lifetime = options.Lifetime == Timeout.InfiniteTimeSpan ? new() : options.Lifetime.ToWire(),
            AllowLocal = options.AllowLocal,
        };
        var response = await CallAsync((admin, call) => admin.CreateTokenAsync(request, call), cancellationToken).ConfigureAwait(false);
        return new(response.Token, TokenInfo.From(response.Info));
    }

    /// <summary>Lists tokens, newest first.</summary>
    /// <param name="inNamespace">Default: all that the caller may see.</param>
    /// <param name="includeEnded">Also those that are expired or revoked.</param>
    /// <param name="cancellationToken">Ends the wait.</param>
    public IAsyncEnumerable<TokenInfo> ListTokensAsync(string? inNamespace = null, bool includeEnded = false, CancellationToken cancellationToken = default) => ListAsync(
        (admin, next, call) => admin.ListTokensAsync(new() { Namespace = inNamespace ?? "", IncludeEnded = includeEnded, PageSize = PageSize, PageToken = next }, call),
        page => (page.Tokens.Select(TokenInfo.From), page.NextPageToken),
        cancellationToken);

    /// <summary>Ends a token, its open calls and its browsers' sign-ins. Its sessions and jobs go on.</summary>
    /// <param name="idOrToken">The token's id, or the token itself, of which only the id is sent.</param>
    /// <param name="cancellationToken">Ends the wait.</param>
    public async Task<TokenInfo> RevokeTokenAsync(string idOrToken, CancellationToken cancellationToken = default)
    {
        var request = new Wire.RevokeTokenRequest { Id = idOrToken.Split('_') is ["egt", var id, _] ? id : idOrToken };
        return TokenInfo.From((await CallAsync((admin, call) => admin.RevokeTokenAsync(request, call), cancellationToken).ConfigureAwait(false)).Info);
    }

    /// <summary>Lists the namespaces that have a token, a policy or a live session, by name.</summary>
    public IAsyncEnumerable<NamespacePolicy> ListNamespacesAsync(CancellationToken cancellationToken = default) => ListAsync(
        (admin, next, call) => admin.ListNamespacesAsync(new() { PageSize = PageSize, PageToken = next }, call),
        page => (page.Namespaces.Select(NamespacePolicy.From), page.NextPageToken),
        cancellationToken);

    /// <summary>Changes what a namespace's new sessions may do. The namespace need not have been used before.</summary>
    public async Task<NamespacePolicy> UpdateNamespaceAsync(string name, NamespaceChange change, CancellationToken cancellationToken = default)
    {
        var request = new Wire.UpdateNamespaceRequest { Name = name, AllowedTargets = change.AllowedTargets is { } rules ? new() { Rules = { rules } } : null };
        if (change.MaxSessions is { } limit)
        {
            request.MaxSessions = limit;
        }

        return NamespacePolicy.From((await CallAsync((admin, call) => admin.UpdateNamespaceAsync(request, call), cancellationToken).ConfigureAwait(false)).Policy);
    }

    /// <summary>Reads the audit trail, newest first.</summary>
    public IAsyncEnumerable<AuditEvent> ListAuditEventsAsync(AuditFilter? filter = null, CancellationToken cancellationToken = default)
    {
        var request = new Wire.ListAuditEventsRequest
        {
            Namespace = filter?.Namespace ?? "",
            Caller = filter?.Caller ?? "",
            Action = filter?.Action ?? "",
            Target = filter?.Target ?? "",
            StartTime = filter?.Since?.ToTimestamp(),
            PageSize = PageSize,
        };
        return ListAsync(
            (admin, next, call) => admin.ListAuditEventsAsync(new(request) { PageToken = next }, call),
            page => (page.Events.Select(AuditEvent.From), page.NextPageToken),
            cancellationToken);
    }

    /// <summary>Lists the live workers, by name.</summary>
    public IAsyncEnumerable<WorkerInfo> ListWorkersAsync(CancellationToken cancellationToken = default) => ListAsync(
        (admin, next, call) => admin.ListWorkersAsync(new() { PageSize = PageSize, PageToken = next }, call),
        page => (page.Workers.Select(WorkerInfo.From), page.NextPageToken),
        cancellationToken);

    /// <summary>Tells a worker to take nothing new, and to stop when its sessions are over. Returns when it has begun.</summary>
    /// <param name="name">The worker's name.</param>
    /// <param name="timeout">How long its sessions may go on before they are closed. Default: the worker's own setting.</param>
    /// <param name="cancellationToken">Ends the wait.</param>
    public async Task<WorkerInfo> DrainWorkerAsync(string name, TimeSpan? timeout = null, CancellationToken cancellationToken = default) =>
        WorkerInfo.From((await CallAsync((admin, call) => admin.DrainWorkerAsync(new() { Name = name, Timeout = timeout.ToWire() }, call), cancellationToken).ConfigureAwait(false)).Worker);

    internal Task<T> CallAsync<T>(Func<Wire.AdminService.AdminServiceClient, CallOptions, AsyncUnaryCall<T>> start, CancellationToken cancellation) =>
        _grid.Link.CallAsync((invoker, call) => start(new(invoker), call), cancellation);

    private async IAsyncEnumerable<T> ListAsync<TPage, T>(
        Func<Wire.AdminService.AdminServiceClient, string, CallOptions, AsyncUnaryCall<TPage>> start,
        Func<TPage, (IEnumerable<T> Items, string Next)> read,
        [EnumeratorCancellation] CancellationToken cancellation)
    {
        var next = "";
        do
        {
            (var items, next) = read(await CallAsync((admin, call) => start(admin, next, call), cancellation).ConfigureAwait(false));
            foreach (var item in items)
            {
                yield return item;
            }
        }
        while (next.Length > 0);
    }
}
