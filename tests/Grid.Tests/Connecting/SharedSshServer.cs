using ExpectGrid.Grid.Tests.Connecting;
using ExpectGrid.Support.Servers;

[assembly: AssemblyFixture(typeof(SharedSshServer))]

namespace ExpectGrid.Grid.Tests.Connecting;

/// <summary>The one OpenSSH server of this assembly, started at first use.</summary>
public sealed class SharedSshServer : IAsyncDisposable
{
    private readonly Lazy<Task<SshServer>> _server = new(() => SshServer.StartOpenSshAsync());

    public Task<SshServer> GetAsync() => _server.Value;

    public async ValueTask DisposeAsync()
    {
        if (_server is { IsValueCreated: true, Value.IsCompletedSuccessfully: true })
        {
            await (await _server.Value).DisposeAsync();
        }
    }
}

public static class SshServerOptions
{
    /// <summary>Knows the server and has its key, and leaves the real user's settings alone.</summary>
    public static SshOptions Login(this SshServer server) => new() { Keys = [SshKey.FromFile(server.Identity)], KnownHostsFiles = [server.KnownHosts], LocalAccount = null };
}
