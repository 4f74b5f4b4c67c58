using ExpectGrid.Engine.Transports.Ssh.Trust;
using ExpectGrid.Support.Servers;
using static ExpectGrid.Engine.Tests.Transports.Ssh.SshTargets;

namespace ExpectGrid.Engine.Tests.Transports.Ssh;

public sealed class HostKeyTests(SshServers servers) : IDisposable
{
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task An_unknown_changed_or_revoked_key_is_refused_before_any_login()
    {
        await using var server = await SshServer.StartOpenSshAsync("LogLevel DEBUG1");
        var target = server.Target() with { Identities = [], Password = server.Password };
        var (name, fingerprint) = (target.HostKeyName, await SshKeys.FingerprintAsync(server.HostKey));
        var other = await SshKeys.CreateAsync(_folder.PathOf("other"), "ecdsa");
        Task With(string hosts) => (target with { KnownHosts = Hosts(hosts), AcceptNewHostKey = hosts.Contains(" ecdsa", StringComparison.Ordinal) }).OpenAsync();

        await With("").IsRefusedAsync("HOST_KEY_UNKNOWN", $"--host-key {fingerprint}", "--accept-new-host-key");
        await With($"{name} ssh-ed25519 AAAA!").IsRefusedAsync("HOST_KEY_UNKNOWN", "hosts:1 names the host, but is damaged");
        await With($"# old\n{name} {SshKeys.PublicKey(server.Identity)}").IsRefusedAsync("HOST_KEY_CHANGED", fingerprint, "hosts:2");
        await With($"{name} {SshKeys.PublicKey(other)}").IsRefusedAsync("HOST_KEY_CHANGED", fingerprint);
        await With($"{name} {SshKeys.PublicKey(server.HostKey)}\n@revoked * {SshKeys.PublicKey(server.HostKey)}").IsRefusedAsync("HOST_KEY_REVOKED", "hosts:2");
        await (target with { Fingerprints = [await SshKeys.FingerprintAsync(other)] }).OpenAsync().IsRefusedAsync("HOST_KEY_CHANGED", "pinned");
        await (target with { Fingerprints = ["MD5:00"] }).OpenAsync().IsRefusedAsync("INVALID_REQUEST", "not a fingerprint");

        await (target with { KnownHosts = KnownHosts.None, Fingerprints = [fingerprint] }).LogsInAsync();
        await Eventually.True(() => server.Log.Contains("Accepted password", StringComparison.Ordinal));
        Assert.Single(server.Log.Split('\n'), line => line.Contains("method none", StringComparison.Ordinal));
    }

    [Fact]
    public async Task A_key_that_is_accepted_as_new_is_remembered_and_never_replaced()
    {
        var server = await servers.GetAsync();
        var (target, setup) = (server.Target() with { KnownHosts = KnownHosts.None }, new SshSetup());
        await (target with { AcceptNewHostKey = true }).LogsInAsync(setup);
        await target.LogsInAsync(setup);

        setup.Memory.Keys[target.HostKeyName] = HostKey.Parse(SshKeys.PublicKey(server.Identity))!;
        await (target with { AcceptNewHostKey = true }).LogsInAsync(setup).IsRefusedAsync("HOST_KEY_CHANGED", $"host-key forget '{target.HostKeyName}'");
    }

    [Fact]
    public async Task The_server_is_asked_for_the_type_of_key_that_is_known()
    {
        var second = await SshKeys.CreateAsync(_folder.PathOf("second"));
        await using var server = await SshServer.StartOpenSshAsync(hostKeyType: "rsa", secondHostKey: second);
        await server.Target().LogsInAsync();
        await (server.Target() with { KnownHosts = Hosts($"127.0.0.1 {SshKeys.PublicKey(second)}") }).LogsInAsync();
    }

    [Theory]
    [InlineData("127.0.0.1", "-1d:+1d", null)]
    [InlineData("db1", "-1d:+1d", "is for db1, not for 127.0.0.1")]
    [InlineData("127.0.0.1", "-2d:-1d", "has expired")]
    public async Task A_host_certificate_needs_a_trusted_authority_the_right_name_and_its_time(string principal, string validity, string? fault)
    {
        await using var server = await SshServer.StartOpenSshAsync(hostCertificate: ["-n", principal, "-V", validity]);
        var authority = SshKeys.PublicKey(server.Authority);
        Task With(string hosts) => (server.Target() with { KnownHosts = Hosts(hosts) }).LogsInAsync();
        await With($"@cert-authority * {authority}\n{File.ReadAllText(server.KnownHosts)}");
        if (fault is not null)
        {
            await With($"@cert-authority * {authority}").IsRefusedAsync("HOST_CERTIFICATE_INVALID", fault);
            return;
        }

        await With($"@cert-authority 127.0.0.* {authority}");
        await With($"@cert-authority *.example.com {authority}").IsRefusedAsync("HOST_KEY_UNKNOWN");
        await With($"@cert-authority * {SshKeys.PublicKey(server.Identity)}").IsRefusedAsync("HOST_CERTIFICATE_INVALID", "not trusted");
        await With($"@cert-authority * {authority}\n@revoked * {authority}").IsRefusedAsync("HOST_KEY_REVOKED");
    }

    [Theory]
    [InlineData("KexAlgorithms diffie-hellman-group14-sha1\nCiphers aes128-cbc\nMACs hmac-sha1\nHostKeyAlgorithms ssh-rsa", "diffie-hellman-group14-sha1")]
    [InlineData("Ciphers aes128-cbc,3des-cbc", "aes128-cbc, 3des-cbc")]
    [InlineData("Ciphers aes128-ctr\nMACs hmac-sha1", "hmac-sha1")]
    [InlineData("HostKeyAlgorithms ssh-rsa", "ssh-rsa")]
    public async Task A_server_with_only_weak_algorithms_needs_an_opt_in(string settings, string offer)
    {
        await using var server = await SshServer.StartOpenSshAsync(settings, hostKeyType: settings.EndsWith("ssh-rsa", StringComparison.Ordinal) ? "rsa" : "ed25519");
        var target = server.Target() with { Identities = [], Password = server.Password };
        await target.OpenAsync().IsRefusedAsync("WEAK_ALGORITHMS", $"offers only {offer}", "--allow-weak-algorithms");
        await (target with { WeakAlgorithms = ["*"] }).LogsInAsync();
    }
}
