namespace ExpectGrid;

/// <summary>
/// How to log in over SSH, and which host keys to trust. On the local grid, the user's own ssh config, known_hosts,
/// default keys and agent fill in what is left open. A cluster gets only what is given here.
/// </summary>
public sealed record SshOptions
{
    /// <summary>Offered in order, before the password. They take the place of the default keys.</summary>
    public IReadOnlyList<SshKey> Keys { get; init; } = [];

    /// <summary>Paths of files in OpenSSH's known_hosts format. They take the place of the user's own.</summary>
    public IReadOnlyList<string> KnownHostsFiles { get; init; } = [];

    /// <summary>Lines in the same format, beside <see cref="KnownHostsFiles"/>.</summary>
    public string? KnownHosts { get; init; }

    /// <summary>As in <c>SHA256:...</c>. If there are any, the host key must have one of them, whatever known_hosts says.</summary>
    public IReadOnlyList<string> HostKeyFingerprints { get; init; } = [];

    /// <summary>Trusts a host that nothing knows yet, and has the grid remember its key. A changed key is still refused.</summary>
    public bool AcceptNewHostKey { get; init; }

    /// <summary>Allows SHA-1 and CBC where the server has nothing better.</summary>
    public bool AllowWeakAlgorithms { get; init; }

    /// <summary>The servers on the way, nearest to the worker first.</summary>
    public IReadOnlyList<JumpHost> JumpHosts { get; init; } = [];

    /// <summary>For a keyboard-interactive login: a text that a question holds, and its answer. The password answers the first hidden question that is left.</summary>
    public IReadOnlyDictionary<string, Secret> Answers { get; init; } = new Dictionary<string, Secret>();

    /// <summary>How long a server may leave probes unanswered before the session ends. Default: 60 s. <see cref="Timeout.InfiniteTimeSpan"/>: no probes.</summary>
    public TimeSpan? DeadPeerTimeout { get; init; }

    /// <summary>Whose SSH settings the local grid uses. Default: this process's. Null: none. It is never sent to a cluster.</summary>
    public LocalAccount? LocalAccount { get; init; } = new();
}

/// <summary>An SSH server that passes the connection on. It shares the target's options, except for the password, the answers and the fingerprints.</summary>
/// <param name="Address"><c>[user@]host[:port]</c>.</param>
public sealed record JumpHost(string Address)
{
    /// <summary>Default: none. The target's password is never sent here.</summary>
    public Secret? Password { get; init; }

    /// <summary>Offered before the target's keys.</summary>
    public IReadOnlyList<SshKey> Keys { get; init; } = [];

    /// <summary>If there are any, its host key must have one of them.</summary>
    public IReadOnlyList<string> HostKeyFingerprints { get; init; } = [];

    /// <summary>For the questions of its keyboard-interactive login.</summary>
    public IReadOnlyDictionary<string, Secret> Answers { get; init; } = new Dictionary<string, Secret>();
}

/// <summary>Where a user of the local grid keeps their SSH settings.</summary>
public sealed record LocalAccount
{
    /// <summary>The folder that holds <c>.ssh</c>. Default: this user's home.</summary>
    public string Home { get; init; } = Environment.GetFolderPath(Environment.SpecialFolder.UserProfile, Environment.SpecialFolderOption.DoNotVerify);

    /// <summary>The user to log in as when nothing else names one. Default: this user.</summary>
    public string UserName { get; init; } = Environment.UserName;

    /// <summary>Default: <c>SSH_AUTH_SOCK</c>. Null: no agent.</summary>
    public string? AgentSocket { get; init; } = Environment.GetEnvironmentVariable("SSH_AUTH_SOCK");

    /// <summary>A file to read in place of the user's and the system's ssh config.</summary>
    public string? ConfigFile { get; init; }

    /// <summary>For the default keys, and those that the config names.</summary>
    public Secret? KeyPassphrase { get; init; }
}
