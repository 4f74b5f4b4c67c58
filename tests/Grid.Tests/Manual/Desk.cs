using ExpectGrid.Support.Devices;
using ExpectGrid.Support.Grids;
using ExpectGrid.Support.Servers;

namespace ExpectGrid.Grid.Tests.Manual;

/// <summary>A reader's account, with a local grid. Its ssh config leads the manual's host names to servers on loopback.</summary>
public sealed class Desk : TestGrid
{
    private Task? _connecting;
    private SshServer? _console;

    /// <summary>The server db1.</summary>
    public SshServer Host { get; private set; } = null!;

    /// <summary>The switch sw1.</summary>
    public ScriptedDevice Switch { get; } = new();

    public Task ConnectAsync() => _connecting ??= ConnectOnceAsync();

    public string Read(string name) => File.ReadAllText(Folder.PathOf(name));

    /// <summary>Runs a script in bash, which stops at the first command that fails.</summary>
    public Task<ProcessResult> TryAsync(string script) => ChildProcess.RunAsync(Command(Needs.Program("bash"), "-eo", "pipefail", "-c", script));

    /// <summary>Runs a script in which each command must succeed, and returns its output.</summary>
    public async Task<string> FollowAsync(string script) => (await TryAsync(script)).Exits(0).Output;

    public override async ValueTask DisposeAsync()
    {
        await base.DisposeAsync();
        await (Host?.DisposeAsync() ?? default);
        await (_console?.DisposeAsync() ?? default);
        await Switch.DisposeAsync();
    }

    private async Task ConnectOnceAsync()
    {
        Host = await SshServer.StartOpenSshAsync();
        _console = await SshServer.StartOpenSshAsync($"ForceCommand {Needs.Program("busybox")} telnet 127.0.0.1 {Switch.Port}");
        _console.Authorize(Host.Identity);
        File.Copy(Host.Identity, Folder.Write(".ssh/id_ed25519", ""), overwrite: true);
        Folder.Write(".ssh/known_hosts", File.ReadAllText(Host.KnownHosts) + File.ReadAllText(_console.KnownHosts));
        Folder.Write(".ssh/config", $"Host db1\n  Port {Host.Port}\nHost sw1\n  Port {_console.Port}\nHost *\n  HostName 127.0.0.1\n");
        (Environment["PW"], Environment["ENABLE"]) = (ScriptedDevice.Password, ScriptedDevice.EnablePassword);
    }
}
