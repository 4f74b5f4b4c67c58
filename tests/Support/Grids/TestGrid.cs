using System.Diagnostics;
using System.Net.Sockets;

namespace ExpectGrid.Support.Grids;

/// <summary>A real local grid in a temporary home, and the real command line pointed at it.</summary>
public class TestGrid : IAsyncLifetime
{
    /// <summary>The built <c>expectgrid</c>, which a reference to its project puts beside the tests, or else the one in TEST_PROGRAM_FOLDER.</summary>
    public static string Program { get; } = Path.Combine(System.Environment.GetEnvironmentVariable("TEST_PROGRAM_FOLDER") ?? AppContext.BaseDirectory, "expectgrid");

    /// <summary>The HOME of its commands, in which they start.</summary>
    public TempFolder Folder { get; } = new();

    public string Home => Folder.PathOf("home");

    public string SocketFile => Path.Combine(Home, "grid.sock");

    public string Token => File.ReadAllText(Path.Combine(Home, "token")).Trim();

    /// <summary>Further arguments of <c>serve</c>.</summary>
    public IReadOnlyList<string> ServeArguments { get; init; } = [];

    /// <summary>Further variables for the server and for each command line. Null removes one.</summary>
    public Dictionary<string, string?> Environment { get; } = [];

    /// <summary>The server, once it is started.</summary>
    public ChildProcess? Server { get; private set; }

    /// <summary>Starts the server, and returns when it listens. May be called again after it has ended.</summary>
    public virtual async ValueTask InitializeAsync()
    {
        await StopAsync();
        var server = Server = Start(["serve", .. ServeArguments]);
        await server.StartedAsync("The grid", Listens);
    }

    /// <summary>How to start any program so that <c>expectgrid</c> is on its PATH and uses this grid, whatever the tests' own environment says.</summary>
    public ProcessStartInfo Command(string program, params IEnumerable<string> arguments)
    {
        var start = new ProcessStartInfo(program, arguments) { WorkingDirectory = Folder.Path };
        foreach (var name in start.Environment.Keys.Where(LeadsElsewhere).ToList())
        {
            start.Environment.Remove(name);
        }

        start.Environment["EXPECTGRID_HOME"] = Home;
        start.Environment["HOME"] = Folder.Path;
        start.Environment["PATH"] = $"{Path.GetDirectoryName(Program)}:{start.Environment["PATH"]}";
        foreach (var (name, value) in Environment)
        {
            start.Environment[name] = value;
        }

        return start;
    }

    /// <summary>Runs <c>expectgrid</c> to its end.</summary>
    public Task<ProcessResult> RunAsync(params IEnumerable<string> arguments) => ChildProcess.RunAsync(Command(Program, arguments));

    /// <summary>Runs a script in <c>sh</c> to its end. The arguments are <c>$1</c> and on.</summary>
    public Task<ProcessResult> ShellAsync(string script, params IEnumerable<string> arguments) => ChildProcess.RunAsync(Command("/bin/sh", ["-c", script, "sh", .. arguments]));

    /// <summary>Starts <c>expectgrid</c>, and leaves it running.</summary>
    public ChildProcess Start(params IEnumerable<string> arguments) => new(Command(Program, arguments));

    /// <summary>Stops the server as a service manager would.</summary>
    public async Task StopAsync()
    {
        await using var server = Server;
        Server = null;
        if (server is { HasExited: false })
        {
            await server.SignalAsync("TERM");
            await server.WaitAsync();
        }
    }

    public virtual async ValueTask DisposeAsync()
    {
        await StopAsync();
        if (Listens())
        {
            // A command line has started this one.
            await RunAsync("stop");
        }

        Folder.Dispose();
        GC.SuppressFinalize(this);
    }

    /// <summary>gRPC and curl send even a call to loopback through the proxy that the environment names.</summary>
    private static bool LeadsElsewhere(string variable) =>
        variable.StartsWith("EXPECTGRID_", StringComparison.Ordinal) || variable.EndsWith("_proxy", StringComparison.OrdinalIgnoreCase) || variable is "SSH_AUTH_SOCK" or "XDG_CACHE_HOME";

    private bool Listens()
    {
        using var probe = new Socket(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified);
        try
        {
            probe.Connect(new UnixDomainSocketEndPoint(SocketFile));
            return true;
        }
        catch (SocketException)
        {
            return false;
        }
    }
}
