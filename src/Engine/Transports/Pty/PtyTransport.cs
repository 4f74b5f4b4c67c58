using ExpectGrid.Engine.Transports.Unix;
using Microsoft.Win32.SafeHandles;

namespace ExpectGrid.Engine.Transports.Pty;

/// <summary>A local program in a pseudo-terminal. It costs two descriptors, and no thread or buffer.</summary>
internal sealed class PtyTransport : ITransport
{
    // Far more than the kernel holds for a PTY. It stops a background child that prints for ever from delaying the status.
    private const int LastOutputBytes = 256 * 1024;

    private readonly TerminalDevice _master;
    private readonly ProcessSession _processes;
    private readonly LineGauge _line;
    private readonly CancellationTokenSource _over = new();

    private PtyTransport(TerminalDevice master, ProcessSession processes)
    {
        (_master, _processes, _line) = (master, processes, new(master));
        _ = processes.Status.ContinueWith(_ => _over.Cancel(), TaskScheduler.Default);
    }

    public int? ProcessId => _processes.Pid;

    public bool? Echoes => _master.Settings is { } settings ? (settings.Local & Termios.ECHO) != 0 : null;

    /// <param name="command">The program, looked up on the child's PATH, and its arguments.</param>
    /// <param name="environment">Added to, and stronger than, PATH, HOME, USER, LOGNAME, LANG and TERM.</param>
    /// <param name="folder">Default: the home folder.</param>
    public static unsafe PtyTransport Start(
        IReadOnlyList<string> command,
        IEnumerable<KeyValuePair<string, string>>? environment = null,
        string? folder = null,
        string term = TerminalRequest.DefaultTerm,
        TerminalSize? size = null,
        IEnumerable<TerminalMode>? modesOff = null)
    {
        var program = new LocalProgram(command, environment ?? [], folder, term);
        var master = TerminalDevice.Open("/dev/ptmx") ?? throw NoTerminal(Libc.Errno);
        try
        {
            const int nameBytes = 64;
            var name = stackalloc byte[nameBytes];
            if (Libc.unlockpt(master.Handle) != 0 || Libc.ptsname_r(master.Handle, name, nameBytes) != 0 || master.Settings is not { } settings)
            {
                throw NoTerminal(Libc.ENOENT);
            }

            settings.Input |= Termios.IUTF8;
            foreach (var mode in modesOff ?? [])
            {
                settings.Input &= ~mode.Input;
                settings.Output &= ~mode.Output;
                settings.Local &= ~mode.Local;
            }

            _ = Libc.tcsetattr(master.Handle, 0, settings);
            SetSize(master, size ?? TerminalSize.Default);
            return new(master, new(program.Start(name)));
        }
        catch
        {
            master.Dispose();
            throw;
        }
    }

    public async Task<ExitStatus> ReadToEndAsync(OutputSink sink)
    {
        using (_master)
        {
            await _master.ReadAsync(sink, _over.Token);

            // A program may close its terminal and open /dev/tty later. Holding the slave lets the reading go on.
            using var slave = _over.IsCancellationRequested ? null : OpenSlave();
            await _master.ReadAsync(sink, _over.Token);
            await Task.Delay(Timeout.Infinite, _over.Token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            await _master.DrainAsync(sink, LastOutputBytes);
        }

        return _processes.Status.IsCompleted ? await _processes.Status : new(Reason: "the terminal was closed, but the program could not be killed");
    }

    public void CheckInput(ReadOnlySpan<byte> input) => _line.Check(input);

    public async ValueTask<int> WriteAsync(ReadOnlyMemory<byte> input, CancellationToken cancellation)
    {
        var written = await _master.WriteAsync(input, cancellation);
        _line.Add(input.Span[..written]);
        return written;
    }

    public Task ResizeAsync(TerminalSize size)
    {
        try
        {
            SetSize(_master, size);
        }
        catch (ObjectDisposedException)
        {
            // The program has just ended.
        }

        return Task.CompletedTask;
    }

    public Task SignalAsync(string signal) => _processes.Signal(Signals.Number(signal))
        ? Task.CompletedTask
        : throw new EngineException(Fault.PermissionDenied, "SIGNAL_REFUSED", "The program runs as another user, so the worker may not signal it. Send ctrl-c, or close the session.");

    /// <summary>The hang-up is a signal and the terminal stays open, so what a program prints as it leaves is still read.</summary>
    public async Task CloseAsync(TimeSpan grace)
    {
        try
        {
            await _processes.EndAsync(grace);
        }
        finally
        {
            await _over.CancelAsync();
        }
    }

    public async ValueTask DisposeAsync()
    {
        _master.Dispose();
        await CloseAsync(TimeSpan.Zero);
    }

    private static unsafe void SetSize(TerminalDevice master, TerminalSize size)
    {
        const uint setWindowSize = 0x5414;
        var window = stackalloc ushort[] { (ushort)size.Rows, (ushort)size.Cols, 0, 0 };
        _ = Libc.ioctl(master.Handle, setWindowSize, window);
    }

    private static EngineException NoTerminal(int errno) => errno switch
    {
        Libc.ENOSPC => new(Fault.ResourceExhausted, "OUT_OF_PTYS",
            "The worker's machine has no pseudo-terminal left. Close some sessions, or raise the kernel setting kernel.pty.max."),
        Libc.EMFILE or Libc.ENFILE => new(Fault.ResourceExhausted, "OUT_OF_RESOURCES",
            "The worker has too many open files. Close some sessions, or raise its limit (ulimit -n)."),
        _ => new(Fault.FailedPrecondition, "SPAWN_FAILED", $"The worker cannot open a pseudo-terminal: {Libc.Describe(errno)}. Check that /dev/pts is mounted."),
    };

    private unsafe SafeFileHandle? OpenSlave()
    {
        const uint openPeer = 0x5441;
        try
        {
            var fd = Libc.ioctl(_master.Handle, openPeer, (void*)(Libc.O_RDWR | Libc.O_NOCTTY | Libc.O_CLOEXEC));
            return fd < 0 ? null : new(fd, ownsHandle: true);
        }
        catch (ObjectDisposedException)
        {
            return null;
        }
    }
}
