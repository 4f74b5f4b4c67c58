using System.Net;
using System.Net.Sockets;

namespace ExpectGrid.Grid.Tests.Viewing;

/// <summary>A loopback port that leads to another, and whose connections a test can cut.</summary>
internal sealed class Relay : IDisposable
{
    private readonly TcpListener _listener = new(IPAddress.Loopback, 0);
    private readonly int _target;
    private volatile CancellationTokenSource _link = new();

    public Relay(string url)
    {
        _target = new Uri(url).Port;
        _listener.Start();
        Url = new UriBuilder(url) { Port = ((IPEndPoint)_listener.LocalEndpoint).Port }.Uri.AbsoluteUri;
        _ = AcceptAsync();
    }

    public string Url { get; }

    /// <summary>Ends all connections, and each new one at once.</summary>
    public void Cut() => _link.Cancel();

    public void Mend() => _link = new();

    public void Dispose()
    {
        Cut();
        _listener.Dispose();
        _link.Dispose();
    }

    private async Task AcceptAsync()
    {
        while (true)
        {
            _ = CarryAsync(await _listener.AcceptTcpClientAsync(), _link.Token);
        }
    }

    private async Task CarryAsync(TcpClient accepted, CancellationToken link)
    {
        using var near = accepted;
        using var far = new TcpClient { NoDelay = near.NoDelay = true };
        await far.ConnectAsync(IPAddress.Loopback, _target, link);
        await Task.WhenAny(near.GetStream().CopyToAsync(far.GetStream(), link), far.GetStream().CopyToAsync(near.GetStream(), link));
    }
}
