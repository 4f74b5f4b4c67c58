using ExpectGrid.Engine;
using ExpectGrid.Engine.Transports;
using ExpectGrid.Engine.Transports.Ssh;
using ExpectGrid.Engine.Transports.Ssh.Trust;
using ExpectGrid.Engine.Transports.Ssh.Users;
using ExpectGrid.Protocol;

namespace ExpectGrid.Worker.Transports;

/// <summary>Turns a request into its SSH target, with the jump hosts on the way there.</summary>
internal sealed class SshRoute(CreateSessionRequest request, Func<Secret, string> resolve)
{
    private const int MaxJumpHosts = 8;

    private readonly SshSettings _ssh = request.Ssh ?? new();
    private int _jumpHosts;

    public SshTarget To(TargetUrl url)
    {
        var target = Server(url, _ssh.Keys, request.Password, _ssh.HostKeyFingerprints, _ssh.Answers);
        return Complete(request.User is "" ? target : target with { User = request.User }, [.. _ssh.JumpHosts]);
    }

    private static EngineException Invalid(string message) => new(Fault.InvalidArgument, "INVALID_REQUEST", message);

    private static string? OrNull(string text) => text is "" ? null : text;

    /// <param name="before">The jump hosts that lead to the server. With none, the account's config may name some.</param>
    private SshTarget Complete(SshTarget server, JumpHost[] before)
    {
        if (_ssh.LocalAccount is { } local)
        {
            var account = new SshAccount(local.Home, local.UserName)
            {
                AgentSocket = OrNull(local.AgentSocket),
                ConfigFile = OrNull(local.ConfigFile),
                Passphrase = Value(local.KeyPassphrase),
            };
            (server, var configured) = account.Complete(server, wantsJumpHosts: before.Length == 0);
            before = [.. before, .. configured.Select(address => new JumpHost { Address = address })];
        }

        if (string.IsNullOrWhiteSpace(server.User) || server.User.Length > 255 || server.User.Any(char.IsControl))
        {
            throw Invalid($"Name the user to log in as, in the URL (ssh://user@{server.Host}) or with --user.");
        }

        server = server.Port == 0 ? server with { Port = 22 } : server;
        if (before is not [.., var last])
        {
            return server;
        }

        if (++_jumpHosts > MaxJumpHosts)
        {
            throw Invalid($"The way to the target has more than {MaxJumpHosts} jump hosts. Check that no ProxyJump in the ssh config applies to the jump host itself.");
        }

        var jump = Server(TargetUrl.ParseJumpHost(last.Address), [.. last.Keys, .. _ssh.Keys], last.Password, last.HostKeyFingerprints, last.Answers);
        jump = jump with { IsJumpHost = true, User = jump.User is "" && _ssh.LocalAccount is null ? server.User : jump.User };
        return server with { JumpHost = Complete(jump, before[..^1]) };
    }

    private SshTarget Server(TargetUrl url, IEnumerable<SshKey> keys, Secret? password, IEnumerable<string> fingerprints, IEnumerable<LoginAnswer> answers) =>
        new(url.Host, url.NamesPort ? url.Port : 0, url.User)
        {
            Password = Value(password),
            Answers = [.. answers.Select(given => (given.Question, Value(given.Answer) ?? throw Invalid($"The login question '{given.Question}' has no answer.")))],
            Identities = [.. keys.Select(Identity)],
            KnownHosts = _ssh.KnownHosts.Count == 0 ? KnownHosts.None : new([.. _ssh.KnownHosts.Select(file => (OrNull(file.Name) ?? "known_hosts", file.Text))]),
            Fingerprints = [.. fingerprints],
            AcceptNewHostKey = _ssh.AcceptNewHostKey,
            WeakAlgorithms = _ssh.AllowWeakAlgorithms ? ["*"] : [],
            DeadPeerTimeout = _ssh.DeadPeerTimeout switch
            {
                null => SshTarget.DefaultDeadPeerTimeout,
                { Seconds: 0, Nanos: 0 } or { Seconds: > 24 * 60 * 60 } => TimeSpan.Zero,
                { Seconds: >= 1, Nanos: >= 0 and < 1_000_000_000 } timeout => timeout.ToTimeSpan(),
                _ => throw Invalid("The timeout for a dead peer is at least 1 s, or zero for none."),
            },
        };

    /// <summary>A key that came with the call is not resolved as a secret: it never reaches the far end, so masking it would only cost time.</summary>
    private SshIdentity Identity(SshKey key, int index) => new(
        OrNull(key.Name) ?? OrNull(key.PrivateKey?.Name ?? "") ?? $"number {index + 1}",
        key.PrivateKey is { HasName: true } named ? resolve(named) : key.PrivateKey?.Value ?? "",
        Value(key.Passphrase),
        OrNull(key.Certificate))
    {
        PublicKey = OrNull(key.PublicKey),
    };

    private string? Value(Secret? secret) => secret is null ? null : resolve(secret);
}
