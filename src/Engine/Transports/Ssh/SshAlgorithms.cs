using ExpectGrid.Engine.Transports.Ssh.Trust;
using Renci.SshNet;

namespace ExpectGrid.Engine.Transports.Ssh;

/// <summary>What is offered to a server, and in which order. Weak algorithms come last, and only where the target allows them.</summary>
internal static class SshAlgorithms
{
    public const string CertificateSuffix = "-cert-v01@openssh.com";

    public static bool IsWeak(string name) =>
        name.Contains("-sha1", StringComparison.Ordinal) || name.EndsWith("-cbc", StringComparison.Ordinal) || name is "ssh-rsa" or "ssh-rsa" + CertificateSuffix;

    public static bool Allows(this SshTarget target, string algorithm) => !IsWeak(algorithm) || Wildcards.MatchList(target.WeakAlgorithms, algorithm);

    public static void Choose(ConnectionInfo connection, SshTarget target, HostKeyCheck check)
    {
        void Arrange<T>(IOrderedDictionary<string, T> offer, Func<string, bool> keep, Func<string, int> rank)
        {
            var arranged = offer.ToList().Where(entry => keep(entry.Key) && target.Allows(entry.Key)).OrderBy(entry => rank(entry.Key)).ThenBy(entry => IsWeak(entry.Key)).ToList();
            offer.Clear();
            arranged.ForEach(offer.Add);
        }

        // The library's first choice with most servers is sntrup761, which more than doubles the time of a login.
        Arrange(connection.KeyExchangeAlgorithms, _ => true, name => name.StartsWith("curve25519", StringComparison.Ordinal) ? 0 : 1);
        Arrange(connection.Encryptions, _ => true, name => name.Contains("-gcm", StringComparison.Ordinal) ? 0 : 1);
        Arrange(connection.HmacAlgorithms, _ => true, name => !IsWeak(name) && name.Contains("-etm", StringComparison.Ordinal) ? 0 : 1);

        var known = check.KnownTypes.ToHashSet();
        Arrange(
            connection.HostKeyAlgorithms,
            name => check.WantsCertificate || !IsCertificate(name),
            name => IsCertificate(name) ? 0 : known.Contains(name.StartsWith("rsa-", StringComparison.Ordinal) ? "ssh-rsa" : name) ? 1 : 2);
    }

    public static bool IsCertificate(string algorithm) => algorithm.EndsWith(CertificateSuffix, StringComparison.Ordinal);
}
