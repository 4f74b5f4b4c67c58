using System.Globalization;
using System.Text.RegularExpressions;
using ExpectGrid.Engine.Transports.Ssh.Trust;

namespace ExpectGrid.Engine.Transports.Ssh.Users;

/// <summary>A caller on this machine, whose own SSH settings fill in what a request leaves open, as they would for ssh.</summary>
internal sealed partial record SshAccount(string Home, string UserName)
{
    private static readonly string[] DefaultKeys = ["~/.ssh/id_ed25519", "~/.ssh/id_ecdsa", "~/.ssh/id_rsa"];
    private static readonly string[] AlgorithmLists = ["kexalgorithms", "ciphers", "macs", "hostkeyalgorithms", "pubkeyacceptedalgorithms", "pubkeyacceptedkeytypes"];

    public string? AgentSocket { get; init; }

    /// <summary>Is read in place of the user's and the system's configuration.</summary>
    public string? ConfigFile { get; init; }

    /// <summary>For the keys that the configuration names, and the default ones.</summary>
    public string? Passphrase { get; init; }

    public string SystemFolder { get; init; } = "/etc/ssh";

    public string Folder => Path.Combine(Home, ".ssh");

    /// <summary>Null if there is no such file.</summary>
    public static string? ReadIfThere(string file)
    {
        try
        {
            return File.Exists(file) ? File.ReadAllText(file) : null;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new EngineException(Fault.FailedPrecondition, "INVALID_SSH_CONFIG", $"Cannot read {file}: {error.Message} Check its permissions.");
        }
    }

    public string ExpandHome(string path) => path is "~" or ['~', '/', ..] ? Home + path[1..] : path;

    /// <summary>Completes a target. A port of 0 and an empty user are open. All else that it has stays.</summary>
    /// <param name="wantsJumpHosts">The caller named none, so the configuration's count.</param>
    public (SshTarget Target, string[] JumpHosts) Complete(SshTarget given, bool wantsJumpHosts)
    {
        var config = new SshConfig(this, given.Host, given.User is "" ? null : given.User);
        var port = given.Port > 0 ? given.Port : config["port"] is not { } setting ? 22
            : ushort.TryParse(setting.Value, NumberStyles.None, CultureInfo.InvariantCulture, out var number) && number > 0 ? number
            : throw setting.Invalid("is not a number from 1 to 65535");
        var target = given with { Host = config.HostName, Port = port, User = config.User };
        string Expand(string text) => Tokens().Replace(ExpandHome(text), token => token.Value[1] switch
        {
            'd' => Home,
            'h' => target.Host,
            'n' => given.Host,
            'p' => port.ToString(CultureInfo.InvariantCulture),
            'r' => target.User,
            'u' => UserName,
            _ => "%",
        });

        string[] knownHosts =
        [
            .. config["userknownhostsfile"]?.Words ?? ["~/.ssh/known_hosts", "~/.ssh/known_hosts2"],
            .. config["globalknownhostsfile"]?.Words ?? [Path.Combine(SystemFolder, "ssh_known_hosts")],
        ];
        var keys = config.All("identityfile").ToArray() is { Length: > 0 } named ? named : given.Identities.Count == 0 || given.IsJumpHost ? DefaultKeys : [];
        var usesKeys = config["pubkeyauthentication"]?.Is("no") != true;
        var certificates = config.All("certificatefile").Select(file => ReadIfThere(Expand(file))).OfType<string>().ToList();
        target = target with
        {
            Identities = [.. given.Identities, .. usesKeys ? keys.SelectMany(key => Identities(Expand(key), certificates)) : []],
            IdentitiesOnly = config["identitiesonly"]?.Is("yes") == true,
            AgentSocket = !usesKeys ? null : config["identityagent"]?.Value switch { null or "SSH_AUTH_SOCK" or ['$', ..] => AgentSocket, "none" => null, var path => Expand(path) },
            KnownHosts = given.KnownHosts != KnownHosts.None ? given.KnownHosts : new([.. knownHosts.Select(Expand).Select(file => (file, ReadIfThere(file) ?? ""))]),
            HostKeyAlias = config["hostkeyalias"]?.Value.ToLowerInvariant(),
            AcceptNewHostKey = given.AcceptNewHostKey || config["stricthostkeychecking"]?.Is("accept-new", "no", "off") == true,
            WeakAlgorithms = given.WeakAlgorithms.Count > 0 ? given.WeakAlgorithms
                : [.. AlgorithmLists.Select(list => config[list]?.Value).OfType<string>().Where(list => !list.StartsWith('-')).SelectMany(list => list.TrimStart('+', '^').Split(','))],
        };
        return (target, wantsJumpHosts ? JumpHosts(config["proxyjump", "proxycommand"], Expand) : []);
    }

    private static string[] JumpHosts(SshConfig.Setting? proxy, Func<string, string> expand)
    {
        if (proxy is null || proxy.Is("none"))
        {
            return [];
        }

        // Going direct would bypass a route that the user chose.
        var hosts = proxy.Keyword == "proxyjump" ? proxy.Value : proxy.Words.Where(word => word != "-q").ToArray() switch
        {
            ["ssh", "-W", "%h:%p" or "[%h]:%p", var host] => host,
            ["ssh", var host, "-W", "%h:%p" or "[%h]:%p"] => host,
            _ => throw proxy.Invalid("runs a program, which ExpectGrid does not do. Use ProxyJump or --jump"),
        };
        return expand(hosts).Split(',');
    }

    [GeneratedRegex("%[dhnpru%]")]
    private static partial Regex Tokens();

    private IEnumerable<SshIdentity> Identities(string file, List<string> certificates)
    {
        // Where only an agent has the private key, the configuration names the public one.
        var publicKey = ReadIfThere($"{file}.pub");
        return (ReadIfThere(file) ?? publicKey) is not { } key ? [] : certificates.Append(ReadIfThere($"{file}-cert.pub"))
            .Select(certificate => new SshIdentity(file, key, Passphrase, certificate) { IsOptional = true, PublicKey = publicKey });
    }
}
