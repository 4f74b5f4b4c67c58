using System.Net;
using System.Net.Sockets;
using ExpectGrid.Engine.Transports.Ssh;

namespace ExpectGrid.Engine.Tests.Transports.Ssh;

/// <summary>Carries one connection to a loopback port, and can fail as a network does.</summary>
internal sealed class Relay : IDisposable
{
    private readonly TcpListener _listener = new(IPAddress.Loopback, 0);
    private readonly Socket _server = new(SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
    private Socket? _client;
    private volatile bool _silent;

    public Relay(SshTarget target)
    {
        _listener.Start();
        Target = target with { Port = ((IPEndPoint)_listener.LocalEndpoint).Port, HostKeyAlias = target.HostKeyName };
        _ = CarryAsync(target.Port);
    }

    public SshTarget Target { get; }

    /// <summary>Drops all bytes from now on, and leaves the connection open.</summary>
    public void FallSilent() => _silent = true;

    public void Reset() => _client!.Close(timeout: 0);

    public void Dispose()
    {
        _listener.Dispose();
        _server.Dispose();
        _client?.Dispose();
    }

    private async Task CarryAsync(int port)
    {
        _client = await _listener.AcceptSocketAsync();
        await _server.ConnectAsync(IPAddress.Loopback, port);
        await Task.WhenAll(CopyAsync(_client, _server), CopyAsync(_server, _client)).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    private async Task CopyAsync(Socket from, Socket to)
    {
        var buffer = new byte[64 << 10];
        while (await from.ReceiveAsync(buffer.AsMemory()) is > 0 and var count)
        {
            await to.SendAsync(buffer.AsMemory(0, _silent ? 0 : count));
        }
    }
}
