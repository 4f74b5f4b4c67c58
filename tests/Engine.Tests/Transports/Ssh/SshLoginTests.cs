using ExpectGrid.Engine.Transports.Ssh;
using ExpectGrid.Support.Grids;
using ExpectGrid.Support.Servers;

namespace ExpectGrid.Engine.Tests.Transports.Ssh;

public sealed class SshLoginTests(SshServers servers) : IDisposable
{
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory, MemberData(nameof(SshServers.Both), MemberType = typeof(SshServers))]
    public async Task The_right_password_logs_in_and_a_wrong_one_is_not_shown(string kind)
    {
        var server = await servers.GetAsync(kind);
        var target = server.Target() with { Identities = [] };
        await (target with { Password = server.Password }).LogsInAsync();
        var message = await (target with { Password = "plum42tree" }).OpenAsync().IsRefusedAsync("LOGIN_FAILED", "as ops", "refused the password");
        Assert.DoesNotContain("plum42tree", message, StringComparison.Ordinal);
        await target.OpenAsync().IsRefusedAsync("LOGIN_FAILED", "no key or password", "publickey", "--password-env");
    }

    [Theory]
    [InlineData(SshServers.OpenSsh, "ed25519", "open sesame", "RFC4716")]
    [InlineData(SshServers.OpenSsh, "ecdsa", "open sesame", "PEM")]
    [InlineData(SshServers.OpenSsh, "rsa", "open sesame", "PKCS8")]
    [InlineData(SshServers.Dropbear, "rsa", "", "PEM")]
    public async Task A_key_of_each_type_logs_in_also_when_saved_on_windows(string kind, string type, string passphrase, string format)
    {
        var server = await servers.GetAsync(kind);
        var key = await SshKeys.CreateAsync(_folder.PathOf("key"), type, passphrase, "-m", format);
        server.Authorize(key);
        var text = "\uFEFF" + File.ReadAllText(key).Trim().ReplaceLineEndings("\r\n");
        await (server.Target() with { Identities = [new("key", text, passphrase)] }).LogsInAsync();
    }

    [Fact]
    public async Task A_key_that_cannot_be_used_says_why_before_anything_is_dialled()
    {
        var key = await SshKeys.CreateAsync(_folder.PathOf("key"), passphrase: "open sesame");
        Task With(SshIdentity identity) => new SshTarget("127.0.0.1", LoopbackServer.FreePort(), "ops") { Identities = [identity] }.OpenAsync();
        await With(SshTargets.Identity(key)).IsRefusedAsync("KEY_UNUSABLE", key, "--passphrase-env");
        await With(SshTargets.Identity(key, "wrong")).IsRefusedAsync("KEY_UNUSABLE", "Check its passphrase");
        await With(SshTargets.Identity($"{key}.pub")).IsRefusedAsync("KEY_UNUSABLE", "is a public key");
        await With(new("empty", "")).IsRefusedAsync("KEY_UNUSABLE", "is not an RSA");
        await With(SshTargets.Identity(key, "open sesame") with { Certificate = "junk" }).IsRefusedAsync("KEY_UNUSABLE", "certificate");
    }

    [Fact]
    public async Task A_certificate_logs_in_where_its_key_alone_does_not()
    {
        var server = await servers.GetAsync();
        var key = SshTargets.Identity(await SshKeys.CreateAsync(_folder.PathOf("key")));
        var certificate = File.ReadAllText(await SshKeys.CertifyAsync(key.Name, server.Authority, "-n", "ops"));
        await (server.Target() with { Identities = [key] }).OpenAsync().IsRefusedAsync("LOGIN_FAILED", "refused the key");
        await (server.Target() with { Identities = [key with { Certificate = certificate }] }).LogsInAsync();
    }

    [Fact]
    public async Task An_agent_signs_for_an_encrypted_key_and_its_other_keys_leave_room_for_the_password()
    {
        var server = await servers.GetAsync();
        var socket = _folder.PathOf("agent");
        await using var agent = new ChildProcess(new(Needs.Program("ssh-agent"), ["-D", "-a", socket]));
        await Eventually.True(() => agent.Output.Contains("SSH_AUTH_SOCK", StringComparison.Ordinal));
        var keys = await Task.WhenAll(Enumerable.Range(0, 8).Select(number => SshKeys.CreateAsync(_folder.PathOf($"key{number}"))));
        (await ChildProcess.RunAsync(new(Needs.Program("ssh-add"), keys) { Environment = { ["SSH_AUTH_SOCK"] = socket } })).Exits(0);
        var target = server.Target() with { Identities = [], AgentSocket = socket };
        await target.OpenAsync().IsRefusedAsync("LOGIN_FAILED", "8 keys");
        await (target with { Password = server.Password }).LogsInAsync();

        await SshKeys.KeygenAsync("-p", "-a", "1", "-N", "open sesame", "-f", keys[7]);
        var encrypted = SshTargets.Identity(keys[7]) with { PublicKey = SshKeys.PublicKey(keys[7]) };
        var certificate = File.ReadAllText(await SshKeys.CertifyAsync(keys[7], server.Authority, "-n", "ops"));
        await (target with { Identities = [encrypted with { Certificate = certificate }] }).LogsInAsync();

        server.Authorize(keys[0]);
        await target.LogsInAsync();
        await (target with { Identities = [encrypted], IdentitiesOnly = true }).OpenAsync().IsRefusedAsync("LOGIN_FAILED", "refused the key");
        await (target with { AgentSocket = _folder.PathOf("gone") }).OpenAsync().IsRefusedAsync("LOGIN_FAILED", "No agent answered");
    }

    [Fact]
    public async Task A_server_that_wants_a_key_and_a_password_gets_both()
    {
        await using var server = await SshServer.StartOpenSshAsync("AuthenticationMethods publickey,password");
        await (server.Target() with { Password = server.Password }).LogsInAsync();
        await server.Target().OpenAsync().IsRefusedAsync("LOGIN_FAILED", "it takes password");
    }

    [Fact]
    public async Task Keyboard_interactive_questions_get_the_password_and_their_answers()
    {
        await using var server = await SshServer.StartInteractiveAsync(code: "123456");
        var target = server.Target() with { Password = server.Password };
        await target.OpenAsync().IsRefusedAsync("LOGIN_FAILED", "'Verification code:'", "--login-answer-env");
        await using var far = await (target with { Answers = [("verification", "123456")] }).OpenAsync();
        await far.SeesAsync("welcome");
        await far.SendAsync("x");
        Assert.Equal(new(Reason: "the server ended the session and gave no status"), await far.Status);
    }

    [Theory]
    [InlineData("keyboard-interactive")]
    [InlineData("password,keyboard-interactive")]
    public async Task A_wrong_password_is_tried_once(string methods)
    {
        await using var server = await SshServer.StartInteractiveAsync(methods);
        await (server.Target() with { Password = "wrong" }).OpenAsync().IsRefusedAsync("LOGIN_FAILED", "password");
        await Eventually.True(() => server.Log.Contains("tried", StringComparison.Ordinal));
        Assert.Single(server.Log.Split('\n'), line => line.StartsWith("tried", StringComparison.Ordinal));
    }
}
