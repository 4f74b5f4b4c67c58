using System.Net;
using System.Net.NetworkInformation;
using System.Net.Sockets;
using ExpectGrid.Support.Grids;
using ExpectGrid.Support.Servers;

namespace ExpectGrid.Grid.Tests.Connecting;

public sealed class LoginTests(SharedGrid grid, SharedSshServer shared) : IDisposable
{
    private readonly TempFolder _home = new();

    public void Dispose() => _home.Dispose();

    [Fact]
    public async Task The_local_grid_uses_the_config_known_hosts_default_key_and_agent_of_its_caller()
    {
        var server = await shared.GetAsync();
        _home.Write(".ssh/known_hosts", File.ReadAllText(server.KnownHosts));
        _home.Write(".ssh/config", $"Host db1\n ProxyJump gate\n User dash\nHost db1 gate\n HostName 127.0.0.1\n Port {server.Port}\n User ops\n");
        (await RunAsync(null, "spawn", "ssh://db1")).Refuses("At the jump host", "no key or password");

        var key = _home.PathOf(".ssh/id_ed25519");
        File.Copy(server.Identity, key);
        var id = (await RunAsync(null, "spawn", "ssh://db1", "--", "echo as $USER; exit 7")).Exits(0).Output.Trim();
        Assert.Equal(7, (await grid.Client.Session(id).WaitAsync(Eventually.Limit)).ExitCode);
        Assert.Contains("as dash", await grid.Client.Session(id).ReadOutputAsync(), StringComparison.Ordinal);

        var socket = _home.PathOf("agent");
        await using var agent = new ChildProcess(new(Needs.Program("ssh-agent"), ["-D", "-a", socket]));
        await Eventually.True(() => agent.Output.Contains("SSH_AUTH_SOCK", StringComparison.Ordinal));
        (await ChildProcess.RunAsync(new("ssh-add", [key]) { Environment = { ["SSH_AUTH_SOCK"] = socket } })).Exits(0);
        File.Delete(key);
        (await RunAsync(("SSH_AUTH_SOCK", socket), "spawn", "ssh://gate", "--", "true")).Exits(0);
    }

    [Fact]
    public async Task A_wrong_password_leaves_a_failed_record_and_no_password_is_stored()
    {
        var server = await shared.GetAsync();
        string[] spawn = ["spawn", server.Url, "--known-hosts", server.KnownHosts, "--password-env", "PW", "--name", "wrong-password"];
        (await RunAsync(("PW", $"not-{server.Password}"), spawn)).Refuses("refused the password");
        var failed = await grid.Client.Session("wrong-password").GetInfoAsync();
        Assert.Equal((SessionState.Failed, "LOGIN_FAILED"), (failed.State, failed.ErrorReason));

        var session = grid.Client.Session((await RunAsync(("PW", server.Password), spawn)).Exits(0).Output.Trim());
        Assert.Equal(new string('*', server.Password.Length), (await session.RunAsync($"echo {server.Password}")).Output);
        await session.CloseAsync();
        (await RunAsync(null, "spawn", $"ssh://ops:{server.Password}@127.0.0.1:{server.Port}")).Refuses("--password-env");
        (await ChildProcess.RunAsync(new("grep", ["-rlsF", "-D", "skip", server.Password, grid.Home]))).Exits(1);
    }

    [Fact]
    public async Task A_key_that_is_accepted_as_new_is_remembered_until_it_is_forgotten()
    {
        await using var server = await SshServer.StartDropbearAsync();
        var (host, fingerprint) = ($"[127.0.0.1]:{server.Port}", await SshKeys.FingerprintAsync(server.HostKey));
        string[] spawn = ["spawn", server.Url, "--identity", server.Identity];
        (await RunAsync(null, spawn)).Refuses(fingerprint, "--accept-new-host-key");
        (await RunAsync(null, [.. spawn, "--accept-new-host-key", "--", "true"])).Exits(0);

        var options = new SpawnOptions { Ssh = server.Login() with { KnownHostsFiles = [] } };
        await (await grid.Client.SpawnAsync(server.Url, options)).CloseAsync();
        Assert.Contains(fingerprint, (await RunAsync(null, "host-key", "ls")).Exits(0).Output, StringComparison.Ordinal);
        (await RunAsync(null, "host-key", "forget", host)).Exits(0);
        Assert.Equal("HOST_KEY_UNKNOWN", (await Assert.ThrowsAsync<GridException>(() => grid.Client.SpawnAsync(server.Url, options))).Reason);
    }

