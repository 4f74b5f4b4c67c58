using System.Net;
using System.Net.Sockets;
using ExpectGrid.Engine.Transports;
using ExpectGrid.Engine.Transports.Ssh;
using ExpectGrid.Support.Servers;

namespace ExpectGrid.Engine.Tests.Transports.Ssh;

public sealed class SshTransportTests(SshServers servers)
{
    [Theory, MemberData(nameof(SshServers.Both), MemberType = typeof(SshServers))]
    public async Task A_command_gives_every_byte_and_then_its_code_or_signal(string kind)
    {
        var target = (await servers.GetAsync(kind)).Target();
        await using var exits = await target.OpenAsync("printf %030000d 0; printf END; exit 42");
        Assert.Equal(new ExitStatus(ExitCode: 42), await exits.Status);
        Assert.EndsWith(new string('0', 30_000) + "END", exits.Output, StringComparison.Ordinal);

        await using var killed = await target.OpenAsync("kill -KILL $$");
        Assert.Equal(new ExitStatus(Signal: "KILL"), await killed.Status);
    }

    [Theory, MemberData(nameof(SshServers.Both), MemberType = typeof(SshServers))]
    public async Task A_shell_has_its_terminal_and_follows_a_resize(string kind)
    {
        await using var far = await (await servers.GetAsync(kind)).Target().OpenAsync([], new() { Terminal = new(new(100, 30), "vt100") });
        await far.SendAsync("echo $TERM $(stty size)\r");
        await far.SeesAsync("vt100 30 100");
        await far.Transport.ResizeAsync(new(77, 11));
        await far.SendAsync("stty size; exit 9\r");
        Assert.Equal(9, (await far.Status).ExitCode);
        Assert.Contains("11 77", far.Output, StringComparison.Ordinal);
        await Assert.ThrowsAsync<IOException>(() => far.SendAsync("x"));
    }

    [Fact]
    public async Task Several_words_stay_one_argument_each()
    {
        await using var far = await (await servers.GetAsync()).Target().OpenAsync("printf", "[%s]", "a b", "", "it's $HOME; *");
        await far.SeesAsync("[a b][][it's $HOME; *]");
    }

    [Fact]
    public async Task Variables_and_modes_reach_the_command_and_a_refused_variable_stops_it()
    {
        var target = (await servers.GetAsync()).Target();
        var setup = new SshSetup { Environment = { ["LC_X"] = "y" }, Terminal = new(TerminalSize.Default) { ModesOff = [TerminalMode.Named("echo")] } };
        await using var far = await target.OpenAsync(["stty -a; echo got $LC_X"], setup);
        await far.SeesAsync("got y");
        Assert.Contains(" -echo ", far.Output, StringComparison.Ordinal);
        await target.OpenAsync(["true"], new() { Environment = { ["OTHER"] = "y" } }).IsRefusedAsync("SESSION_REFUSED", "OTHER", "AcceptEnv");
    }

    [Fact]
    public async Task A_signal_arrives_or_is_refused_and_closing_hangs_up()
    {
        var target = (await servers.GetAsync()).Target();
        await using var far = await target.OpenAsync("echo ready; exec sleep 100");
        await far.SeesAsync("ready");
        await far.Transport.SignalAsync("XCPU").IsRefusedAsync("SIGNAL_REFUSED", "ctrl-c");
        await far.Transport.SignalAsync("SIGTERM");
        Assert.Equal("TERM", (await far.Status).Signal);

        await using var closed = await target.OpenAsync("echo ready; exec sleep 100");
        await closed.SeesAsync("ready");
        await closed.Transport.CloseAsync(Eventually.Limit);
        Assert.Equal("HUP", (await closed.Status).Signal);
    }

    [Fact]
    public async Task A_slow_reader_holds_the_program_back_and_loses_nothing_through_new_key_exchanges()
    {
        const int size = 24 << 20;
        await using var server = await SshServer.StartOpenSshAsync("RekeyLimit 4M");
        var done = Path.Combine(server.Home, "done");
        await using var transport = await SshTransport.OpenAsync(
            new(new((_, _, _, _) => null), new HostKeysInMemory()), server.Target(), new(TerminalSize.Default), [$"head -c {size} /dev/zero; touch done"], new Dictionary<string, string>(), default);
        var total = 0;
        var status = await transport.ReadToEndAsync(async chunk =>
        {
            if (total == 0)
            {
                await Task.Delay(1000);
            }

            total += chunk.Span.Count((byte)0);
            Assert.False(total < size / 2 && File.Exists(done), "The program finished while its output was not read.");
        }).WaitAsync(Eventually.Limit);
        Assert.Equal((0, size), (status.ExitCode, total));
    }

    [Theory, MemberData(nameof(SshServers.Both), MemberType = typeof(SshServers))]
    public async Task Input_larger_than_the_window_arrives_whole(string kind)
    {
        await using var far = await (await servers.GetAsync(kind)).Target().OpenAsync("stty raw -echo; echo ready; head -c 3000000 | wc -c");
        await far.SeesAsync("ready");
        await far.SendAsync(new string('x', 3_000_000));
        await far.SeesAsync("3000000");
    }

