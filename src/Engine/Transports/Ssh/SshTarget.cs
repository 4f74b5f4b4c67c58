using ExpectGrid.Engine.Transports.Network;
using ExpectGrid.Engine.Transports.Ssh.Trust;

namespace ExpectGrid.Engine.Transports.Ssh;

/// <summary>One SSH server: where it is, how to know it, and how to log in. Nothing else is ever tried.</summary>
internal sealed record SshTarget(string Host, int Port, string User)
{
    public static readonly TimeSpan DefaultDeadPeerTimeout = TimeSpan.FromSeconds(60);

    public string? Password { get; init; }

    /// <summary>For keyboard-interactive questions: a text that the question holds, and its answer.</summary>
    public IReadOnlyList<(string Question, string Answer)> Answers { get; init; } = [];

    public IReadOnlyList<SshIdentity> Identities { get; init; } = [];

    public string? AgentSocket { get; init; }

    /// <summary>Of the agent's keys, only those among <see cref="Identities"/> are offered.</summary>
    public bool IdentitiesOnly { get; init; }

    public KnownHosts KnownHosts { get; init; } = KnownHosts.None;

    /// <summary>If there are any, the host key must have one of them.</summary>
    public IReadOnlyList<string> Fingerprints { get; init; } = [];

    public bool AcceptNewHostKey { get; init; }

    /// <summary>The name under which the host key is looked up, in place of the host and port.</summary>
    public string? HostKeyAlias { get; init; }

    /// <summary>Patterns for the names of the weak algorithms that may be used.</summary>
    public IReadOnlyList<string> WeakAlgorithms { get; init; } = [];

    /// <summary>How long the server may leave probes unanswered. Zero: it is not probed.</summary>
    public TimeSpan DeadPeerTimeout { get; init; } = DefaultDeadPeerTimeout;

    /// <summary>The server through which this one is reached.</summary>
    public SshTarget? JumpHost { get; init; }

    public bool IsJumpHost { get; init; }

    /// <summary>How the options that are this server's own start, for the remedy in an error.</summary>
    public string OptionPrefix => IsJumpHost ? "--jump-" : "--";

    /// <summary>As known_hosts names it.</summary>
    public string HostKeyName => HostKeyAlias ?? KnownHosts.NameOf(Host.ToLowerInvariant(), Port);

    /// <summary>Holds no secret.</summary>
    public override string ToString() => Dialer.Describe(Host, Port);
}

/// <summary>A private key as its file has it.</summary>
/// <param name="Name">Names it in errors.</param>
internal sealed record SshIdentity(string Name, string PrivateKey, string? Passphrase = null, string? Certificate = null)
{
    /// <summary>The caller did not ask for this key, so a login goes on without it if it cannot be read.</summary>
    public bool IsOptional { get; init; }

    /// <summary>The text of its .pub file, by which it is found in an agent.</summary>
    public string? PublicKey { get; init; }

    public override string ToString() => Name;
}
