using ExpectGrid.Engine.Transports.Ssh;
using ExpectGrid.Engine.Transports.Ssh.Users;
using ExpectGrid.Support.Grids;

namespace ExpectGrid.Engine.Tests.Transports.Ssh;

public sealed class SshAccountTests : IDisposable
{
    private readonly TempFolder _home = new();

    public void Dispose() => _home.Dispose();

    [Theory]
    [InlineData("db1")]
    [InlineData("db2")]
    [InlineData("Web")]
    [InlineData("web")]
    [InlineData("r1.lab")]
    [InlineData("other")]
    public async Task A_config_is_read_as_ssh_reads_it(string host)
    {
        _home.Write("more/b.conf", "Host db2\n Port 2\nHost Web\n User included\n");
        _home.Write("more/a.conf", "Host db2\r\n Port=1\r\n");
        var config = _home.Write(".ssh/config", $"""
            # A comment
            Include {_home.Path}/more/*.conf
            Host db? !db2
              HostName %h.Example.com   # trailing
              User = "the admin"
              ProxyJump a@bastion:2200,inner
            Host nothing
              Include {_home.Path}/more/b.conf
            Match host *.example.com user "the admin"
              PORT 2022
            Match originalhost *.lab !user no-one
              ProxyJump none
              HostName 10.0.0.1
            Match final host 10.*
              Port 830
            Host *
              User everyone
              ProxyJump %r@gate
            """);
        var theirs = (await ChildProcess.RunAsync(new(Needs.Program("ssh"), ["-F", config, "-G", host]))).Exits(0).Output
            .Split('\n').Select(line => line.Split(' ', 2)).ToLookup(line => line[0], line => line[^1]);
        var (target, jumps) = Complete(new(host, 0, ""));
        Assert.Equal(
            (theirs["hostname"].Single(), theirs["user"].Single(), theirs["port"].Single(), theirs["proxyjump"].SingleOrDefault("").Replace("%r", target.User, StringComparison.Ordinal)),
            (target.Host, target.User, $"{target.Port}", string.Join(',', jumps)));
    }

    [Fact]
    public void What_the_caller_gives_wins_and_the_defaults_fill_the_rest()
    {
        var key = _home.Write(".ssh/id_rsa", "default");
        var named = _home.Write("keys/db1-me", "named");
        _home.Write(".ssh/config", "Host db1\n IdentityFile ~/keys/%h-%r\n Port 2\n User x\n KexAlgorithms +diffie-hellman-group14-sha1\n Ciphers -aes128-cbc\n ProxyCommand ssh -W %h:%p gate");
        var (configured, jumps) = Complete(new("db1", 7, "me") { Identities = [new("given", "")] });
        Assert.Equal((7, "me", "gate"), (configured.Port, configured.User, jumps.Single()));
        Assert.Equal(["given", named], configured.Identities.Select(identity => identity.Name));
        Assert.Equal((true, false), (configured.Allows("diffie-hellman-group14-sha1"), configured.Allows("aes128-cbc")));

        var plain = Complete(new("db2", 0, "")).Target;
        Assert.Equal((22, "local", key), (plain.Port, plain.User, plain.Identities.Single().Name));
    }

    [Theory]
    [InlineData("Port many", "config:2: port is not a number")]
    [InlineData("User", "config:2: user has no value")]
    [InlineData("User \"open", "quote")]
    [InlineData("Include config", "circle")]
    [InlineData("ProxyCommand nc %h %p", "config:2: proxycommand runs a program")]
    public Task A_line_that_cannot_be_followed_is_named(string line, string words)
    {
        _home.Write(".ssh/config", $"Host *\n{line}\n");
        return Task.Run(() => Complete(new("db1", 0, ""))).IsRefusedAsync("INVALID_SSH_CONFIG", words);
    }

    private (SshTarget Target, string[] JumpHosts) Complete(SshTarget given) =>
        new SshAccount(_home.Path, "local") { SystemFolder = _home.PathOf("etc") }.Complete(given, wantsJumpHosts: true);
}