    [Fact]
    public async Task A_write_to_a_program_that_never_reads_can_be_cancelled_and_close_still_works()
    {
        await using var far = await (await servers.GetAsync()).Target().OpenAsync("stty raw -echo; echo ready; exec sleep 100");
        await far.SeesAsync("ready");
        using var limit = new CancellationTokenSource(TimeSpan.FromMilliseconds(500));
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => far.SendAsync(new string('x', 8 << 20), limit.Token));
        await far.Transport.CloseAsync(TimeSpan.FromMilliseconds(200));
        Assert.Null((await far.Status).ExitCode);
    }

    [Theory]
    [InlineData(true, "has not answered")]
    [InlineData(false, "connection was lost")]
    public async Task A_peer_that_falls_silent_or_resets_ends_the_session_with_no_code(bool silent, string reason)
    {
        using var relay = new Relay((await servers.GetAsync()).Target() with { DeadPeerTimeout = TimeSpan.FromSeconds(2) });
        await using var far = await relay.Target.OpenAsync("cat");
        await far.SendAsync("alive\r");
        await far.SeesAsync("alive");
        (silent ? (Action)relay.FallSilent : relay.Reset)();
        var status = await far.Status;
        Assert.Null(status.ExitCode);
        Assert.Contains(reason, status.Reason, StringComparison.Ordinal);
    }

    [Fact]
    public async Task An_idle_session_survives_the_probes_of_both_sides()
    {
        await using var server = await SshServer.StartOpenSshAsync("ClientAliveInterval 1\nClientAliveCountMax 2");
        await using var far = await (server.Target() with { DeadPeerTimeout = TimeSpan.FromSeconds(3) }).OpenAsync("sleep 5; exit 4");
        Assert.Equal(4, (await far.Status).ExitCode);
    }

    [Fact]
    public async Task A_target_is_reached_through_two_jump_hosts_and_each_hop_is_checked()
    {
        var (openSsh, dropbear) = ((await servers.GetAsync()).Target(), (await servers.GetAsync(SshServers.Dropbear)).Target());
        var target = openSsh with { Host = "localhost", JumpHost = dropbear with { JumpHost = openSsh } };
        var checks = new List<string>();
        string? Check(string host, IPAddress? address, int port, bool viaJumpHost)
        {
            checks.Add($"{host} {address} {port} {viaJumpHost}");
            return null;
        }

        await using var far = await target.OpenAsync(["head -c 5000000 /dev/zero; exit 6"], new() { Check = Check });
        Assert.Equal((6, 5_000_000), ((await far.Status).ExitCode, far.Output.AsSpan().Count('\0')));
        Assert.Equal([$"localhost  {openSsh.Port} True", $"127.0.0.1 127.0.0.1 {dropbear.Port} True", $"127.0.0.1 127.0.0.1 {openSsh.Port} False"], checks);

        await target.OpenAsync([], new() { Check = (_, _, _, via) => via ? "a rule" : null }).IsRefusedAsync("TARGET_NOT_ALLOWED", "a rule");
        await (dropbear with { JumpHost = openSsh, KnownHosts = openSsh.KnownHosts }).OpenAsync().IsRefusedAsync("HOST_KEY_UNKNOWN", $"{dropbear.Port}");
        await (dropbear with { JumpHost = openSsh with { Identities = [] } }).OpenAsync().IsRefusedAsync("LOGIN_FAILED", "At the jump host");
        await (dropbear with { JumpHost = openSsh, Port = LoopbackServer.FreePort() }).OpenAsync().IsRefusedAsync("CONNECTION_REFUSED", "The jump host");
    }

    [Fact]
    public async Task A_port_that_is_closed_or_does_not_speak_ssh_is_named_as_such()
    {
        var target = new SshTarget("127.0.0.1", LoopbackServer.FreePort(), "ops");
        await target.OpenAsync().IsRefusedAsync("CONNECTION_REFUSED", $"127.0.0.1:{target.Port}");

        using var listener = new TcpListener(IPAddress.Loopback, 0);
        listener.Start();
        var opening = (target with { Port = ((IPEndPoint)listener.LocalEndpoint).Port }).OpenAsync();
        using (var peer = await listener.AcceptSocketAsync())
        {
            await peer.SendAsync("HTTP/1.1 400 Bad Request\r\n\r\n"u8.ToArray());
        }

        await opening.IsRefusedAsync("CONNECTION_CLOSED", "did not greet as an SSH server");
    }

    [Fact]
    public async Task A_server_that_gives_no_terminal_or_no_tunnel_says_so()
    {
        await using var server = await SshServer.StartOpenSshAsync("PermitTTY no\nAllowTcpForwarding no");
        await server.Target().OpenAsync("true").IsRefusedAsync("SESSION_REFUSED", "PermitTTY");
        await (server.Target() with { JumpHost = server.Target() }).OpenAsync().IsRefusedAsync("HOST_UNREACHABLE", "forwarding");
    }
}
