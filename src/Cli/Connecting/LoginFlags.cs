using System.CommandLine;

namespace ExpectGrid.Cli.Connecting;

/// <summary>Whom to log in as, with what, and which hosts to trust. No option takes a secret itself, only where to find it.</summary>
internal sealed class LoginFlags
{
    private readonly Option<string?> _user = Flags.Text("--user", "U", "The user to log in as. Default: the URL's.");
    private readonly SecretFlag _password = new("--password", "the login password");
    private readonly SecretFlag _enablePassword = new("--enable-password", "the password of a device's enable mode");
    private readonly Option<string[]> _identities = Flags.Texts("--identity", "FILE", "An SSH private key. FILE-cert.pub is its certificate. May be repeated.");
    private readonly Option<string[]> _namedIdentities = Flags.Texts("--identity-secret", "NAME", "The worker's secret that is an SSH private key. May be repeated.");
    private readonly SecretFlag _passphrase = new("--passphrase", "the passphrase of the keys");
    private readonly Option<string[]> _answers = Flags.Texts("--login-answer-env", "TEXT=VAR", "Answer the SSH login question that holds TEXT with this variable. May be repeated.");
    private readonly Option<string[]> _knownHosts = Flags.Texts("--known-hosts", "FILE", "Trust the host keys in this file, in place of ~/.ssh/known_hosts. May be repeated.");
    private readonly Option<string[]> _hostKeys = Flags.Texts("--host-key", "SHA256:..", "Trust only a host key with this fingerprint. May be repeated.");
    private readonly Option<bool> _acceptNew = Flags.Switch("--accept-new-host-key", "Trust a host that is not known yet, and have the grid remember its key.");
    private readonly Option<bool> _allowWeak = Flags.Switch("--allow-weak-algorithms", "Allow SHA-1 and CBC where the server has nothing better.");
    private readonly Option<string[]> _jumps = Flags.Texts("--jump", "[USER@]HOST[:PORT]", "Connect through this SSH server. May be repeated, nearest first.");
    private readonly Option<string[]> _jumpHostKeys = Flags.Texts("--jump-host-key", "SHA256:..", "As --host-key, for the jump hosts.");
    private readonly SecretFlag _jumpPassword = new("--jump-password", "the password of the jump hosts");
    private readonly Option<string?> _config = Flags.Text("--ssh-config", "FILE", "On the local grid, read this in place of ~/.ssh/config and the system's.");
    private readonly Option<TimeSpan?> _deadPeer = Flags.Duration("--dead-peer-timeout", "End the session when an SSH server has not answered for this long, or 'none'. Default: 60s.");

    public void AddTo(Command command, bool hasEnableMode = true)
    {
        Option[] options =
        [
            _user, .. _password.Options, .. hasEnableMode ? _enablePassword.Options : [], _identities, _namedIdentities, .. _passphrase.Options, _answers,
            _knownHosts, _hostKeys, _acceptNew, _allowWeak, _jumps, _jumpHostKeys, .. _jumpPassword.Options, _config, _deadPeer,
        ];
        Array.ForEach(options, command.Add);
    }

    public string? User(Invocation call) => call.Get(_user);

    /// <summary>Adds the login to the options.</summary>
    public SpawnOptions Apply(Invocation call, SpawnOptions options)
    {
        string[] All(Option<string[]> option) => call.Get(option) ?? [];
        var (passphrase, jumpPassword) = (_passphrase.Get(call), _jumpPassword.Get(call));
        if (All(_jumps).Length == 0 && (jumpPassword is not null || All(_jumpHostKeys).Length > 0))
        {
            throw call.Usage("The options for jump hosts need --jump, also for one that the ssh config names.");
        }

        return options with
        {
            User = User(call),
            Password = _password.Get(call),
            EnablePassword = _enablePassword.Get(call),
            Ssh = new()
            {
                Keys = [.. All(_identities).Select(file => SshKey.FromFile(file, passphrase)), .. All(_namedIdentities).Select(name => new SshKey(Secret.Named(name)) { Passphrase = passphrase })],
                Answers = call.Pairs(_answers).ToDictionary(answer => answer.Key, answer => Secret.FromEnvironment(answer.Value)),
                KnownHostsFiles = All(_knownHosts),
                HostKeyFingerprints = All(_hostKeys),
                AcceptNewHostKey = call.Get(_acceptNew),
                AllowWeakAlgorithms = call.Get(_allowWeak),
                JumpHosts = [.. All(_jumps).SelectMany(list => list.Split(',')).Select(address => new JumpHost(address) { Password = jumpPassword, HostKeyFingerprints = All(_jumpHostKeys) })],
                DeadPeerTimeout = call.Get(_deadPeer),
                LocalAccount = new() { ConfigFile = call.Get(_config), KeyPassphrase = passphrase },
            },
        };
    }

    private sealed class SecretFlag(string name, string what)
    {
        private readonly Option<string?> _variable = Flags.Text($"{name}-env", "VAR", $"The environment variable that holds {what}.");
        private readonly Option<string?> _named = Flags.Text($"{name}-secret", "NAME", $"The worker's secret that holds {what}.");

        public Option[] Options => [_variable, _named];

        public Secret? Get(Invocation call) => call.Get(_named) is not { } secret ? call.SecretFrom(_variable)
            : call.Get(_variable) is null ? Secret.Named(secret)
            : throw call.Usage($"Give {_variable.Name} or {_named.Name}, not both.");
    }
}
