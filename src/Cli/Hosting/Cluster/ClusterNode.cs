using System.CommandLine;
using System.Net.Security;
using System.Net.Sockets;
using System.Security.Authentication;
using System.Security.Cryptography.X509Certificates;
using ExpectGrid.Cli.Hosting.Telemetry;
using ExpectGrid.Storage;
using ExpectGrid.Worker;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Orleans.Configuration;
using Orleans.Connections.Security;

namespace ExpectGrid.Cli.Hosting.Cluster;

/// <summary>How a worker or a gateway joins its cluster: the database for membership, and mutual TLS to the other nodes.</summary>
internal sealed class ClusterNode(ClusterKeys keys, NodeAddress address, Database database, TelemetrySettings telemetry) : IAsyncDisposable
{
    private static readonly TimeSpan Heartbeat = TimeSpan.FromSeconds(5);

    public ClusterKeys Keys => keys;

    public MembershipTable Members { get; } = new(database);

    /// <summary>Checks all that can be checked before joining, so that a wrong setting gives one message and leaves no trace in the cluster.</summary>
    public static async Task<ClusterNode> PrepareAsync(ParseResult line)
    {
        var telemetry = TelemetrySettings.Read(line);
        var connection = Settings.Database.Required(line);
        var keys = new ClusterKeys(Settings.Certs.Required(line));
        var address = NodeAddress.Claim(line);
        var node = new ClusterNode(keys, address, await Database.OpenPostgresAsync(connection, migrate: false), telemetry);
        await Task.WhenAll((await node.Members.ReadAll()).Members.Select(row => row.Item1).Where(entry => entry.Status == SiloStatus.Active).Select(node.CheckPeerAsync));
        return node;
    }

    public void AddTo(IHostApplicationBuilder builder, WorkerSettings settings, string siloName) => builder.AddNode(telemetry, database, settings, () => KeyRing.Shared(keys.Folder), silo =>
    {
        silo.Services.AddSingleton<IMembershipTable>(Members);
        silo.ConfigureEndpoints(address.EndPoint.Address, address.EndPoint.Port, gatewayPort: 0);
        silo.Configure<SiloOptions>(options => options.SiloName = siloName);
        silo.Configure<ClusterMembershipOptions>(membership =>
        {
            // A node that goes silent without closing its connections gets no vote until three of the longest probes have passed.
            // By default that is a minute, and its sessions must be lost within half of one.
            membership.MaxProbeTimeout = membership.ProbeTimeout;

            // After a crash of all nodes, the first to start waits until the others' heartbeats are three periods old.
            membership.IAmAliveTablePublishTimeout = Heartbeat;
            membership.TableRefreshTimeout = Heartbeat;
        });
        silo.UseTls(keys.Node, tls =>
        {
            tls.SslProtocols = SslProtocols.Tls13;
            tls.ClientCertificateMode = tls.RemoteCertificateMode = RemoteCertificateMode.RequireCertificate;
            tls.RemoteCertificateValidation = (certificate, _, _) => keys.IsNode(certificate);
            tls.OnAuthenticateAsClient = (_, options) => options.TargetHost = ClusterKeys.NodeName;
        });
    });

    public async ValueTask DisposeAsync()
    {
        await database.DisposeAsync();
        address.Dispose();
    }

    /// <summary>Orleans would try for minutes to reach a node that has other keys, and never say why it cannot.</summary>
    private async Task CheckPeerAsync(MembershipEntry peer)
    {
        var foreign = false;
        using var limit = new CancellationTokenSource(Heartbeat / 2);
        try
        {
            using var client = new TcpClient(peer.SiloAddress.Endpoint.AddressFamily);
            await client.ConnectAsync(peer.SiloAddress.Endpoint, limit.Token);
            await using var tls = new SslStream(client.GetStream());
            await tls.AuthenticateAsClientAsync(
                new SslClientAuthenticationOptions
                {
                    TargetHost = ClusterKeys.NodeName,
                    ClientCertificates = [keys.Node],
                    RemoteCertificateValidationCallback = (_, certificate, _, _) => !(foreign = certificate is not X509Certificate2 theirs || !keys.IsNode(theirs)),
                },
                limit.Token);
        }
        catch (Exception error) when (error is SocketException or IOException or AuthenticationException or OperationCanceledException)
        {
            // One that does not answer may be dead. Orleans waits for it, or votes it out.
        }

        if (foreign)
        {
            throw new StartException(
                $"The cluster's node at {peer.SiloAddress.Endpoint} has a certificate that {Path.Combine(keys.Folder, "ca.crt")} did not issue. Give all nodes the same --certs files.");
        }
    }
}
