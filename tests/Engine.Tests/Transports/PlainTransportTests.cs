using System.Net;
using System.Net.Sockets;
using ExpectGrid.Engine.Transports;
using ExpectGrid.Engine.Transports.Network;
using ExpectGrid.Engine.Transports.Pty;
using ExpectGrid.Engine.Transports.Serial;
using ExpectGrid.Engine.Transports.Telnet;
using ExpectGrid.Support.Grids;
using ExpectGrid.Support.Servers;

namespace ExpectGrid.Engine.Tests.Transports;

/// <summary>Telnet, raw TCP and serial ports, and the URLs that name them.</summary>
public sealed class PlainTransportTests
{
    private static readonly Dialer Dialer = new((_, _, _, _) => null);

    [Fact]
    public async Task Telnet_logs_in_to_busybox_tells_its_size_and_ends_with_no_code()
    {
        await using var server = await TelnetServer.StartAsync();
        await using var far = new FarEnd(new TelnetTransport(await Dialer.DialAsync("localhost", server.Port, default), new(new(100, 30))));
        await far.SeesAsync("login: ");
        await far.SendAsync("dash\r");
        await far.SeesAsync("Password: ");
        await far.SendAsync($"{server.Password}\r");
        await far.SeesAsync("$ ");
        await far.SendAsync("stty size\r");
        await far.SeesAsync("30 100");
        await far.Transport.ResizeAsync(new(77, 11));
        await far.SendAsync("stty size\r");
        await far.SeesAsync("11 77");
        await far.SendAsync("exit 3\r");
        Assert.Equal(new(Reason: "the far end closed the connection"), await far.Status);
    }

    [Fact]
    public async Task Raw_tcp_changes_no_byte_and_a_blocked_write_can_be_cancelled()
    {
        using var listener = new TcpListener(IPAddress.Loopback, 0);
        listener.Start();
        await using var far = new FarEnd(new TcpTransport(await Dialer.DialAsync("127.0.0.1", ((IPEndPoint)listener.LocalEndpoint).Port, default)));
        using var peer = new NetworkStream(await listener.AcceptSocketAsync(), ownsSocket: true);
        await far.SendAsync("\u00ff\u00fb\r");
        var received = new byte[3];
        await peer.ReadExactlyAsync(received);
        await peer.WriteAsync(received.Append((byte)0).ToArray());
        await far.SeesAsync("\u00ff\u00fb\r\0");

        using var limit = new CancellationTokenSource(TimeSpan.FromMilliseconds(300));
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => far.SendAsync(new string('x', 32 << 20), limit.Token));
        peer.Socket.Close(timeout: 0);
        Assert.Contains("lost", (await far.Status).Reason, StringComparison.Ordinal);
        await Assert.ThrowsAsync<IOException>(() => far.SendAsync("x"));
    }

    [Fact]
    public async Task A_name_is_checked_by_the_address_that_it_resolves_to()
    {
        using var listener = new TcpListener(IPAddress.Loopback, 0);
        listener.Start();
        var dialer = new Dialer((_, address, _, _) => IPAddress.IsLoopback(address!) ? "it is loopback" : null);
        await dialer.DialAsync("localhost", ((IPEndPoint)listener.LocalEndpoint).Port, default).IsRefusedAsync("TARGET_NOT_ALLOWED", "localhost", "it is loopback");
        Assert.False(listener.Pending());

        // An empty label, which the resolver refuses without asking a server.
        await Dialer.DialAsync("no..such.invalid", 22, default).IsRefusedAsync("HOST_NOT_FOUND", "no..such.invalid");
    }

    [Fact]
    public async Task A_serial_port_is_raw_at_its_speed_serves_one_session_and_may_go_away()
    {
        using var folder = new TempFolder();
        var device = folder.PathOf("tty");
        await using var cable = new ChildProcess(new(Needs.Program("socat"), [$"pty,link={device}", "stdio"]));
        await Eventually.True(() => File.Exists(device));
        await using var far = new FarEnd(SerialTransport.Open(device, SerialSettings.Parse("baud=115200&stop=2&flow=xonxoff")));
        var modes = (await ChildProcess.RunAsync(new("stty", ["-a", "-F", device]))).Output.Split([' ', '\n']);
        Assert.All(["115200", "cstopb", "ixoff", "-echo", "-icanon", "-opost"], mode => Assert.Contains(mode, modes));
        await Task.Run(() => SerialTransport.Open(device, SerialSettings.Parse(""))).IsRefusedAsync("DEVICE_BUSY");

        await far.SendAsync("show\r\n");
        await Eventually.True(() => cable.Output == "show\r\n");
        await cable.Input.WriteAsync("r1>\r");
        await far.SeesAsync("r1>\r");
        cable.Input.Close();
        Assert.Equal(new(Reason: "the serial port went away"), await far.Status);
    }

    [Theory]
    [InlineData("none", "", "DEVICE_NOT_FOUND", "cable")]
    [InlineData("file", "", "DEVICE_UNUSABLE", "not a serial port")]
    [InlineData("file", "baud=12", "INVALID_URL", "115200")]
    [InlineData("file", "speed=9600", "INVALID_URL", "baud")]
    public async Task A_serial_port_that_cannot_be_opened_says_why(string name, string query, string reason, string words)
    {
        using var folder = new TempFolder();
        folder.Write("file", "");
        await Task.Run(() => SerialTransport.Open(folder.PathOf(name), SerialSettings.Parse(query))).IsRefusedAsync(reason, words);
    }

    [Fact]
    public async Task A_local_terminal_can_start_with_modes_off()
    {
        await using var far = new FarEnd(PtyTransport.Start(["sh", "-c", "stty -a; echo end"], modesOff: [TerminalMode.Named("echo"), TerminalMode.Named("onlcr")]));
        await far.SeesAsync("end\n");
        Assert.Contains(" -echo ", far.Output, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("ssh://db1", "", "db1:22")]
    [InlineData("SSH://a@corp.example@[::1]:2222/", "a@corp.example", "[::1]:2222")]
    [InlineData("telnet://dom%5Cme@r_1.lab", "dom\\me", "r_1.lab:23")]
    [InlineData("serial:///dev/ttyS0?baud=9600", "", "/dev/ttyS0")]
    public void A_url_gives_its_user_and_address(string url, string user, string address) =>
        Assert.Equal((user, address), (TargetUrl.Parse(url).User, TargetUrl.Parse(url).ToString()));

    [Theory]
    [InlineData("ssh://me:plum42tree@db1", "--password-env")]
    [InlineData("http://db1", "telnet://")]
    [InlineData("ssh://", "no valid host")]
    [InlineData("ssh://::1", "brackets")]
    [InlineData("ssh://db1/path", "more after the port")]
    [InlineData("ssh://db1:65536", "65535")]
    [InlineData("tcp://db1", "needs a port")]
    [InlineData("serial://dev/ttyS0", "three slashes")]
    public async Task A_bad_url_is_explained_and_not_repeated(string url, string words) =>
        Assert.DoesNotContain("plum42tree", await Task.Run(() => TargetUrl.Parse(url)).IsRefusedAsync("INVALID_URL", words), StringComparison.Ordinal);
}