    [Fact]
    public async Task A_jump_host_has_its_own_password_and_pin()
    {
        var jump = await shared.GetAsync();
        await using var target = await SshServer.StartDropbearAsync();
        string[] spawn = ["spawn", target.Url, .. target.LoginArguments, "--jump", $"ops@127.0.0.1:{jump.Port}", "--jump-password-env", "PW"];
        var fingerprint = await SshKeys.FingerprintAsync(jump.HostKey);
        (await RunAsync(("PW", jump.Password), spawn)).Refuses($"--jump-host-key {fingerprint}");
        var session = grid.Client.Session((await RunAsync(("PW", jump.Password), [.. spawn, "--jump-host-key", fingerprint])).Exits(0).Output.Trim());
        Assert.Equal(target.Home, (await session.RunAsync("pwd")).Output);
        await session.CloseAsync();
    }

    [Fact]
    public async Task A_connection_that_is_never_taken_times_out_and_is_given_up()
    {
        // Linux drops each further attempt once the queue is full, and would repeat it for two minutes.
        using var full = new TcpListener(IPAddress.Loopback, 0);
        full.Start(backlog: 0);
        using var first = new TcpClient();
        await first.ConnectAsync((IPEndPoint)full.LocalEndpoint);

        var spawning = grid.Client.SpawnAsync($"ssh://ops@{full.LocalEndpoint}", new() { Ssh = new() { LocalAccount = null }, ConnectTimeout = TimeSpan.FromMilliseconds(500) });

        Assert.Equal("CONNECT_TIMEOUT", (await Assert.ThrowsAsync<GridException>(() => spawning)).Reason);
        await Eventually.True(() => !IPGlobalProperties.GetIPGlobalProperties().GetActiveTcpConnections().Any(link => link.State == TcpState.SynSent && link.RemoteEndPoint.Equals(full.LocalEndpoint)));
    }

    [Fact]
    public async Task Each_way_of_not_connecting_has_its_own_reason()
    {
        using var silent = new TcpListener(IPAddress.Loopback, 0);
        silent.Start();
        var options = new SpawnOptions { Ssh = new() { LocalAccount = null } };
        async Task<string> ReasonOf(string url, SpawnOptions with, params string[] command) =>
            (await Assert.ThrowsAsync<GridException>(() => grid.Client.SpawnAsync(url, command, with))).Reason;

        Assert.Equal("HOST_NOT_FOUND", await ReasonOf("ssh://ops@no..such.invalid", options));
        Assert.Equal("CONNECTION_REFUSED", await ReasonOf($"telnet://127.0.0.1:{LoopbackServer.FreePort()}", options));
        Assert.Equal("CONNECT_TIMEOUT", await ReasonOf($"ssh://ops@{silent.LocalEndpoint}", options with { ConnectTimeout = TimeSpan.FromMilliseconds(500) }));
        Assert.Equal("INVALID_REQUEST", await ReasonOf($"ssh://{silent.LocalEndpoint}", options));
        Assert.Equal("INVALID_REQUEST", await ReasonOf($"tcp://{silent.LocalEndpoint}", options, "ls"));
        Assert.Equal("DEVICE_NOT_FOUND", await ReasonOf($"serial://{_home.PathOf("tty")}", options));
        Assert.Equal("FILE_NOT_FOUND", await ReasonOf($"ssh://ops@{silent.LocalEndpoint}", new() { Ssh = new() { KnownHostsFiles = [_home.PathOf("none")] } }));
    }

    private Task<ProcessResult> RunAsync((string Name, string Value)? variable, params string[] arguments)
    {
        var start = grid.Command(TestGrid.Program, arguments);
        start.Environment["HOME"] = _home.Path;
        if (variable is var (name, value))
        {
            start.Environment[name] = value;
        }

        return ChildProcess.RunAsync(start);
    }
}
