using System.Net;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace ExpectGrid.Cli.Hosting.Cluster;

/// <summary>Makes the cluster's own authority, and from it the gateways' certificate (tls) and the one that nodes show each other (node).</summary>
internal static class KeyWriter
{
    private const int AuthorityYears = 20;

    // The longest that Apple's systems accept for a server.
    private const int CertificateDays = 825;

    // Time to give a renewed key to every worker before any of them encrypts with it.
    private static readonly TimeSpan KeyRollout = TimeSpan.FromDays(2);

    private static readonly string[] OwnHosts = ["localhost", "127.0.0.1", "::1"];

    /// <summary>Writes what the folder lacks, or with <paramref name="renew"/> all but the authority. Returns what it wrote.</summary>
    public static List<string> Write(string folder, string[] hosts, bool renew)
    {
        Directory.CreateDirectory(folder, Home.OwnerOnly | UnixFileMode.UserExecute);
        var written = new List<string>();
        if (!Has(folder, "ca"))
        {
            using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
            var request = Request($"ExpectGrid cluster {RandomNumberGenerator.GetHexString(8, lowercase: true)}", key, isAuthority: true);
            using var authority = request.CreateSelfSigned(DateTimeOffset.UtcNow.AddDays(-1), DateTimeOffset.UtcNow.AddYears(AuthorityYears));
            Save(folder, "ca", authority, key);
            written.Add("ca.crt");
        }

        if (renew || written.Count > 0 || !Has(folder, "node"))
        {
            Issue(folder, "node", [ClusterKeys.NodeName], [ClusterKeys.ServerUse, ClusterKeys.ClientUse]);
            written.Add("node.crt");
        }

        using var old = Has(folder, "tls") ? ClusterKeys.ReadPublic(folder, "tls.crt")[0] : null;
        if (old is null || (renew && old.Issuer.StartsWith("CN=ExpectGrid cluster", StringComparison.Ordinal)))
        {
            // A certificate from another authority is the user's own, and stays.
            Issue(folder, "tls", [.. OwnHosts.Concat(HostsOf(old)).Concat(hosts).Distinct()], [ClusterKeys.ServerUse]);
            written.Add("tls.crt");
        }
        else if (hosts.FirstOrDefault(host => !HostsOf(old).Contains(host, StringComparer.OrdinalIgnoreCase) && (host.StartsWith('*') || !old.MatchesHostname(host))) is { } missing)
        {
            throw new StartException($"{Path.Combine(folder, "tls.crt")} exists and is not valid for {missing}. Add --renew to issue one that is.");
        }

        if (renew || !KeyRing.ExistsIn(folder))
        {
            KeyRing.AddKey(folder, KeyRing.ExistsIn(folder) ? DateTimeOffset.UtcNow + KeyRollout : DateTimeOffset.UtcNow.AddDays(-1));
            written.Add("a key for stored secrets");
        }

        return written;
    }

    private static bool Has(string folder, string name) => File.Exists(Path.Combine(folder, name + ".crt"));

    private static IEnumerable<string> HostsOf(X509Certificate2? certificate) => certificate?.Extensions.OfType<X509SubjectAlternativeNameExtension>()
        .SelectMany(names => names.EnumerateDnsNames().Concat(names.EnumerateIPAddresses().Select(address => address.ToString()))) ?? [];

    private static void Issue(string folder, string name, string[] hosts, Oid[] uses)
    {
        using var authority = ClusterKeys.ReadPair(folder, "ca");
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var names = new SubjectAlternativeNameBuilder();
        foreach (var host in hosts)
        {
            if (IPAddress.TryParse(host, out var address))
            {
                names.AddIpAddress(address);
            }
            else
            {
                names.AddDnsName(host);
            }
        }

        var request = Request($"ExpectGrid {name}", key, isAuthority: false);
        request.CertificateExtensions.Add(names.Build());
        request.CertificateExtensions.Add(new X509EnhancedKeyUsageExtension([.. uses], critical: false));
        request.CertificateExtensions.Add(X509AuthorityKeyIdentifierExtension.CreateFromCertificate(authority, includeKeyIdentifier: true, includeIssuerAndSerial: false));

        // From a day ago, for machines whose clocks lag, but never outside the authority's own time.
        var from = new[] { DateTime.Now.AddDays(-1), authority.NotBefore }.Max();
        var until = new[] { from.AddDays(CertificateDays - 1), authority.NotAfter }.Min();
        using var rsa = authority.GetRSAPrivateKey();
        using var ecdsa = authority.GetECDsaPrivateKey();
        var signer = rsa is null ? X509SignatureGenerator.CreateForECDsa(ecdsa!) : X509SignatureGenerator.CreateForRSA(rsa, RSASignaturePadding.Pkcs1);
        using var certificate = request.Create(authority.SubjectName, signer, from, until, RandomNumberGenerator.GetBytes(16));
        Save(folder, name, certificate, key);
    }

    private static CertificateRequest Request(string commonName, ECDsa key, bool isAuthority)
    {
        var request = new CertificateRequest($"CN={commonName}", key, HashAlgorithmName.SHA256);
        request.CertificateExtensions.Add(new X509BasicConstraintsExtension(isAuthority, hasPathLengthConstraint: isAuthority, 0, critical: true));
        request.CertificateExtensions.Add(new X509KeyUsageExtension(isAuthority ? X509KeyUsageFlags.KeyCertSign : X509KeyUsageFlags.DigitalSignature, critical: true));
        request.CertificateExtensions.Add(new X509SubjectKeyIdentifierExtension(request.PublicKey, critical: false));
        return request;
    }

    private static void Save(string folder, string name, X509Certificate2 certificate, ECDsa key)
    {
        // The key first: a certificate's file is the sign that its pair is complete.
        Home.Write(Path.Combine(folder, name + ".key"), key.ExportPkcs8PrivateKeyPem() + "\n");
        Home.Write(Path.Combine(folder, name + ".crt"), certificate.ExportCertificatePem() + "\n", Home.OwnerOnly | UnixFileMode.GroupRead | UnixFileMode.OtherRead);
    }
}
