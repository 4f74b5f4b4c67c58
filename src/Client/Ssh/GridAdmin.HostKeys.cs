namespace ExpectGrid;

/// <summary>An SSH host key that was accepted as new.</summary>
/// <param name="Host">As known_hosts names it: <c>db1</c>, or <c>[db1]:2222</c>.</param>
/// <param name="PublicKey">As in <c>ssh-ed25519 AAAA...</c>.</param>
/// <param name="Fingerprint">As in <c>SHA256:...</c>.</param>
/// <param name="Creator">Who accepted it.</param>
/// <param name="CreateTime">When it was accepted.</param>
public sealed record HostKeyInfo(string Host, string PublicKey, string Fingerprint, string Creator, DateTimeOffset CreateTime);

public sealed partial class GridAdmin
{
    /// <summary>Lists the host keys that the caller's namespace remembers, by host. For any role.</summary>
    public IAsyncEnumerable<HostKeyInfo> ListHostKeysAsync(CancellationToken cancellationToken = default) => ListAsync(
        (admin, next, call) => admin.ListHostKeysAsync(new() { PageSize = PageSize, PageToken = next }, call),
        page => (page.HostKeys.Select(key => new HostKeyInfo(key.Host, key.PublicKey, key.Fingerprint, key.Creator, key.CreateTime.ToDateTimeOffset())), page.NextPageToken),
        cancellationToken);

    /// <summary>Forgets a host's key in the caller's namespace. False if it had none.</summary>
    public async Task<bool> ForgetHostKeyAsync(string host, CancellationToken cancellationToken = default) =>
        (await CallAsync((admin, call) => admin.ForgetHostKeyAsync(new() { Host = host }, call), cancellationToken).ConfigureAwait(false)).Found;
}
