using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;

namespace ExpectGrid.Support.Devices;

/// <summary>A telnet server on loopback that runs a script for each connection, with no thread of its own. Disposing throws what a script threw.</summary>
public sealed class TelnetScript : IAsyncDisposable
{
    private readonly TcpListener _listener = new(IPAddress.Loopback, 0);
    private readonly CancellationTokenSource _stopping = new();
    private readonly ConcurrentQueue<Task> _connections = [];
    private readonly Task _accepting;

    public TelnetScript(Func<DeviceLink, Task> script)
    {
        _listener.Start(backlog: 4096);
        Port = ((IPEndPoint)_listener.LocalEndpoint).Port;
        _accepting = Task.Run(() => AcceptAsync(script));
    }

    public int Port { get; }

    public string Url => $"telnet://127.0.0.1:{Port}";

    public async ValueTask DisposeAsync()
    {
        await _stopping.CancelAsync();
        await _accepting;
        _listener.Dispose();
        await Task.WhenAll(_connections);
        _stopping.Dispose();
    }

    private async Task AcceptAsync(Func<DeviceLink, Task> script)
    {
        try
        {
            while (true)
            {
                _connections.Enqueue(ServeAsync(await _listener.AcceptSocketAsync(_stopping.Token), script));
            }
        }
        catch (OperationCanceledException)
        {
        }
    }

    private async Task ServeAsync(Socket socket, Func<DeviceLink, Task> script)
    {
        using (socket)
        {
            try
            {
                socket.NoDelay = true;
                var link = new DeviceLink(socket, _stopping.Token);
                await link.NegotiateAsync();
                await script(link);
                await link.HangUpAsync();
            }
            catch (Exception e) when (e is EndOfStreamException or SocketException or OperationCanceledException)
            {
            }
        }
    }
}
