using System.Buffers.Binary;
using System.Security.Cryptography;
using System.Text;

namespace ExpectGrid.Engine.Transports.Ssh.Trust;

/// <summary>A public key, as in "ssh-ed25519 AAAA...". Two are equal if their bytes are.</summary>
internal sealed record HostKey
{
    private HostKey(string type, string base64) => (Type, Base64) = (type, base64);

    public string Type { get; }

    public string Base64 { get; }

    /// <summary>As ssh-keygen -l shows it.</summary>
    public string Fingerprint => $"SHA256:{Convert.ToBase64String(SHA256.HashData(Convert.FromBase64String(Base64))).TrimEnd('=')}";

    /// <summary>Null if the bytes do not start with a type.</summary>
    public static HostKey? FromBytes(ReadOnlySpan<byte> key) =>
        BinaryPrimitives.TryReadInt32BigEndian(key, out var length) && length > 0 && length < key.Length - 4
            ? new(Encoding.ASCII.GetString(key.Slice(4, length)), Convert.ToBase64String(key))
            : null;

    /// <summary>Reads a type and base64, and ignores what follows. Null if it is not that.</summary>
    public static HostKey? Parse(string text)
    {
        var bytes = new byte[text.Length];
        return text.Split([' ', '\t', '\r', '\n'], 3, StringSplitOptions.RemoveEmptyEntries) is [var type, var base64, ..]
            && Convert.TryFromBase64String(base64, bytes, out var length) && FromBytes(bytes.AsSpan(0, length)) is { } key && key.Type == type
            ? key
            : null;
    }

    public override string ToString() => $"{Type} {Base64}";
}
