using System.Net.Sockets;
using System.Security.Cryptography;
using System.Text.RegularExpressions;
using ExpectGrid.Engine.Transports.Network;
using ExpectGrid.Engine.Transports.Ssh.Trust;
using Renci.SshNet;
using Renci.SshNet.Common;
using Renci.SshNet.Messages.Transport;
using Renci.SshNet.Security;
using SshNet.Agent;

namespace ExpectGrid.Engine.Transports.Ssh;

/// <summary>Reaches an SSH server, through its jump hosts if it has any, checks its key, and logs in.</summary>
internal sealed partial class SshConnector(Dialer dialer, IRememberedHostKeys memory)
{
    // How long the library waits for a new key exchange, or for room to send a part of a file.
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(2);

    public async Task<SshConnection> ConnectAsync(SshTarget target, CancellationToken cancellation)
    {
        var check = await HostKeyCheck.CreateAsync(target, memory);
        var keysBlock = target.AgentSocket is not null || target.Identities.Any(identity => identity.Passphrase is not null);
        using var login = keysBlock ? await OwnThread.RunAsync(() => new SshLogin(target)).WaitAsync(cancellation) : new(target);
        if (target.JumpHost is not null)
        {
            dialer.CheckBehindJumpHost(target.Host, target.Port);
        }

        var jump = target.JumpHost is null ? null : await ConnectToJumpHostAsync(target.JumpHost, cancellation);
        try
        {
            var socket = jump is null ? await dialer.DialAsync(target.Host, target.Port, cancellation, blocking: true) : await SshTunnel.OpenAsync(jump, target, cancellation);
            var info = new ConnectionInfo(target.Host, target.Port, target.User, login.Methods) { Timeout = Timeout.InfiniteTimeSpan };
            SshAlgorithms.Choose(info, target, check);
            var connection = new SshConnection(target, SshNetInternals.CreateSession(info, socket), socket, jump);
            Guard(connection.Session, check, target);
            try
            {
                await using (cancellation.Register(() => connection.Abort("the login was cancelled")))
                {
                    await OwnThread.RunAsync(() => LogIn(connection.Session)).WaitAsync(cancellation);
                }

                info.Timeout = Patience;
                return connection;
            }
            catch (Exception error)
            {
                await connection.DisposeAsync();
                cancellation.ThrowIfCancellationRequested();
                if (Explain(error, target, info, login) is { } explained)
                {
                    throw explained;
                }

                throw;
            }
        }
        catch when (jump is not null)
        {
            await jump.DisposeAsync();
            throw;
        }
    }

    /// <summary>The library blocks all through a login.</summary>
    private static void LogIn(Session session)
    {
        session.Connect();
        if (!session.ConnectionInfo.IsAuthenticated)
        {
            throw new SshConnectionException("The key exchange did not finish.");
        }
    }

    /// <summary>The library trusts any key unless a handler throws. This one runs on the connection's own thread, before any login.</summary>
    private static void Guard(Session session, HostKeyCheck check, SshTarget target)
    {
        var algorithms = session.ConnectionInfo.HostKeyAlgorithms;
        Certificate? outOfTime = null;
        foreach (var (name, read) in algorithms.ToList().Where(entry => SshAlgorithms.IsCertificate(entry.Key)))
        {
            // The library refuses an expired certificate without saying why, and even if the key itself is known.
            algorithms[name] = data =>
            {
                var presented = (CertificateHostAlgorithm)read(data);
                outOfTime = HostKeyCheck.IsWithinItsTime(presented.Certificate) ? null : presented.Certificate;
                return outOfTime is null ? presented : new KeyHostAlgorithm(name[..^SshAlgorithms.CertificateSuffix.Length], presented.Key, presented.DigitalSignature);
            };
        }

        HostKey? trusted = null;
        session.HostKeyReceived += (_, presented) =>
        {
            var key = HostKey.FromBytes(presented.HostKey)!;
            if (trusted is null)
            {
                check.VerifyAsync(key, presented.Certificate, outOfTime).GetAwaiter().GetResult();
            }

            trusted = trusted is null || trusted == key ? key : throw new SshConnectionException($"{target} changed its host key during the session.");
        };
    }

    private static EngineException? Explain(Exception error, SshTarget target, ConnectionInfo info, SshLogin login)
    {
        var message = ServerText.Clean(error.Message);
        if (NoMatch().Match(error.Message) is { Success: true } mismatch)
        {
            var offer = mismatch.Groups["offer"].Value.Split(',').Where(name => !name.StartsWith("kex-strict", StringComparison.Ordinal)).ToList();
            var listed = $"For its {mismatch.Groups["what"]}, {target} offers only {ServerText.Clean(string.Join(", ", offer))}";
            return offer.Exists(name => !target.Allows(name))
                ? new(Fault.FailedPrecondition, "WEAK_ALGORITHMS", $"{listed}. That is too weak, so no login was tried. Upgrade the server, or opt in with --allow-weak-algorithms.")
                : new(Fault.FailedPrecondition, "NO_COMMON_ALGORITHM", $"{listed}, which ExpectGrid does not have. Enable another on the server, or spawn the ssh program.");
        }

        return error switch
        {
            SshAuthenticationException => login.Failure(error.Message),
            SshConnectionException { DisconnectReason: not DisconnectReason.ConnectionLost } when login.WasRefused => login.Failure(""),
            SshAgentException or TimeoutException => new(Fault.PermissionDenied, "LOGIN_FAILED",
                $"Cannot log in to {target}: the agent did not sign ({message}). Unlock it or confirm the use, or give a key with --identity."),
            SshException or SocketException or IOException when info.ServerVersion is null => new(Fault.FailedPrecondition, "CONNECTION_CLOSED",
                $"{target} did not greet as an SSH server: {message}. Check the port. A server with too many logins at once also hangs up like this."),
            SshException or SocketException or IOException or ArgumentException or InvalidOperationException or NotSupportedException or CryptographicException =>
                new(Fault.FailedPrecondition, "CONNECTION_CLOSED", $"The connection to {target} ended before the login was done: {message}. The server's log may say why."),
            _ => null,
        };
    }

    [GeneratedRegex(@"^No matching (client |server )?(?<what>.+) algorithm \(server offers (?<offer>.*)\)")]
    private static partial Regex NoMatch();

    private async Task<SshConnection> ConnectToJumpHostAsync(SshTarget jump, CancellationToken cancellation)
    {
        try
        {
            return await ConnectAsync(jump, cancellation);
        }
        catch (EngineException error)
        {
            throw new EngineException(error.Fault, error.Reason, $"At the jump host {jump}: {error.Message}");
        }
    }
}
