using System.ComponentModel;
using System.Diagnostics;
using System.Net.Sockets;
using System.Text;
using ExpectGrid.Terminals;

namespace ExpectGrid;

/// <summary>The grid that runs for one user on one machine: where its files are, and how to reach and start it.</summary>
public sealed class LocalGrid
{
    // The shortest sun_path, that of macOS, less its NUL.
    private const int MaxSocketPathBytes = 103;

    /// <param name="home">
    /// Default: <c>EXPECTGRID_HOME</c>, else <c>$XDG_STATE_HOME/expectgrid</c>, else <c>~/.local/state/expectgrid</c>.
    /// </param>
    public LocalGrid(string? home = null) => Home = Path.GetFullPath(home ?? Variable("EXPECTGRID_HOME") ?? Path.Combine(StateFolder(), "expectgrid"));

    /// <summary>The folder with the grid's records and logs.</summary>
    public string Home { get; }

    /// <summary>The Unix socket on which it listens.</summary>
    public string SocketFile => Path.Combine(Home, "grid.sock");

    /// <summary>The file that it holds locked while it runs.</summary>
    public string LockFile => Path.Combine(Home, "grid.lock");

    /// <summary>The file with its process id.</summary>
    public string PidFile => Path.Combine(Home, "grid.pid");

    /// <summary>The file with its admin token.</summary>
    public string TokenFile => Path.Combine(Home, "token");

    /// <summary>The file with its own messages, when it runs in the background.</summary>
    public string LogFile => Path.Combine(Home, "grid.log");

    /// <summary>Whether a grid accepts connections in this home.</summary>
    public async Task<bool> IsRunningAsync(CancellationToken cancellationToken = default)
    {
        try
        {
            using var probe = await ConnectAsync(cancellationToken).ConfigureAwait(false);
            return true;
        }
        catch (SocketException)
        {
            return false;
        }
    }

    /// <summary>Connects to the grid's socket, however long its path is.</summary>
    /// <exception cref="SocketException">No grid listens there.</exception>
    public async ValueTask<Stream> ConnectAsync(CancellationToken cancellationToken = default)
    {
        using var folder = OperatingSystem.IsLinux() && Encoding.UTF8.GetByteCount(SocketFile) > MaxSocketPathBytes ? Libc.OpenPath(Home) : null;
        var path = folder is null ? SocketFile : $"/proc/self/fd/{folder.DangerousGetHandle()}/grid.sock";
        var socket = new Socket(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified);
        try
        {
            await socket.ConnectAsync(new UnixDomainSocketEndPoint(path), cancellationToken).ConfigureAwait(false);
            return new NetworkStream(socket, ownsSocket: true);
        }
        catch
        {
            socket.Dispose();
            throw;
        }
    }

    internal string ReadToken()
    {
        try
        {
            return File.ReadAllText(TokenFile).Trim();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new GridException("UNAUTHENTICATED", $"Cannot read the local grid's token: {error.Message} Run 'expectgrid stop'; the next grid writes a new one.", error);
        }
    }

    /// <summary>Returns when a grid answers: the one started here, or one that a racing client started.</summary>
    internal async Task StartAsync(IReadOnlyList<string> command)
    {
        var start = new ProcessStartInfo(command is [var program, ..] ? program : FindProgram(), [.. command.Skip(1), "serve", "--background"])
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            Environment = { ["EXPECTGRID_HOME"] = Home },
        };
        try
        {
            using var starter = Process.Start(start)!;
            var cause = await starter.StandardError.ReadToEndAsync().ConfigureAwait(false);
            await starter.WaitForExitAsync().ConfigureAwait(false);
            if (starter.ExitCode != 0)
            {
                throw new GridException("LOCAL_GRID_FAILED", $"The local grid in {Home} did not start: {cause.Replace("expectgrid: ", "", StringComparison.Ordinal).Trim()}");
            }
        }
        catch (Win32Exception error)
        {
            throw new GridException(
                "LOCAL_GRID_FAILED",
                $"Cannot run '{start.FileName}' to start the local grid: {new Win32Exception(error.NativeErrorCode).Message}. " +
                "Put expectgrid on PATH, name it in EXPECTGRID_PROGRAM, or set EXPECTGRID_URL to a gateway.",
                error);
        }
    }

    private static string FindProgram()
    {
        var name = OperatingSystem.IsWindows() ? "expectgrid.exe" : "expectgrid";
        // Process.Start would also try the working folder, where anyone may have left a program of that name.
        var folders = (Variable("PATH") ?? "").Split(Path.PathSeparator).Prepend(AppContext.BaseDirectory).Where(Path.IsPathRooted);
        return Variable("EXPECTGRID_PROGRAM")
            ?? folders.Select(folder => Path.Combine(folder, name)).FirstOrDefault(File.Exists)
            ?? Path.Combine(AppContext.BaseDirectory, name);
    }

    private static string StateFolder() => Variable("XDG_STATE_HOME") is { } state && Path.IsPathRooted(state)
        ? state
        : Path.Combine(Environment.GetFolderPath(Environment.SpecialFolder.UserProfile, Environment.SpecialFolderOption.DoNotVerify), ".local", "state");

    private static string? Variable(string name) => Environment.GetEnvironmentVariable(name) is { Length: > 0 } value ? value : null;
}
