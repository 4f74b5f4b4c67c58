using ExpectGrid.Gateway.Access;

namespace ExpectGrid.Gateway;

internal sealed record GatewaySettings
{
    /// <summary>The provider whose bearer tokens are accepted beside the grid's own.</summary>
    public OidcSettings? Oidc { get; init; }

    public TimeSpan AuditRetention { get; init; } = TimeSpan.FromDays(400);
}
