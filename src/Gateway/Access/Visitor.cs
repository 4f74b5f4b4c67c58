using ExpectGrid.Contracts;
using ExpectGrid.Protocol;
using ExpectGrid.Storage.Access;
using Grpc.Core;

namespace ExpectGrid.Gateway.Access;

/// <summary>The authenticated caller of one call. A method gets it with <see cref="Of"/>, and looks things up only in its namespace.</summary>
internal sealed class Visitor(Credential credential, string address, string method, AuditTrail trail, NamespaceStore namespaces, CancellationToken stopping)
{
    public TokenInfo Token => credential.Info;

    public Caller Caller { get; } = new(credential.Info.Name, credential.Info.Namespace);

    public string Namespace => Caller.Namespace;

    public bool IsGridAdmin => Token is { Role: Role.Admin, Namespace: NamespaceStore.Default };

    /// <summary>The caller has not left, and will come back through another gateway.</summary>
    public bool GatewayIsStopping => stopping.IsCancellationRequested;

    /// <summary>Why the gateway has cancelled the call, or null if it has not.</summary>
    public CallException? Interruption =>
        credential.End ?? (GatewayIsStopping ? new(StatusCode.Unavailable, "GATEWAY_STOPPING", "The gateway is stopping. Repeat the call.") : null);

    public static Visitor Of(ServerCallContext context) => context.GetHttpContext().Features.Get<Visitor>()!;

    public void Require(Role role)
    {
        if (Token.Role < role)
        {
            throw Deny($"This needs the role {Names.Of(role)}, and '{Token.Name}' has the role {Names.Of(Token.Role)}. Ask an admin for another token.");
        }
    }

    /// <summary>Records a refusal, and returns it to be thrown.</summary>
    public CallException Deny(string message) => Refuse(new(StatusCode.PermissionDenied, "PERMISSION_DENIED", message));

    /// <inheritdoc cref="Deny"/>
    public CallException Refuse(CallException refusal)
    {
        trail.AddOnce(new(Namespace, Token.Name, Token.Id, address, "call.refused", method, "", refusal.Reason));
        return refusal;
    }

    /// <summary>What the sessions that this caller starts now may do.</summary>
    public async Task<SessionPolicy> PolicyAsync()
    {
        try
        {
            var policy = await namespaces.GetAsync(Namespace);
            return new(Token.AllowLocal, [.. policy.AllowedTargets], policy.HasMaxSessions ? policy.MaxSessions : null);
        }
        catch (CallException error) when (error.Code == StatusCode.Unavailable)
        {
            // Not UNAVAILABLE, which clients repeat in silence.
            throw new CallException(StatusCode.FailedPrecondition, error.Reason, $"No session can start now. {error.Message} Running sessions go on.", error);
        }
    }

    /// <summary>Adds to the audit trail, without waiting. The detail must hold no terminal text and no secret.</summary>
    /// <param name="inNamespace">Default: the caller's.</param>
    public void Audit(string action, string target, string detail = "", string errorReason = "", string? inNamespace = null) =>
        trail.Add(new(inNamespace ?? Namespace, Token.Name, Token.Id, address, action, target, detail, errorReason));

    /// <summary>As <see cref="Audit"/>, for what a caller does again and again: the same entry is recorded once a minute.</summary>
    public void AuditUse(string action, string target, string detail = "") => trail.AddOnce(new(Namespace, Token.Name, Token.Id, address, action, target, detail, ""));
}
