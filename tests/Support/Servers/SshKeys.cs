using ExpectGrid.Support.Grids;

namespace ExpectGrid.Support.Servers;

/// <summary>Keys and certificates, made by ssh-keygen. Each is named by the path of its private key.</summary>
public static class SshKeys
{
    public static async Task<string> CreateAsync(string path, string type = "ed25519", string passphrase = "", params string[] arguments)
    {
        string[] bits = type == "rsa" ? ["-b", "2048"] : [];
        await KeygenAsync(["-q", "-t", type, .. bits, "-a", "1", "-C", "", "-N", passphrase, "-f", path, .. arguments]);
        return path;
    }

    /// <summary>Writes KEY-cert.pub and returns its path. The arguments are those of ssh-keygen -s, as in "-h", "-n", "db1".</summary>
    public static async Task<string> CertifyAsync(string key, string authority, params string[] arguments)
    {
        await KeygenAsync(["-q", "-s", authority, "-I", "test", .. arguments, $"{key}.pub"]);
        return $"{key}-cert.pub";
    }

    /// <summary>The key's type and base64.</summary>
    public static string PublicKey(string key) => File.ReadAllText($"{key}.pub").Trim();

    public static async Task<string> FingerprintAsync(string key) => (await KeygenAsync("-l", "-f", $"{key}.pub")).Split(' ')[1];

    public static async Task<string> KeygenAsync(params string[] arguments) =>
        (await ChildProcess.RunAsync(new(Needs.Program("ssh-keygen"), arguments))).Exits(0).Output;
}
