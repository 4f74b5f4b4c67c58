using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;

namespace ExpectGrid.Support.Grids;

/// <summary>A loopback port that leads to a local grid, over a link that a test can break.</summary>
public sealed class FlakyLink : IDisposable
{
    private readonly TcpListener _listener = new(IPAddress.Loopback, 0);
    private readonly ConcurrentBag<Socket> _sockets = [];
    private volatile bool _losesReplies;

    public FlakyLink(TestGrid grid)
    {
        _listener.Start();
        Url = $"http://{_listener.LocalEndpoint}";
        _ = Task.Run(() => AcceptAsync(grid.SocketFile));
    }

    public string Url { get; }

    /// <summary>Until the next <see cref="Cut"/>, requests arrive and replies do not.</summary>
    public void LoseReplies() => _losesReplies = true;

    /// <summary>Ends the present connections. New ones work.</summary>
    public void Cut()
    {
        var present = _sockets.ToArray();
        Array.ForEach(present, socket => socket.Dispose());
        _losesReplies = false;
    }

    public void Dispose()
    {
        _listener.Dispose();
        Cut();
    }

    private static async Task CopyAsync(Socket from, Socket to, Func<bool> loses)
    {
        using (from)
        using (to)
        {
            var buffer = new byte[64 << 10];
            await using var output = new NetworkStream(to);
            while (await from.ReceiveAsync(buffer) is > 0 and var count)
            {
                await output.WriteAsync(buffer.AsMemory(0, loses() ? 0 : count));
            }
        }
    }

    // Ends with an exception that no one awaits, once the listener is disposed.
    private async Task AcceptAsync(string socketFile)
    {
        while (true)
        {
            var client = await _listener.AcceptSocketAsync();
            var grid = new Socket(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified);
            _sockets.Add(client);
            _sockets.Add(grid);
            client.NoDelay = true;

            // A client that reconnects in the middle of a cut must not lose its replies too.
            var isLate = _losesReplies;
            await grid.ConnectAsync(new UnixDomainSocketEndPoint(socketFile));
            _ = CopyAsync(client, grid, () => false);
            _ = CopyAsync(grid, client, () => _losesReplies && !isLate);
        }
    }
}
