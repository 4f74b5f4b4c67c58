using System.CommandLine;
using System.Net;
using System.Net.Sockets;
using System.Security.Cryptography.X509Certificates;
using ExpectGrid.Gateway;
using ExpectGrid.Gateway.Access;
using ExpectGrid.Worker;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.AspNetCore.Server.Kestrel.Https;

namespace ExpectGrid.Cli.Hosting.Cluster;

internal static class GatewayHost
{
    public static async Task RunAsync(ParseResult line)
    {
        Settings.Listen.Required(line);
        var listeners = Settings.Listen.List(line).Select(ReadListener).ToList();
        var gateway = new GatewaySettings { Oidc = ReadOidc(line) };
        if (Settings.AuditRetention.Duration(line) is { } retention)
        {
            gateway = gateway with { AuditRetention = retention > TimeSpan.Zero ? retention : throw Settings.AuditRetention.Invalid("0", "a time above 0, such as 90d") };
        }

        await using var node = await ClusterNode.PrepareAsync(line);
        var tls = listeners.Exists(listener => listener.Tls) ? ReadTls(node.Keys.Folder) : null;

        var builder = Node.WithListener(kestrel => listeners.ForEach(listener => kestrel.Listen(listener.EndPoint, options =>
        {
            // Without TLS a port cannot serve both, and gRPC needs HTTP/2.
            options.Protocols = listener.Tls ? HttpProtocols.Http1AndHttp2 : HttpProtocols.Http2;
            if (listener.Tls)
            {
                options.UseHttps(tls!);
            }
        })));
        builder.WebHost.UseKestrelHttpsConfiguration();

        // It takes no session. It has a worker's services so that it can serve stored sessions when no worker is left, and it keeps no file.
        node.AddTo(builder, new WorkerSettings { Name = "gateway", Home = "/nonexistent", MaxSessions = 0, IsGateway = true }, "gateway");
        builder.Services.AddGateway(gateway);
        var app = builder.Build();
        app.MapGateway();
        await Node.RunAsync(app, () =>
        {
            Node.Say(app, $"The gateway at {string.Join(", ", app.Urls)} is ready.");
            return Task.CompletedTask;
        });
    }

    private static (IPEndPoint EndPoint, bool Tls) ReadListener(string text)
    {
        var everywhere = text.Replace("//*", "//[::]", StringComparison.Ordinal).Replace("//+", "//[::]", StringComparison.Ordinal);
        if (!Uri.TryCreate(everywhere, UriKind.Absolute, out var url) || url is not { Scheme: "http" or "https", PathAndQuery: "/", UserInfo: "" }
            || !IPAddress.TryParse(url.Host == "localhost" ? "127.0.0.1" : url.Host, out var address))
        {
            throw Settings.Listen.Invalid(text, "a URL with an IP address or localhost, as in https://0.0.0.0:8443");
        }

        if (url.Scheme == "http" && !IPAddress.IsLoopback(address))
        {
            throw new StartException($"--listen {text} would take tokens over the network without TLS. Use https, or a loopback address.");
        }

        // Kestrel binds only after the node has joined the cluster.
        var endPoint = new IPEndPoint(address, url.Port);
        try
        {
            using var probe = new Socket(endPoint.AddressFamily, SocketType.Stream, ProtocolType.Tcp);
            probe.Bind(endPoint);
        }
        catch (SocketException error)
        {
            throw new StartException($"Cannot listen at --listen {text}: {error.Message}. Give a free port at an address of this machine.", error);
        }

        return (endPoint, url.Scheme == "https");
    }

    private static HttpsConnectionAdapterOptions ReadTls(string folder)
    {
        var certificate = ClusterKeys.ReadPair(folder, "tls");
        if (certificate.Extensions.OfType<X509EnhancedKeyUsageExtension>().Any(uses => uses.EnhancedKeyUsages[ClusterKeys.ServerUse.Value!] is null))
        {
            throw new StartException($"The certificate {Path.Combine(folder, "tls.crt")} is not for servers. Use one that allows server authentication.");
        }

        return new() { ServerCertificate = certificate, ServerCertificateChain = ClusterKeys.ReadPublic(folder, "tls.crt") };
    }

    private static OidcSettings? ReadOidc(ParseResult line)
    {
        Setting[] all = [Settings.OidcIssuer, Settings.OidcAudience, Settings.OidcRoleClaim, Settings.OidcNamespaceClaim, Settings.OidcNameClaim];
        if (Array.TrueForAll(all, setting => setting.Text(line) is null))
        {
            return null;
        }

        try
        {
            var oidc = new OidcSettings(Settings.OidcIssuer.Required(line), Settings.OidcAudience.Required(line));
            return oidc with
            {
                RoleClaim = Settings.OidcRoleClaim.Text(line) ?? oidc.RoleClaim,
                NamespaceClaim = Settings.OidcNamespaceClaim.Text(line) ?? oidc.NamespaceClaim,
                NameClaim = Settings.OidcNameClaim.Text(line) ?? oidc.NameClaim,
            };
        }
        catch (ArgumentException error)
        {
            throw new StartException(error.Message, error);
        }
    }
}
