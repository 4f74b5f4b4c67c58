using System.Diagnostics;
using ExpectGrid.Engine.Transports.Unix;

namespace ExpectGrid.Engine.Transports.Serial;

/// <summary>A serial port of the worker, locked against other sessions and against programs that use flock.</summary>
internal sealed class SerialTransport(TerminalDevice port) : ITransport
{
    private const uint SetSettings = 0x5402, Discard = 0x540B, UnsentBytes = 0x5411;
    private volatile bool _closed;

    public static unsafe SerialTransport Open(string device, SerialSettings line)
    {
        if (!OperatingSystem.IsLinux())
        {
            throw new EngineException(Fault.Unimplemented, "NOT_SUPPORTED", "Serial ports need a Linux worker.");
        }

        const int exclusiveAtOnce = 6;
        var port = (device.Contains('\0') ? throw NotAPort(device) : TerminalDevice.Open(device)) ?? throw Failure(device, Libc.Errno);
        try
        {
            var settings = port.Settings ?? throw NotAPort(device);
            (settings.Input, settings.Output, settings.Control, settings.Local) = (line.Input, 0, line.Control, 0);
            (settings.Keys[Termios.VMIN], settings.Keys[Termios.VTIME]) = (1, 0);

            // Not tcsetattr: glibc 2.42 changed how that reads the speed.
            return Libc.flock(port.Handle, exclusiveAtOnce) != 0 ? throw Failure(device, Libc.EBUSY)
                : Libc.ioctl(port.Handle, SetSettings, &settings) != 0 ? throw Failure(device, Libc.Errno)
                : new(port);
        }
        catch
        {
            port.Dispose();
            throw;
        }
    }

    public async Task<ExitStatus> ReadToEndAsync(OutputSink sink)
    {
        using (port)
        {
            await port.ReadAsync(sink, CancellationToken.None);
        }

        return new(Reason: _closed ? "the serial port was closed" : "the serial port went away");
    }

    public ValueTask<int> WriteAsync(ReadOnlyMemory<byte> input, CancellationToken cancellation) => port.WriteAsync(input, cancellation);

    public Task ResizeAsync(TerminalSize size) => Task.CompletedTask;

    public Task SignalAsync(string signal) =>
        throw new EngineException(Fault.FailedPrecondition, "NOT_SUPPORTED", "A serial line carries no signals. Send the key ctrl-c, or close the session.");

    /// <summary>Input that the line has not sent within the grace is dropped, because the kernel would block the close for it.</summary>
    public async Task CloseAsync(TimeSpan grace)
    {
        _closed = true;
        var clock = Stopwatch.StartNew();
        while (HasUnsent(discard: clock.Elapsed >= grace))
        {
            await Task.Delay(20);
        }

        port.Dispose();
    }

    public async ValueTask DisposeAsync() => await CloseAsync(TimeSpan.Zero);

    private static EngineException NotAPort(string device) =>
        new(Fault.InvalidArgument, "DEVICE_UNUSABLE", $"{device} is not a serial port. Ports have names such as /dev/ttyUSB0 and /dev/ttyS0.");

    private static EngineException Failure(string device, int errno) => errno switch
    {
        Libc.ENOENT => new(Fault.NotFound, "DEVICE_NOT_FOUND", $"The worker has no {device}. Check the name and the cable, or choose the pool of the worker that has it."),
        Libc.EBUSY => new(Fault.FailedPrecondition, "DEVICE_BUSY", $"{device} is in use. Close the session or the program that has it open."),
        Libc.EACCES or Libc.EPERM => new(Fault.PermissionDenied, "DEVICE_UNUSABLE",
            $"The user {Environment.UserName} may not open {device}. Add that user to the port's group, often dialout."),
        _ => new(Fault.FailedPrecondition, "DEVICE_UNUSABLE", $"The worker cannot use {device} as a serial port: {Libc.Describe(errno)}."),
    };

    private unsafe bool HasUnsent(bool discard)
    {
        const int output = 1;
        try
        {
            var unsent = 0;
            if (Libc.ioctl(port.Handle, UnsentBytes, &unsent) == 0 && unsent > 0 && discard)
            {
                _ = Libc.ioctl(port.Handle, Discard, (void*)output);
            }

            return unsent > 0 && !discard;
        }
        catch (ObjectDisposedException)
        {
            return false;
        }
    }
}
