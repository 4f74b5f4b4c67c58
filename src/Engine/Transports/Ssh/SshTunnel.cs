using System.Net.Sockets;
using ExpectGrid.Engine.Transports.Unix;

namespace ExpectGrid.Engine.Transports.Ssh;

/// <summary>A TCP connection that a jump host makes. It ends in a socket pair, so the worker opens no port that others could use.</summary>
internal static class SshTunnel
{
    public static async Task<Socket> OpenAsync(SshConnection jump, SshTarget target, CancellationToken cancellation)
    {
        var channel = new SshChannel(jump);
        channel.EndOfOutput = channel.Close;
        if (await channel.OpenAsync(SshMessages.Open("direct-tcpip", target.Host, target.Port, "127.0.0.1", 0), cancellation) is { } refusal)
        {
            var reason = refusal.Contains("Connection refused", StringComparison.Ordinal) ? "CONNECTION_REFUSED" : "HOST_UNREACHABLE";
            throw new EngineException(Fault.FailedPrecondition, reason,
                $"The jump host {jump.Target} cannot reach {target}: {refusal}. Check the host and port as seen from there, and that it allows TCP forwarding.");
        }

        var (near, far) = SocketPair();
        _ = jump.WatchAsync();
        _ = Task.Run(() => CarryAsync(channel, far), CancellationToken.None);
        return near;
    }

    private static (Socket Near, Socket Far) SocketPair()
    {
        const int unix = 1, stream = 1;
        Span<int> ends = stackalloc int[2];
        return Libc.socketpair(unix, stream | Libc.O_CLOEXEC, 0, ends) == 0
            ? (new(new SafeSocketHandle(ends[0], ownsHandle: true)), new(new SafeSocketHandle(ends[1], ownsHandle: true)))
            : throw new EngineException(Fault.ResourceExhausted, "OUT_OF_RESOURCES",
                $"The worker cannot open a socket: {Libc.Describe(Libc.Errno)}. Close some sessions, or raise its limit (ulimit -n).");
    }

    private static async Task CarryAsync(SshChannel channel, Socket socket)
    {
        using (socket)
        {
            // When either direction fails, the inner connection sees its socket end and reports that.
            await Task.WhenAll(InAsync(), OutAsync()).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }

        async Task InAsync()
        {
            await channel.ReadToEndAsync(async data => await socket.SendAsync(data));
            socket.Shutdown(SocketShutdown.Both);
        }

        async Task OutAsync()
        {
            var buffer = new byte[32 * 1024];
            while (await socket.ReceiveAsync(buffer.AsMemory()) is > 0 and var count)
            {
                for (var sent = 0; sent < count;)
                {
                    sent += await channel.WriteAsync(buffer.AsMemory(sent..count), CancellationToken.None);
                }
            }

            channel.Close();
        }
    }
}
