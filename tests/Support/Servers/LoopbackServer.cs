using System.Diagnostics;
using System.Net;
using System.Net.NetworkInformation;
using System.Net.Sockets;
using System.Security.Cryptography;
using ExpectGrid.Support.Grids;

namespace ExpectGrid.Support.Servers;

/// <summary>
/// A real server on a free loopback port, with all its files in a temporary folder. Under root it runs as nobody.
/// Its accounts exist only in that folder, and all stand for the user that it runs as.
/// </summary>
public abstract class LoopbackServer : IAsyncDisposable
{
    /// <summary>The account whose shell is bash. The others are named after their shells: dash, zsh and ash.</summary>
    public const string User = "ops";

    private const string Nobody = "65534";
    private ChildProcess? _process;

    public static IReadOnlyList<string> Users { get; } = [User, "dash", "zsh", "ash"];

    public int Port { get; private set; }

    /// <summary>The password of each account.</summary>
    public string Password { get; } = RandomNumberGenerator.GetHexString(20);

    /// <summary>The home folder of each account.</summary>
    public string Home => Folder.PathOf("home");

    /// <summary>What the server has logged so far.</summary>
    public string Log => _process?.Error ?? "";

    protected TempFolder Folder { get; } = new();

    /// <summary>A loopback port on which nothing listens.</summary>
    public static int FreePort()
    {
        using var socket = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
        socket.Bind(new IPEndPoint(IPAddress.Loopback, 0));
        return ((IPEndPoint)socket.LocalEndPoint!).Port;
    }

    public async ValueTask DisposeAsync()
    {
        await (_process?.DisposeAsync() ?? default);
        Folder.Dispose();
        GC.SuppressFinalize(this);
    }

    protected static async Task<string> RunAsync(string program, params string[] arguments) =>
        (await ChildProcess.RunAsync(new(Needs.Program(program), arguments))).Exits(0).Output;

    /// <summary>Leaves nothing behind if the server is skipped or does not start.</summary>
    protected static async Task<T> StartAsync<T>(T server, Func<T, Task> start)
        where T : LoopbackServer
    {
        try
        {
            server.Folder.Write("home/.zshrc", "");
            server.Folder.Write("home/.hushlogin", "");
            await start(server);
            return server;
        }
        catch
        {
            await server.DisposeAsync();
            throw;
        }
    }

    protected string ShellOf(string user) => user switch
    {
        User => Needs.Program("bash"),
        "ash" => File.Exists(Folder.PathOf("ash")) ? Folder.PathOf("ash") : File.CreateSymbolicLink(Folder.PathOf("ash"), Needs.Program("busybox")).FullName,
        _ => Needs.Program(user),
    };

    /// <summary>The variables that make a program see this server's accounts in place of the machine's.</summary>
    protected async Task<string[]> AccountsAsync()
    {
        var wrapper = Directory.GetDirectories("/usr/lib").Append("/usr/lib64").Select(folder => Path.Combine(folder, "libnss_wrapper.so")).FirstOrDefault(File.Exists);
        Needs.That(wrapper is not null, "libnss-wrapper is not installed");
        var (uid, gid) = Environment.IsPrivilegedProcess ? (Nobody, Nobody) : ((await RunAsync("id", "-u")).Trim(), (await RunAsync("id", "-g")).Trim());
        var hash = (await RunAsync("openssl", "passwd", "-6", Password)).Trim();
        return
        [
            $"LD_PRELOAD={wrapper}",
            $"NSS_WRAPPER_PASSWD={Folder.Write("passwd", string.Concat(Users.Select(user => $"{user}:{hash}:{uid}:{gid}::{Home}:{ShellOf(user)}\n")))}",
            $"NSS_WRAPPER_SHADOW={Folder.Write("shadow", string.Concat(Users.Select(user => $"{user}:{hash}:19000:0:99999:7:::\n")))}",
            $"NSS_WRAPPER_GROUP={Folder.Write("group", $"{User}:x:{gid}:\n")}",
        ];
    }

    /// <param name="command">For a port: variables as NAME=VALUE, then the program and its arguments.</param>
    protected async Task ListenAsync(Func<int, string[]> command)
    {
        // A test run in a shell's background ignores SIGINT, and a server would pass that on to its logins.
        string[] launcher = [Needs.Program("env"), "--default-signal", "-i", "PATH=/usr/bin:/bin", "LANG=C.UTF-8", $"HOME={Home}"];
        if (Environment.IsPrivilegedProcess)
        {
            await RunAsync("chown", "-hR", $"{Nobody}:{Nobody}", Folder.Path);
            launcher = [Needs.Program("setpriv"), "--reuid", Nobody, "--regid", Nobody, "--clear-groups", .. launcher];
        }

        // Another process may take the port first.
        for (var tries = 0; tries < 3 && _process is null or { HasExited: true }; tries++)
        {
            await (_process?.DisposeAsync() ?? default);
            Port = FreePort();
            _process = new(new ProcessStartInfo(launcher[0], [.. launcher[1..], .. command(Port)]) { WorkingDirectory = Home });
            await Eventually.True(() => _process.HasExited || IPGlobalProperties.GetIPGlobalProperties().GetActiveTcpListeners().Any(listener => listener.Port == Port));
        }

        Assert.False(_process!.HasExited, $"{GetType().Name} did not start: {Log}");
    }
}
