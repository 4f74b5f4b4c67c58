using System.Net;
using System.Net.Sockets;
using ExpectGrid.Protocol;
using Grpc.Core;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Hosting.Server;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.AspNetCore.Server.Kestrel.Transport.Sockets;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Options;

namespace ExpectGrid.Gateway.Viewer;

/// <summary>
/// The local grid's ports for browsers, of which it has none until someone asks. Kestrel takes no new listener once it
/// runs, so each port has a server of its own, in front of the same pipeline.
/// </summary>
internal sealed class LoopbackPorts(IServiceProvider services, IHttpContextFactory contexts, ILoggerFactory logs)
    : IStartupFilter, IHostedService, IHttpApplication<HttpContext>, IDisposable
{
    private readonly SemaphoreSlim _turn = new(1);
    private readonly List<(int Port, KestrelServer Server)> _open = [];
    private RequestDelegate _pipeline = null!;

    /// <param name="port">Zero for any.</param>
    public async Task<int> OpenAsync(int port)
    {
        await _turn.WaitAsync();
        try
        {
            if (_open.Find(open => port == 0 || open.Port == port) is not { Server: not null } found)
            {
                _open.Add(found = await ListenAsync(port));
            }

            return found.Port;
        }
        finally
        {
            _turn.Release();
        }
    }

    public Action<IApplicationBuilder> Configure(Action<IApplicationBuilder> next) => app => next(app.Use(pipeline => _pipeline = pipeline));

    public Task StartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    // A browser's idle connections must not delay the grid's end.
    public Task StopAsync(CancellationToken cancellationToken) => Task.WhenAll(_open.Select(open => open.Server.StopAsync(new(canceled: true))));

    public void Dispose()
    {
        _open.ForEach(open => open.Server.Dispose());
        _open.Clear();
        _turn.Dispose();
    }

    public HttpContext CreateContext(IFeatureCollection contextFeatures) => contexts.Create(contextFeatures);

    public void DisposeContext(HttpContext context, Exception? exception) => contexts.Dispose(context);

    // Any other name is one that a stranger's site has pointed at this machine. The port may differ, as behind ssh -L.
    public Task ProcessRequestAsync(HttpContext context) => context.Request.Host.Host is "127.0.0.1" or "localhost" or "[::1]"
        ? _pipeline(context)
        : ViewerServices.RefuseAsync(context, "The local grid answers only to the names 127.0.0.1 and localhost.");

    private async Task<(int, KestrelServer)> ListenAsync(int port)
    {
        ListenOptions? listener = null;
        var options = new KestrelServerOptions { AddServerHeader = false, ApplicationServices = services };
        options.Listen(IPAddress.Loopback, port, made => (listener = made).Protocols = HttpProtocols.Http1);
        var server = new KestrelServer(Options.Create(options), new SocketTransportFactory(Options.Create(new SocketTransportOptions()), logs), logs);
        try
        {
            // Or each connection would carry the context of the call that opened the port.
            Task started;
            using (ExecutionContext.SuppressFlow())
            {
                started = Task.Run(() => server.StartAsync(this, CancellationToken.None));
            }

            await started;
            return (listener!.IPEndPoint!.Port, server);
        }
        catch (Exception error) when (error is IOException or SocketException)
        {
            server.Dispose();
            throw new CallException(
                StatusCode.FailedPrecondition, "PORT_UNAVAILABLE", $"Cannot listen on 127.0.0.1:{port}: {error.GetBaseException().Message}. Give another port, or none.", error);
        }
    }
}
