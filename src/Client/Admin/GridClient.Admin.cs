namespace ExpectGrid;

public sealed partial class GridClient
{
    /// <summary>Tokens, namespaces, the audit trail and workers. These calls need the role admin.</summary>
    public GridAdmin Admin => field ??= new(this);

    /// <summary>Says whose token or login this client has.</summary>
    public async Task<TokenInfo> GetCallerAsync(CancellationToken cancellationToken = default) =>
        TokenInfo.From((await Admin.CallAsync((admin, call) => admin.GetCallerAsync(new(), call), cancellationToken).ConfigureAwait(false)).Caller);

    /// <summary>Makes a ticket with which a browser signs in as this caller. It is good once, and for two minutes.</summary>
    /// <param name="role">Viewer or operator. Default: the higher of those that the caller has.</param>
    /// <param name="cancellationToken">Ends the wait.</param>
    public async Task<string> CreateTicketAsync(Role? role = null, CancellationToken cancellationToken = default) =>
        (await Admin.CallAsync((admin, call) => admin.CreateTicketAsync(new() { Role = (Wire.Role)(role ?? 0) }, call), cancellationToken).ConfigureAwait(false)).Ticket;
}
