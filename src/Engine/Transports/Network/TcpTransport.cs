using System.Buffers;
using System.Net.Sockets;

namespace ExpectGrid.Engine.Transports.Network;

/// <summary>A TCP connection that carries a terminal's bytes as they are, as a console server's raw port does.</summary>
internal class TcpTransport(Socket socket) : ITransport
{
    private const int ReadBytes = 64 * 1024, WriteBytes = 16 * 1024, MaxBacklogBytes = 256 * 1024;

    private readonly TaskCompletionSource _ended = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private Task _sending = Task.CompletedTask;
    private int _backlog;
    private volatile bool _broken;
    private volatile bool _closed;
    private SocketException? _loss;

    /// <summary>Held around <see cref="Decode"/> and <see cref="Encode"/>. <see cref="Send"/> needs it.</summary>
    protected Lock Gate { get; } = new();

    public async Task<ExitStatus> ReadToEndAsync(OutputSink sink)
    {
        Exception? loss = null;
        try
        {
            while (await ReadAsync(sink))
            {
                // A peer that asks questions and reads no answers must not fill the worker's memory.
                if (Volatile.Read(ref _backlog) > MaxBacklogBytes)
                {
                    await _sending;
                }
            }
        }
        catch (Exception error) when (error is SocketException or ObjectDisposedException)
        {
            loss = error;
        }
        finally
        {
            _broken = true;
            socket.Dispose();
            _ended.TrySetResult();
        }

        // The kernel reports a broken link once. If a write got that report, the read saw a plain end.
        await _sending;
        loss ??= _loss;
        return new(Reason: _closed ? "the connection was closed" : loss is null ? "the far end closed the connection" : $"the connection was lost: {loss.Message}");
    }

    public async ValueTask<int> WriteAsync(ReadOnlyMemory<byte> input, CancellationToken cancellation)
    {
        // A cancelled send on a socket may have sent a part. So a write waits for the one before it, and is then never cancelled.
        cancellation.ThrowIfCancellationRequested();
        await _sending.WaitAsync(cancellation);
        if (_broken || _closed)
        {
            throw new IOException("The connection is closed.");
        }

        var part = input[..Math.Min(input.Length, WriteBytes)];
        lock (Gate)
        {
            Send(Encode(part.Span));
        }

        return part.Length;
    }

    public virtual Task ResizeAsync(TerminalSize size) => Task.CompletedTask;

    public Task SignalAsync(string signal) =>
        throw new EngineException(Fault.FailedPrecondition, "NOT_SUPPORTED", "Telnet and TCP carry no signals. Send the key ctrl-c, or close the session.");

    public async Task CloseAsync(TimeSpan grace)
    {
        _closed = true;
        await HangUpAsync().WaitAsync(grace).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        socket.Dispose();
    }

    public async ValueTask DisposeAsync() => await CloseAsync(TimeSpan.Zero);

    /// <summary>Turns received bytes into output, in place, and returns its length.</summary>
    protected virtual int Decode(Span<byte> received) => received.Length;

    protected virtual byte[] Encode(ReadOnlySpan<byte> input) => input.ToArray();

    protected void Send(byte[] bytes)
    {
        if (bytes.Length > 0)
        {
            Interlocked.Add(ref _backlog, bytes.Length);
            _sending = SendAfterAsync(_sending, bytes);
        }
    }

    private async Task<bool> ReadAsync(OutputSink sink)
    {
        await socket.ReceiveAsync(Memory<byte>.Empty);
        var buffer = ArrayPool<byte>.Shared.Rent(ReadBytes);
        var received = await socket.ReceiveAsync(buffer.AsMemory());
        int count;
        lock (Gate)
        {
            count = Decode(buffer.AsSpan(0, received));
        }

        if (count > 0)
        {
            await sink(buffer.AsMemory(0, count));
        }

        ArrayPool<byte>.Shared.Return(buffer);
        return received > 0;
    }

    private async Task SendAfterAsync(Task earlier, byte[] bytes)
    {
        await earlier.ConfigureAwait(false);
        try
        {
            await socket.SendAsync(bytes.AsMemory()).ConfigureAwait(false);
        }
        catch (Exception error) when (error is SocketException or ObjectDisposedException)
        {
            _broken = true;
            _loss ??= error is SocketException { SocketErrorCode: SocketError.ConnectionReset or SocketError.TimedOut or SocketError.HostUnreachable or SocketError.NetworkUnreachable } lost ? lost : null;
        }

        Interlocked.Add(ref _backlog, -bytes.Length);
    }

    private async Task HangUpAsync()
    {
        await _sending;
        try
        {
            socket.Shutdown(SocketShutdown.Send);
        }
        catch (Exception error) when (error is SocketException or ObjectDisposedException)
        {
            return;
        }

        await _ended.Task;
    }
}
