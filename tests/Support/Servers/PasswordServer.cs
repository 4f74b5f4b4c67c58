using System.Net.NetworkInformation;
using ExpectGrid.Support.Grids;

namespace ExpectGrid.Support.Servers;

/// <summary>
/// OpenSSH with one account whose password the real <c>passwd</c> can change. It needs root, and runs in a mount
/// namespace whose /etc is a temporary folder, so the machine's own accounts are out of its reach.
/// </summary>
public sealed class PasswordServer : IAsyncDisposable
{
    public const string FirstPassword = "first-quince-83";

    private readonly TempFolder _folder = new();
    private readonly int _port = LoopbackServer.FreePort();
    private ChildProcess? _process;

    private PasswordServer()
    {
    }

    public string Address => $"ops@127.0.0.1:{_port}";

    public string KnownHosts => _folder.PathOf("known_hosts");

    public static async Task<PasswordServer> StartAsync()
    {
        Needs.Root();
        Needs.Program("passwd");
        var (sshd, unshare, openssl) = (Needs.Program("sshd"), Needs.Program("unshare"), Needs.Program("openssl"));
        Needs.That((await ChildProcess.RunAsync(new(unshare, ["--mount", "true"]))).ExitCode == 0, "this test needs mount namespaces");

        var server = new PasswordServer();
        var (folder, port) = (server._folder, server._port);
        var hash = (await ChildProcess.RunAsync(new(openssl, ["passwd", "-6", FirstPassword]))).Exits(0).Output.Trim();
        folder.Write("etc/passwd", "root:x:0:0::/:/bin/false\nsshd:x:65533:65534::/:/bin/false\nops:x:65534:65534::/:/bin/bash\n");
        folder.Write("etc/shadow", $"ops:{hash}:19000:0:99999:7:::\n");
        folder.Write("etc/group", "root:x:0:\nops:x:65534:\n");
        folder.Write("etc/login.defs", "");
        folder.Write("etc/pam.d/passwd", "password required pam_unix.so sha512\n");
        var key = await SshKeys.CreateAsync(folder.PathOf("host_key"));
        folder.Write("known_hosts", $"[127.0.0.1]:{port} {SshKeys.PublicKey(key)}\n");
        var config = folder.Write("sshd_config", $"HostKey {key}\nListenAddress 127.0.0.1:{port}\nPidFile none\nUsePAM no\nPrintMotd no\nPrintLastLog no\n");

        const string script = """mount --bind "$0" /etc && mount -t tmpfs -o mode=755 none /run && mount -t tmpfs none /var/log && mkdir -m 755 /run/sshd && exec "$@" """;
        var process = server._process = new(new(unshare, ["--mount", "--propagation", "private", "sh", "-c", script, folder.PathOf("etc"), sshd, "-D", "-e", "-f", config]));
        await Eventually.True(() => process.HasExited || IPGlobalProperties.GetIPGlobalProperties().GetActiveTcpListeners().Any(listener => listener.Port == port));
        Assert.False(process.HasExited, $"sshd did not start: {process.Error}");
        return server;
    }

    public async ValueTask DisposeAsync()
    {
        await (_process?.DisposeAsync() ?? default);
        _folder.Dispose();
    }
}
