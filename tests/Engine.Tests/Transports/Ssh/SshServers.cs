using System.Collections.Concurrent;
using ExpectGrid.Engine.Tests.Transports.Ssh;
using ExpectGrid.Engine.Transports;
using ExpectGrid.Engine.Transports.Network;
using ExpectGrid.Engine.Transports.Ssh;
using ExpectGrid.Engine.Transports.Ssh.Trust;
using ExpectGrid.Support.Servers;

[assembly: AssemblyFixture(typeof(SshServers))]

namespace ExpectGrid.Engine.Tests.Transports.Ssh;

/// <summary>The servers that tests share, each started at first use.</summary>
public sealed class SshServers : IAsyncDisposable
{
    public const string OpenSsh = "OpenSSH", Dropbear = "Dropbear";

    private readonly ConcurrentDictionary<string, Lazy<Task<SshServer>>> _servers = new();

    public static TheoryData<string> Both => [OpenSsh, Dropbear];

    public Task<SshServer> GetAsync(string kind = OpenSsh) =>
        _servers.GetOrAdd(kind, _ => new(() => kind == OpenSsh ? SshServer.StartOpenSshAsync() : SshServer.StartDropbearAsync())).Value;

    public async ValueTask DisposeAsync()
    {
        foreach (var server in _servers.Values.Where(server => server.Value.IsCompletedSuccessfully))
        {
            await (await server.Value).DisposeAsync();
        }
    }
}

internal static class SshTargets
{
    /// <summary>Knows the server, and has its key.</summary>
    public static SshTarget Target(this SshServer server) => new("127.0.0.1", server.Port, LoopbackServer.User)
    {
        Identities = [Identity(server.Identity)],
        KnownHosts = Hosts(File.ReadAllText(server.KnownHosts)),
    };

    public static SshIdentity Identity(string key, string? passphrase = null) => new(key, File.ReadAllText(key), passphrase);

    public static KnownHosts Hosts(string text) => new([("hosts", text)]);

    public static Task<FarEnd> OpenAsync(this SshTarget target, params string[] command) => target.OpenAsync(command, new());

    public static async Task<FarEnd> OpenAsync(this SshTarget target, string[] command, SshSetup setup)
    {
        using var limit = new CancellationTokenSource(Eventually.Limit);
        return new(await SshTransport.OpenAsync(new(new Dialer(setup.Check), setup.Memory), target, setup.Terminal, command, setup.Environment, limit.Token));
    }

    public static async Task LogsInAsync(this SshTarget target, SshSetup? setup = null)
    {
        await using var far = await target.OpenAsync(["exit 3"], setup ?? new());
        Assert.Equal(new ExitStatus(ExitCode: 3), await far.Status);
    }
}

internal sealed record SshSetup
{
    public TargetCheck Check { get; init; } = (_, _, _, _) => null;

    public HostKeysInMemory Memory { get; } = new();

    public TerminalRequest Terminal { get; init; } = new(TerminalSize.Default);

    public Dictionary<string, string> Environment { get; init; } = [];
}

internal sealed class HostKeysInMemory : IRememberedHostKeys
{
    public ConcurrentDictionary<string, HostKey> Keys { get; } = new();

    public Task<HostKey?> FindAsync(string name) => Task.FromResult(Keys.GetValueOrDefault(name));

    public Task<HostKey> RememberAsync(string name, HostKey key) => Task.FromResult(Keys.GetOrAdd(name, key));
}
