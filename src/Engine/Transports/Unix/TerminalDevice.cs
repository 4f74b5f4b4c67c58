using System.Buffers;
using System.Net.Sockets;
using System.Runtime.InteropServices;

namespace ExpectGrid.Engine.Transports.Unix;

/// <summary>
/// A PTY's master or a serial port. A <see cref="Socket"/> over the descriptor does the waiting, on the runtime's own
/// epoll thread. It waits by moving a single byte, so an idle device holds no buffer and a cancelled write has sent nothing.
/// </summary>
internal sealed class TerminalDevice : IDisposable
{
    private const int ChunkBytes = 64 * 1024;
    private readonly Socket _socket;
    private readonly byte[] _first = new byte[1];

    private TerminalDevice(int fd)
    {
        _socket = new Socket(new SafeSocketHandle(fd, ownsHandle: true));
        Handle = _socket.SafeHandle;
    }

    public SafeHandle Handle { get; }

    /// <summary>The terminal's modes. Null once it is closed, or if it is no terminal.</summary>
    public Termios? Settings
    {
        get
        {
            try
            {
                return Libc.tcgetattr(Handle, out var settings) == 0 ? settings : null;
            }
            catch (ObjectDisposedException)
            {
                return null;
            }
        }
    }

    /// <summary>Returns null, and leaves the cause in <see cref="Libc.Errno"/>, if the device does not open.</summary>
    public static TerminalDevice? Open(string path) =>
        Libc.open(path, Libc.O_RDWR | Libc.O_NOCTTY | Libc.O_NONBLOCK | Libc.O_CLOEXEC) is >= 0 and var fd ? new(fd) : null;

    /// <summary>Hands output to the sink until the other side is gone, the device is closed, or <paramref name="stop"/> is set.</summary>
    public async Task ReadAsync(OutputSink sink, CancellationToken stop)
    {
        while (true)
        {
            try
            {
                if (await _socket.ReceiveAsync(_first.AsMemory(), stop) == 0)
                {
                    return;
                }
            }
            catch (Exception e) when (e is SocketException or OperationCanceledException or ObjectDisposedException)
            {
                return;
            }

            var buffer = ArrayPool<byte>.Shared.Rent(ChunkBytes);
            buffer[0] = _first[0];
            await sink(buffer.AsMemory(0, 1 + ReadWaiting(buffer.AsSpan(1))));
            ArrayPool<byte>.Shared.Return(buffer);
        }
    }

    /// <summary>Hands the sink what is waiting now, up to about <paramref name="limit"/> bytes.</summary>
    public async Task DrainAsync(OutputSink sink, int limit)
    {
        var buffer = ArrayPool<byte>.Shared.Rent(ChunkBytes);
        while (limit > 0 && ReadWaiting(buffer) is > 0 and var count)
        {
            await sink(buffer.AsMemory(0, count));
            limit -= count;
        }

        ArrayPool<byte>.Shared.Return(buffer);
    }

    /// <inheritdoc cref="ITransport.WriteAsync"/>
    public async ValueTask<int> WriteAsync(ReadOnlyMemory<byte> input, CancellationToken cancellation)
    {
        cancellation.ThrowIfCancellationRequested();
        try
        {
            var written = (int)Libc.write(Handle, input.Span, input.Length);
            return written > 0 || input.IsEmpty ? written : await _socket.SendAsync(input[..1], cancellation);
        }
        catch (Exception e) when (e is SocketException or ObjectDisposedException)
        {
            throw new IOException("The terminal is closed.", e);
        }
    }

    public void Dispose() => _socket.Dispose();

    // A terminal gives at most 4 KiB a read. Reading on until it is empty keeps the sink's chunks few and large.
    private int ReadWaiting(Span<byte> buffer)
    {
        var total = 0;
        try
        {
            while (total < buffer.Length)
            {
                var count = (int)Libc.read(Handle, buffer[total..], buffer.Length - total);
                if (count > 0)
                {
                    total += count;
                }
                else if (count == 0 || Libc.Errno != Libc.EINTR)
                {
                    break;
                }
            }
        }
        catch (ObjectDisposedException)
        {
            // What was read before the close still counts.
        }

        return total;
    }
}
