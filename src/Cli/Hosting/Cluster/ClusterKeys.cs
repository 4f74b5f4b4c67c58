using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace ExpectGrid.Cli.Hosting.Cluster;

/// <summary>A node's certificates, read and checked at start, so that a bad one is reported then and not at the first connection.</summary>
internal sealed class ClusterKeys
{
    /// <summary>The name in the certificate that all nodes share. They dial each other by address, so no name is looked up.</summary>
    public const string NodeName = "node.expectgrid.invalid";

    public static readonly Oid ServerUse = new("1.3.6.1.5.5.7.3.1");
    public static readonly Oid ClientUse = new("1.3.6.1.5.5.7.3.2");

    private readonly X509Certificate2Collection _authorities;

    public ClusterKeys(string folder)
    {
        Folder = Path.GetFullPath(folder);
        _authorities = ReadPublic(Folder, "ca.crt");
        Node = ReadPair(Folder, "node");
        if (!IsNode(Node))
        {
            throw new StartException(
                $"{Path.Combine(Folder, "node.crt")} is not a node's certificate from the authority in ca.crt. Use the files that one `expectgrid init` wrote together.");
        }
    }

    public string Folder { get; }

    public X509Certificate2 Node { get; }

    /// <summary>Reads NAME.crt with NAME.key.</summary>
    public static X509Certificate2 ReadPair(string folder, string name)
    {
        var (path, keyPath) = (Path.Combine(folder, name + ".crt"), Path.Combine(folder, name + ".key"));
        var first = ReadPublic(folder, name + ".crt")[0];
        if (DateTime.Now < first.NotBefore || DateTime.Now > first.NotAfter)
        {
            throw new StartException(
                $"The certificate {path} {(DateTime.Now > first.NotAfter ? "has expired" : "is not valid yet")}: its time is {first.NotBefore.ToUniversalTime():u} to " +
                $"{first.NotAfter.ToUniversalTime():u}. Check the clock, or run `expectgrid init --renew`.");
        }

        try
        {
            return X509Certificate2.CreateFromPem(ReadText(path), ReadText(keyPath));
        }
        catch (Exception error) when (error is CryptographicException or ArgumentException)
        {
            throw new StartException($"{keyPath} is not the unencrypted PEM key of the certificate {path}. Use the two files that were written together.", error);
        }
    }

    /// <summary>Reads all certificates of a PEM file, of which there is at least one.</summary>
    public static X509Certificate2Collection ReadPublic(string folder, string file)
    {
        var path = Path.Combine(folder, file);
        var certificates = new X509Certificate2Collection();
        try
        {
            certificates.ImportFromPem(ReadText(path));
        }
        catch (CryptographicException)
        {
            certificates.Clear();
        }

        return certificates.Count > 0 ? certificates : throw new StartException($"{path} is not a PEM certificate. Use the file that `expectgrid init` wrote.");
    }

    /// <summary>
    /// Whether the cluster's own authority issued this for a node. What the system trusts does not count,
    /// and neither does the gateways' certificate, which is for servers only.
    /// </summary>
    public bool IsNode(X509Certificate2 certificate)
    {
        using var chain = new X509Chain();
        chain.ChainPolicy.TrustMode = X509ChainTrustMode.CustomRootTrust;
        chain.ChainPolicy.CustomTrustStore.AddRange(_authorities);
        chain.ChainPolicy.RevocationMode = X509RevocationMode.NoCheck;
        chain.ChainPolicy.DisableCertificateDownloads = true;
        chain.ChainPolicy.ApplicationPolicy.Add(ClientUse);
        return chain.Build(certificate) && certificate.MatchesHostname(NodeName, allowWildcards: false, allowCommonName: false);
    }

    private static string ReadText(string path)
    {
        try
        {
            return File.ReadAllText(path);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            var cause = error is FileNotFoundException or DirectoryNotFoundException ? "it does not exist" : error.Message.TrimEnd('.');
            throw new StartException($"Cannot read the certificate file {path}: {cause}. --certs must name the folder that `expectgrid init` wrote.", error);
        }
    }
}
