using System.Net.Sockets;
using System.Text;
using ExpectGrid.Engine.Transports.Ssh.Trust;
using Renci.SshNet;
using Renci.SshNet.Common;
using Renci.SshNet.Security;
using SshNet.Agent;

namespace ExpectGrid.Engine.Transports.Ssh;

/// <summary>The keys of one login, in the order in which they are offered: those asked for, the agent's, then the optional ones.</summary>
internal sealed class SshKeyRing : IDisposable
{
    private readonly List<PrivateKeyFile> _files = [];

    /// <summary>Blocks while it decrypts keys and asks the agent.</summary>
    public SshKeyRing(SshTarget target)
    {
        var agent = AgentKeys(target.AgentSocket);
        List<IPrivateKeySource> Load(bool optional) => [.. target.Identities.Where(identity => identity.IsOptional == optional).SelectMany(identity => Sources(identity, agent))];
        List<IPrivateKeySource> sources = [.. Load(optional: false), .. target.IdentitiesOnly ? [] : agent, .. Load(optional: true)];

        // An RSA key signs in several ways. Each try counts against the server's limit, so every key gets one before any gets a second.
        Offers = [.. sources.SelectMany(source => source.HostKeyAlgorithms).Where(offer => target.Allows(offer.Name))
            .DistinctBy(offer => (offer.Name, Convert.ToBase64String(offer.Data)))
            .OrderBy(offer => SshAlgorithms.IsWeak(offer.Name) ? 2 : offer.Name.StartsWith("rsa-sha2-512", StringComparison.Ordinal) ? 1 : 0)];
    }

    public HostAlgorithm[] Offers { get; }

    /// <summary>Sentences on what was left out, for the error of a failed login.</summary>
    public List<string> Notes { get; } = [];

    public void Dispose() => _files.ForEach(file => file.Dispose());

    private static MemoryStream? Bytes(string? text) => string.IsNullOrEmpty(text) ? null : new(Encoding.UTF8.GetBytes(text.Trim().TrimStart('\uFEFF') + "\n"));

    private static string Explain(SshIdentity identity, Exception error) => error switch
    {
        SshPassPhraseNullOrEmptyException => "is encrypted. Give its passphrase with --passphrase-env, or add it to an agent",
        _ when HostKey.Parse(identity.PrivateKey) is not null => "is a public key. Give the private key, which is usually the file without .pub",
        _ when error.Message.Contains("certif", StringComparison.OrdinalIgnoreCase) => "has a certificate that is damaged or is for another key",
        _ when identity.Passphrase is not null && identity.PrivateKey.Contains("PRIVATE KEY-", StringComparison.Ordinal) => "cannot be decrypted. Check its passphrase",
        _ => "is not an RSA, ECDSA or Ed25519 private key in OpenSSH, PEM or PuTTY format",
    };

    private IPrivateKeySource[] AgentKeys(string? socket)
    {
        try
        {
            return socket is null ? [] : new SshAgent(socket, TimeSpan.FromSeconds(30)) { IncludeLegacySshRsa = true }.RequestIdentities();
        }
        catch (Exception error) when (error is SocketException or IOException or TimeoutException or SshAgentException or InvalidDataException or ArgumentException)
        {
            Notes.Add($"No agent answered at {socket}.");
            return [];
        }
    }

    private IPrivateKeySource[] Sources(SshIdentity identity, IPrivateKeySource[] agent)
    {
        var publicKey = HostKey.Parse(identity.PublicKey ?? identity.PrivateKey);
        var held = Array.FindAll(agent, source => source.HostKeyAlgorithms.Any(offer => publicKey is not null && HostKey.FromBytes(offer.Data) == publicKey));
        try
        {
            _files.Add(new(Bytes(identity.PrivateKey) ?? Stream.Null, identity.Passphrase, Bytes(identity.Certificate)));
            return [_files[^1]];
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            // The library's parsers throw many kinds of exception, some with parts of the key in their text.
            if (held.Length > 0)
            {
                return identity.Certificate is { } certificate && HostKey.Parse(certificate) is { } signed ? [Certified(held[0], signed), .. held] : held;
            }

            var problem = $"The key {identity.Name} {Explain(identity, error)}.";
            Notes.Add(identity.IsOptional ? problem : throw new EngineException(Fault.InvalidArgument, "KEY_UNUSABLE", problem));
            return [];
        }
    }

    /// <summary>A certificate from a file, whose private key only the agent has.</summary>
    private static KeyOffers Certified(IPrivateKeySource key, HostKey certificate) => new([.. key.HostKeyAlgorithms.OfType<KeyHostAlgorithm>().Select(plain =>
        new CertificateHostAlgorithm(plain.Name + SshAlgorithms.CertificateSuffix, plain.Key, new Certificate(Convert.FromBase64String(certificate.Base64)), plain.DigitalSignature))]);
}

internal sealed record KeyOffers(IReadOnlyCollection<HostAlgorithm> HostKeyAlgorithms) : IPrivateKeySource;
