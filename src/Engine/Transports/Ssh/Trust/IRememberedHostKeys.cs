namespace ExpectGrid.Engine.Transports.Ssh.Trust;

/// <summary>The host keys that were accepted as new, one for each name.</summary>
internal interface IRememberedHostKeys
{
    Task<HostKey?> FindAsync(string name);

    /// <summary>Keeps the key unless the name has one, and returns the one that it has now.</summary>
    Task<HostKey> RememberAsync(string name, HostKey key);
}
