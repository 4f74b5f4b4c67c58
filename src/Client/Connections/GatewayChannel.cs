using System.Net.Sockets;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Grpc.Core;
using Grpc.Net.Client;

namespace ExpectGrid.Connections;

/// <summary>The HTTP/2 connections to one gateway.</summary>
internal sealed class GatewayChannel : IDisposable
{
    private readonly GrpcChannel _channel;

    private GatewayChannel(Uri address, string name, GridOptions options, LocalGrid? local)
    {
        Name = name;
        var handler = new SocketsHttpHandler
        {
            ConnectCallback = async (context, cancellation) =>
            {
                var stream = local is null
                    ? await DialAsync(context, cancellation).ConfigureAwait(false)
                    : await local.ConnectAsync(cancellation).ConfigureAwait(false);
                WasReached = true;
                return stream;
            },
            ConnectTimeout = options.KeepAliveTimeout,
            KeepAlivePingDelay = options.KeepAliveTimeout / 2,
            KeepAlivePingTimeout = options.KeepAliveTimeout,
            KeepAlivePingPolicy = HttpKeepAlivePingPolicy.WithActiveRequests,
            EnableMultipleHttp2Connections = true,
            InitialHttp2StreamWindowSize = 1 << 20,
            UseProxy = !address.IsLoopback,
            UseCookies = false,
            AllowAutoRedirect = false,
        };
        if (address.Scheme == Uri.UriSchemeHttps && !string.IsNullOrEmpty(options.CaFile))
        {
            handler.SslOptions.CertificateChainPolicy = TrustOnly(options.CaFile);
        }

        _channel = GrpcChannel.ForAddress(address, new GrpcChannelOptions { HttpHandler = handler, DisposeHttpClient = true, MaxReceiveMessageSize = null });
        Invoker = _channel.CreateCallInvoker();
    }

    /// <summary>For messages.</summary>
    public string Name { get; }

    public CallInvoker Invoker { get; }

    /// <summary>Something has accepted a connection at this address.</summary>
    public bool WasReached { get; private set; }

    public static GatewayChannel To(LocalGrid local, GridOptions options) => new(new Uri("http://localhost"), $"the local grid in {local.Home}", options, local);

    public static GatewayChannel To(string url, GridOptions options)
    {
        if (!Uri.TryCreate(url, UriKind.Absolute, out var address) || address.Scheme is not ("http" or "https") || address.PathAndQuery != "/" || address.UserInfo != "")
        {
            throw new GridException("INVALID_URL", "EXPECTGRID_URL must look like https://HOST:PORT, with commas between several gateways. Leave it empty for the local grid.");
        }

        if (address.Scheme == Uri.UriSchemeHttp && !address.IsLoopback)
        {
            throw new GridException("INVALID_URL", $"{url} would carry the token unencrypted. Use https, or a loopback address.");
        }

        return new(address, url, options, null);
    }

    public void Dispose() => _channel.Dispose();

    private static async ValueTask<Stream> DialAsync(SocketsHttpConnectionContext context, CancellationToken cancellation)
    {
        var socket = new Socket(SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
        try
        {
            await socket.ConnectAsync(context.DnsEndPoint, cancellation).ConfigureAwait(false);
            return new NetworkStream(socket, ownsSocket: true);
        }
        catch
        {
            socket.Dispose();
            throw;
        }
    }

    private static X509ChainPolicy TrustOnly(string caFile)
    {
        var policy = new X509ChainPolicy { TrustMode = X509ChainTrustMode.CustomRootTrust, RevocationMode = X509RevocationMode.NoCheck };
        try
        {
            policy.CustomTrustStore.ImportFromPemFile(caFile);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or CryptographicException)
        {
            throw new GridException("INVALID_CA", $"Cannot read the certificate that EXPECTGRID_CA names: {error.Message}", error);
        }

        return policy.CustomTrustStore.Count > 0
            ? policy
            : throw new GridException("INVALID_CA", $"{caFile} has no PEM certificate. Set EXPECTGRID_CA to the cluster's ca.crt.");
    }
}
