using System.Diagnostics.CodeAnalysis;
using System.Security.Cryptography;
using System.Text;

namespace ExpectGrid.Engine.Transports.Ssh.Trust;

internal enum KnownHostKind
{
    Key,
    Authority,
    Revoked,

    /// <summary>The line names the host, but its key cannot be read.</summary>
    Damaged,
}

/// <param name="Place">The file and line.</param>
internal sealed record KnownHost(KnownHostKind Kind, HostKey? Key, string Place);

/// <summary>Files in OpenSSH's known_hosts format. As in OpenSSH, a line that cannot be read does not spoil the others.</summary>
internal sealed class KnownHosts(IReadOnlyList<(string Name, string Text)> files)
{
    private static readonly char[] Blanks = [' ', '\t'];

    public static KnownHosts None { get; } = new([]);

    public static string NameOf(string host, int port) => port == 22 ? host : $"[{host}]:{port}";

    /// <summary>The lines for a name, which is "host" or "[host]:port".</summary>
    public List<KnownHost> Find(string name)
    {
        var found = new List<KnownHost>();
        name = name.ToLowerInvariant();
        foreach (var (file, text) in files)
        {
            foreach (var (index, line) in text.TrimStart('\uFEFF').Split('\n', StringSplitOptions.TrimEntries).Index())
            {
                var (marker, entry) = line.StartsWith('@') ? FirstWord(line) : ("", line);
                var (hosts, rest) = FirstWord(entry);
                if (!line.StartsWith('#') && Names(hosts, name))
                {
                    var key = HostKey.Parse(rest);
                    var kind = (marker, key) switch
                    {
                        ("", not null) => KnownHostKind.Key,
                        ("@cert-authority", not null) => KnownHostKind.Authority,
                        ("@revoked", not null) => KnownHostKind.Revoked,
                        _ => KnownHostKind.Damaged,
                    };
                    found.Add(new(kind, key, $"{file}:{index + 1}"));
                }
            }
        }

        return found;
    }

    private static (string Word, string Others) FirstWord(string text) =>
        text.IndexOfAny(Blanks) is >= 0 and var end ? (text[..end], text[end..].TrimStart(Blanks)) : (text, "");

    [SuppressMessage("Security", "CA5350", Justification = "The format hashes names with HMAC-SHA1.")]
    private static bool Names(string hosts, string name)
    {
        Span<byte> salt = stackalloc byte[HMACSHA1.HashSizeInBytes];
        return hosts.StartsWith('|')
            ? hosts.Split('|') is ["", "1", var saltText, var hash] && Convert.TryFromBase64String(saltText, salt, out _)
                && Convert.ToBase64String(HMACSHA1.HashData(salt, Encoding.UTF8.GetBytes(name))) == hash
            : Wildcards.MatchList(hosts.Split(','), name);
    }
}
