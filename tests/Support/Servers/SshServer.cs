namespace ExpectGrid.Support.Servers;

/// <summary>OpenSSH or Dropbear. Each account takes <see cref="LoopbackServer.Password"/> and <see cref="Identity"/>.</summary>
public sealed class SshServer : LoopbackServer
{
    private SshServer()
    {
    }

    public string Url => UrlOf(User);

    /// <summary>The file of a private key that logs in.</summary>
    public string Identity => Folder.PathOf("identity");

    /// <summary>The file of the server's private key. See <see cref="SshKeys"/>.</summary>
    public string HostKey => Folder.PathOf("host_key");

    /// <summary>The file of a private key whose user certificates OpenSSH accepts.</summary>
    public string Authority => Folder.PathOf("authority");

    /// <summary>A known_hosts file that trusts this server as 127.0.0.1 and localhost.</summary>
    public string KnownHosts => Folder.PathOf("known_hosts");

    /// <summary>The arguments with which <c>expectgrid</c> logs in by key.</summary>
    public string[] LoginArguments => ["--identity", Identity, "--known-hosts", KnownHosts];

    /// <param name="settings">Lines of sshd_config, which win over the fixture's own.</param>
    /// <param name="hostKeyType">A type that ssh-keygen knows.</param>
    /// <param name="hostCertificate">Arguments of ssh-keygen with which <see cref="Authority"/> certifies the host key. Default: no certificate.</param>
    /// <param name="secondHostKey">The file of a further host key, which <see cref="KnownHosts"/> does not list.</param>
    public static Task<SshServer> StartOpenSshAsync(string settings = "", string hostKeyType = "ed25519", string[]? hostCertificate = null, string? secondHostKey = null) =>
        StartAsync(new SshServer(), async server =>
        {
            var sshd = Needs.Program("sshd");
            await server.CreateKeysAsync(hostKeyType);
            var certificate = hostCertificate is null ? "" : $"HostCertificate {await SshKeys.CertifyAsync(server.HostKey, server.Authority, ["-h", .. hostCertificate])}";
            if (secondHostKey is not null)
            {
                File.Copy(secondHostKey, $"{server.HostKey}2");
                settings += $"\nHostKey {server.HostKey}2";
            }

            var config = server.Folder.Write("sshd_config", $"""
                {settings}
                {certificate}
                HostKey {server.HostKey}
                TrustedUserCAKeys {server.Authority}.pub
                ListenAddress 127.0.0.1
                PidFile none
                StrictModes no
                UsePAM no
                KbdInteractiveAuthentication no
                PrintMotd no
                PrintLastLog no
                MaxStartups 500
                AcceptEnv LC_*
                Subsystem sftp internal-sftp

                """);
            var accounts = await server.AccountsAsync();
            await server.ListenAsync(port => [.. accounts, sshd, "-D", "-e", "-f", config, "-p", $"{port}"]);
            server.WriteKnownHosts();
        });

    /// <summary>Dropbear refuses the account ash, whose shell is not in /etc/shells.</summary>
    public static Task<SshServer> StartDropbearAsync() => StartAsync(new SshServer(), async server =>
    {
        var dropbear = Needs.Program("dropbear");
        await server.CreateKeysAsync("ed25519");
        await RunAsync("dropbearconvert", "openssh", "dropbear", server.HostKey, $"{server.HostKey}.dropbear");
        var accounts = await server.AccountsAsync();
        await server.ListenAsync(port => [.. accounts, dropbear, "-F", "-E", "-m", "-r", $"{server.HostKey}.dropbear", "-P", server.Folder.PathOf("pid"), "-p", $"127.0.0.1:{port}"]);
        server.WriteKnownHosts();
    });

    /// <summary>
    /// A server of our own on paramiko, for keyboard-interactive logins, which sshd has only through the machine's PAM.
    /// It asks for the password, then for <paramref name="code"/> if there is one. It logs a line "tried METHOD" for
    /// each password that it gets. Its shell prints "welcome", and ends with no status at the first input.
    /// </summary>
    public static Task<SshServer> StartInteractiveAsync(string methods = "keyboard-interactive", string code = "") => StartAsync(new SshServer(), async server =>
    {
        const string python = "/usr/bin/python3";
        Needs.That(File.Exists(python) && Directory.Exists("/usr/lib/python3/dist-packages/paramiko"), "python3-paramiko is not installed");
        await server.CreateKeysAsync("ed25519");
        var script = server.Folder.Write("server.py", await File.ReadAllTextAsync(Repository.PathOf("tests/Support/Servers/interactive_server.py")));
        await server.ListenAsync(port => [$"PASSWORD={server.Password}", python, script, $"{port}", server.HostKey, methods, code]);
        server.WriteKnownHosts();
    });

    public string UrlOf(string user) => $"ssh://{user}@127.0.0.1:{Port}";

    /// <summary>Lets another key log in.</summary>
    public void Authorize(string key)
    {
        lock (Folder)
        {
            File.AppendAllText(Path.Combine(Home, ".ssh/authorized_keys"), $"{SshKeys.PublicKey(key)}\n");
        }
    }

    private async Task CreateKeysAsync(string hostKeyType)
    {
        await Task.WhenAll(SshKeys.CreateAsync(HostKey, hostKeyType), SshKeys.CreateAsync(Identity), SshKeys.CreateAsync(Authority));
        Folder.Write("home/.ssh/authorized_keys", $"{SshKeys.PublicKey(Identity)}\n");
        await RunAsync("chmod", "-R", "go-w", Home);
    }

    private void WriteKnownHosts() => Folder.Write("known_hosts", $"[127.0.0.1]:{Port},[localhost]:{Port} {SshKeys.PublicKey(HostKey)}\n");
}
