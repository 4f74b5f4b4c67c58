using System.Text.RegularExpressions;
using Renci.SshNet.Security;

namespace ExpectGrid.Engine.Transports.Ssh.Trust;

/// <summary>
/// Decides whether a server is the one that was meant. A revocation comes first, then pinned fingerprints, then
/// known_hosts, then what the grid remembers. The first of these that knows the host has the last word.
/// </summary>
internal sealed partial class HostKeyCheck
{
    private readonly SshTarget _target;
    private readonly IRememberedHostKeys _memory;
    private readonly List<KnownHost> _lines;
    private readonly List<KnownHost> _portlessLines;
    private HostKey? _remembered;

    private HostKeyCheck(SshTarget target, IRememberedHostKeys memory)
    {
        (_target, _memory) = (target, memory);
        _lines = target.KnownHosts.Find(target.HostKeyName);

        // As in OpenSSH, a line for the bare name can vouch for another port, but cannot show that its key has changed.
        _portlessLines = target.HostKeyAlias is null && target.Port != 22 ? target.KnownHosts.Find(target.Host) : [];
    }

    /// <summary>The types of key that are known for the host. The server is asked for these first.</summary>
    public IEnumerable<string> KnownTypes => _remembered is null ? Vouching.Select(line => line.Key!.Type) : [_remembered.Type];

    public bool WantsCertificate => _target.Fingerprints.Count == 0 && Of(AllLines, KnownHostKind.Authority).Any();

    private IEnumerable<KnownHost> AllLines => _lines.Concat(_portlessLines);

    private IEnumerable<KnownHost> Keys => Of(_lines, KnownHostKind.Key);

    private IEnumerable<KnownHost> Vouching => Keys.Any() ? Keys : Of(_portlessLines, KnownHostKind.Key);

    public static async Task<HostKeyCheck> CreateAsync(SshTarget target, IRememberedHostKeys memory)
    {
        if (target.Fingerprints.FirstOrDefault(pin => !FingerprintSyntax().IsMatch(pin)) is { } invalid)
        {
            throw new EngineException(Fault.InvalidArgument, "INVALID_REQUEST", $"'{invalid}' is not a fingerprint. Give SHA256: and 43 characters, as ssh-keygen -l prints it.");
        }

        var check = new HostKeyCheck(target, memory);
        check._remembered = target.Fingerprints.Count > 0 || check.Keys.Any() ? null : await memory.FindAsync(target.HostKeyName);
        return check;
    }

    /// <summary>Throws unless the key is trusted.</summary>
    /// <param name="certificate">One whose signature and time have been checked.</param>
    /// <param name="outOfTime">One that is not valid now. Its signature has not been checked, so it must never vouch for the key.</param>
    public async Task VerifyAsync(HostKey key, Certificate? certificate, Certificate? outOfTime)
    {
        var signer = HostKey.FromBytes((certificate ?? outOfTime)?.CertificateAuthorityKey);
        var shown = $"{key.Type} {key.Fingerprint}";
        if (Of(AllLines, KnownHostKind.Revoked).FirstOrDefault(line => line.Key == key || line.Key == signer) is { } revoked)
        {
            throw Refusal("HOST_KEY_REVOKED", $"The host key of {_target} ({shown}), or the authority that signed it, is revoked in {revoked.Place}. The server needs a new key.");
        }

        if (_target.Fingerprints.Count > 0)
        {
            if (!_target.Fingerprints.Any(pin => pin.TrimEnd('=') == key.Fingerprint))
            {
                throw Changed(shown, "the pinned one", "pin the new fingerprint. If the server has several keys, pin this type");
            }

            return;
        }

        var fault = certificate is not null ? FaultOf(certificate, signer) : outOfTime is not null ? "has expired, or is not valid yet" : null;
        if ((certificate is not null && fault is null) || Vouching.Any(line => line.Key == key))
        {
            return;
        }

        if ((Keys.FirstOrDefault(line => line.Key!.Type == key.Type) ?? Keys.FirstOrDefault()) is { } known)
        {
            throw Changed(shown, $"{known.Key!.Fingerprint} from {known.Place}", "replace that line");
        }

        if (fault is not null && _remembered != key)
        {
            throw Refusal("HOST_CERTIFICATE_INVALID", $"The host certificate of {_target} {fault}. Have it signed anew, or check its key and pin it with {_target.OptionPrefix}host-key {key.Fingerprint}.");
        }

        _remembered ??= _target.AcceptNewHostKey ? await _memory.RememberAsync(_target.HostKeyName, key) : throw Unknown(key);
        if (_remembered != key)
        {
            throw Changed(shown, $"{_remembered.Fingerprint}, which the grid remembers", $"run: expectgrid host-key forget '{_target.HostKeyName}'");
        }
    }

    public static bool IsWithinItsTime(Certificate certificate) =>
        (ulong)DateTimeOffset.UtcNow.ToUnixTimeSeconds() is var now && now >= certificate.ValidAfterUnixSeconds && now < certificate.ValidBeforeUnixSeconds;

    private static IEnumerable<KnownHost> Of(IEnumerable<KnownHost> lines, KnownHostKind kind) => lines.Where(line => line.Kind == kind);

    private static EngineException Refusal(string reason, string message) => new(Fault.FailedPrecondition, reason, message);

    [GeneratedRegex(@"^SHA256:[A-Za-z0-9+/]{43}=?\z")]
    private static partial Regex FingerprintSyntax();

    private string? FaultOf(Certificate certificate, HostKey? signer)
    {
        var name = _target.HostKeyAlias ?? _target.Host;
        return !Of(AllLines, KnownHostKind.Authority).Any(line => line.Key == signer) ? "is signed by an authority that is not trusted for this host"
            : certificate.Type != Certificate.CertificateType.Host || certificate.CriticalOptions.Count > 0 ? "is not a plain host certificate"
            : certificate.ValidPrincipals.Count > 0 && !certificate.ValidPrincipals.Any(principal => Wildcards.Match(principal, name))
                ? $"is for {ServerText.Clean(string.Join(", ", certificate.ValidPrincipals))}, not for {name}"
            : null;
    }

    private EngineException Changed(string shown, string expected, string remedy) => Refusal("HOST_KEY_CHANGED",
        $"The host key of {_target} has changed: it is {shown}, not {expected}. Someone may be intercepting the connection, so no login was tried. If the change is expected, {remedy}.");

    private EngineException Unknown(HostKey key)
    {
        var damaged = Of(_lines, KnownHostKind.Damaged).FirstOrDefault() is { } line ? $" {line.Place} names the host, but is damaged." : "";
        return Refusal("HOST_KEY_UNKNOWN", $"The host key of {_target} is not known: {key.Type} {key.Fingerprint}.{damaged} No login was tried. "
            + $"If that is the right key, pin it with {_target.OptionPrefix}host-key {key.Fingerprint}, add it to a file for --known-hosts, or have the grid remember it with --accept-new-host-key.");
    }
}
