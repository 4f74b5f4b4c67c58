using ExpectGrid.Ssh;

namespace ExpectGrid;

/// <summary>A private key: RSA, ECDSA or Ed25519, in OpenSSH, PEM or PuTTY format.</summary>
/// <param name="PrivateKey">The text of its file. With <see cref="Secret.Named"/> it stays on the worker.</param>
public sealed record SshKey(Secret PrivateKey)
{
    /// <summary>Default: none.</summary>
    public Secret? Passphrase { get; init; }

    /// <summary>The text of its <c>-cert.pub</c> file. Default: none.</summary>
    public string? Certificate { get; init; }

    private string? Name { get; init; }

    private string? PublicKey { get; init; }

    /// <summary>Reads a key, and the certificate <c>PATH-cert.pub</c> if there is one.</summary>
    /// <exception cref="GridException">The file cannot be read.</exception>
    public static SshKey FromFile(string path, Secret? passphrase = null)
    {
        static string? Beside(string file) => File.Exists(file) ? SshMapping.ReadFile(file, "public key") : null;
        return new(Secret.FromValue(SshMapping.ReadFile(path, "key")))
        {
            Passphrase = passphrase,
            Certificate = Beside($"{path}-cert.pub"),
            PublicKey = Beside($"{path}.pub"),
            Name = path,
        };
    }

    internal Wire.SshKey ToWire() => new()
    {
        PrivateKey = PrivateKey.ToWire(),
        Passphrase = Passphrase?.ToWire(),
        Certificate = Certificate ?? "",
        PublicKey = PublicKey ?? "",
        Name = Name ?? "",
    };
}
