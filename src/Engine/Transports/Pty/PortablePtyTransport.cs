using System.ComponentModel;
using System.Globalization;
using System.Reflection;
using ExpectGrid.Engine.Transports.Unix;
using Microsoft.Win32.SafeHandles;
using Porta.Pty;

namespace ExpectGrid.Engine.Transports.Pty;

/// <summary>A local program through Porta.Pty, for systems that <see cref="PtyTransport"/> does not serve. The library blocks, so this costs threads.</summary>
internal sealed class PortablePtyTransport : ITransport
{
    private const int ReadBytes = 16 * 1024, WriteBytes = 1024, LastOutputBytes = 256 * 1024;

    /// <summary>The signals that have the same number on Linux and macOS.</summary>
    private static readonly int[] CommonSignals = [1, 2, 3, 4, 5, 6, 8, 9, 11, 13, 14, 15];

    /// <summary>The output need not end with the program: a background child may hold the terminal, and Windows always does.</summary>
    private static readonly TimeSpan LastOutputSilence = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan KillPatience = TimeSpan.FromSeconds(5);

    private readonly IPtyConnection _pty;
    private readonly SafeFileHandle? _master;
    private readonly Lock _gate = new();
    private readonly TaskCompletionSource _exited = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly TaskCompletionSource _over = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private Task _writing = Task.CompletedTask;
    private bool _released;

    private PortablePtyTransport(IPtyConnection pty)
    {
        _pty = pty;

        // The library never closes this descriptor.
        _master = !OperatingSystem.IsWindows() && pty.ReaderStream is FileStream stream ? new(stream.SafeFileHandle.DangerousGetHandle(), ownsHandle: true) : null;
        pty.ProcessExited += (_, _) => _exited.TrySetResult();
        if (pty.WaitForExit(0))
        {
            _exited.TrySetResult();
        }
    }

    public int? ProcessId => _pty.Pid;

    public static async Task<PortablePtyTransport> StartAsync(LocalProgram program, TerminalSize size, CancellationToken cancellation)
    {
        var options = program.ToPortable(size);
        try
        {
            return new(await PtyProvider.SpawnAsync(options, cancellation));
        }
        catch (Exception error) when (error is InvalidOperationException or Win32Exception or IOException or PlatformNotSupportedException or DllNotFoundException)
        {
            throw new EngineException(Fault.FailedPrecondition, "SPAWN_FAILED", $"The portable terminal cannot start the program: {error.Message.TrimEnd('.')}. Check its name, or close some sessions.");
        }
    }

    public async Task<ExitStatus> ReadToEndAsync(OutputSink sink)
    {
        var buffer = new byte[ReadBytes];
        var ending = Task.WhenAny(_exited.Task, _over.Task);
        Task reading = Task.CompletedTask;
        try
        {
            for (var left = LastOutputBytes; left > 0;)
            {
                var read = OwnThread.RunAsync(() => Read(buffer));
                await Task.WhenAny(reading = read, ending);
                await reading.WaitAsync(LastOutputSilence).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
                if (!read.IsCompleted || await read is not (> 0 and var count))
                {
                    break;
                }

                await sink(buffer.AsMemory(0, count));
                left -= ending.IsCompleted ? count : 0;
            }

            await ending;
            return _exited.Task.IsCompleted ? Status() : new(Reason: "the terminal was closed, but the program could not be killed");
        }
        finally
        {
            Release(reading);
        }
    }

    public async ValueTask<int> WriteAsync(ReadOnlyMemory<byte> input, CancellationToken cancellation)
    {
        // A blocked write cannot be cancelled. So a write waits for the one before it, and then counts as done.
        cancellation.ThrowIfCancellationRequested();
        await _writing.WaitAsync(cancellation);
        var part = input[..Math.Min(input.Length, WriteBytes)].ToArray();
        lock (_gate)
        {
            _writing = !_released ? OwnThread.RunAsync(() => Write(part)) : throw new IOException("The terminal is closed.");
        }

        return part.Length;
    }

    public Task ResizeAsync(TerminalSize size)
    {
        lock (_gate)
        {
            if (!_released && !_exited.Task.IsCompleted)
            {
                _pty.Resize(size.Cols, size.Rows);
            }
        }

        return Task.CompletedTask;
    }

    public Task SignalAsync(string signal)
    {
        var number = Signals.Number(signal);
        if (OperatingSystem.IsWindows() ? number != Signals.Kill : !OperatingSystem.IsLinux() && !CommonSignals.Contains(number))
        {
            throw new EngineException(Fault.FailedPrecondition, "NOT_SUPPORTED", $"On this system the signal {Signals.Name(number)} cannot be sent. Send KILL or the key ctrl-c, or close the session.");
        }

        return Signal(number)
            ? Task.CompletedTask
            : throw new EngineException(Fault.PermissionDenied, "SIGNAL_REFUSED", "The program runs as another user, so the worker may not signal it. Send ctrl-c, or close the session.");
    }

    public async Task CloseAsync(TimeSpan grace)
    {
        foreach (var (signal, patience) in new[] { (Signals.Hangup, grace), (Signals.Kill, KillPatience) })
        {
            Signal(signal);
            await _exited.Task.WaitAsync(patience).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }

        _over.TrySetResult();
    }

    public async ValueTask DisposeAsync() => await CloseAsync(TimeSpan.Zero);

    private int Read(byte[] buffer)
    {
        try
        {
            return _pty.ReaderStream.Read(buffer);
        }
        catch (Exception error) when (error is IOException or ObjectDisposedException)
        {
            return 0;
        }
    }

    private void Write(byte[] part)
    {
        try
        {
            _pty.WriterStream.Write(part);
            _pty.WriterStream.Flush();
        }
        catch (Exception error) when (error is IOException or ObjectDisposedException)
        {
            // The reader reports the end.
        }
    }

    /// <summary>False if the program may not be signalled.</summary>
    private bool Signal(int number)
    {
        lock (_gate)
        {
            if (_released || _exited.Task.IsCompleted)
            {
                return true;
            }

            if (OperatingSystem.IsWindows())
            {
                _pty.Kill();
                return true;
            }

            // Just after the fork, the program does not lead a group yet.
            return Libc.kill(-_pty.Pid, number) == 0 || Libc.kill(_pty.Pid, number) == 0 || Libc.Errno != Libc.EPERM;
        }
    }

    /// <summary>The library gives the code 0 for a program that a signal ended, and keeps the signal to itself.</summary>
    private ExitStatus Status() => OperatingSystem.IsWindows() ? new(ExitCode: _pty.ExitCode)
        : _pty.GetType().BaseType!.GetField("exitSignal", BindingFlags.Instance | BindingFlags.NonPublic)?.GetValue(_pty) switch
        {
            0 => new(ExitCode: _pty.ExitCode),
            int signal => new(Signal: OperatingSystem.IsLinux() || CommonSignals.Contains(signal) ? Signals.Name(signal) : signal.ToString(CultureInfo.InvariantCulture)),
            _ => new(Reason: "the program ended, and the portable terminal does not tell how"),
        };

    private void Release(Task reading)
    {
        lock (_gate)
        {
            _released = true;
        }

        // On Windows this is what ends a blocked read. Elsewhere the descriptor's number must not be reused under one.
        _ = OwnThread.RunAsync(() =>
        {
            _pty.Dispose();
            return Task.WhenAll(reading, _writing).ContinueWith(_ => _master?.Dispose(), TaskScheduler.Default);
        });
    }
}
