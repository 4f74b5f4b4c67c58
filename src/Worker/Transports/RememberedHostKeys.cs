using ExpectGrid.Contracts;
using ExpectGrid.Engine.Transports.Ssh.Trust;
using ExpectGrid.Storage.HostKeys;

namespace ExpectGrid.Worker.Transports;

/// <summary>The host keys of a caller's namespace.</summary>
internal sealed class RememberedHostKeys(HostKeyStore store, Caller caller) : IRememberedHostKeys
{
    public async Task<HostKey?> FindAsync(string name) => await store.FindAsync(caller.Namespace, name) is { } key ? HostKey.Parse(key) : null;

    public async Task<HostKey> RememberAsync(string name, HostKey key) =>
        HostKey.Parse(await store.AddAsync(caller.Namespace, new(name, key.ToString(), key.Fingerprint, caller.Name, DateTimeOffset.UtcNow)))!;
}
