using ExpectGrid.Protocol;
using Grpc.Core;

namespace ExpectGrid.Gateway.Access;

/// <summary>A token or a login that was found good.</summary>
/// <param name="Revoked">Fires when this gateway learns that it is revoked.</param>
internal sealed record Credential(TokenInfo Info, CancellationToken Revoked = default)
{
    public DateTimeOffset ExpireTime { get; } = Info.ExpireTime?.ToDateTimeOffset() ?? DateTimeOffset.MaxValue;

    /// <summary>Why it is no longer good, or null.</summary>
    public CallException? End =>
        Revoked.IsCancellationRequested || Info.RevokeTime is not null ? new(StatusCode.Unauthenticated, "TOKEN_REVOKED", "The token was revoked. Ask an admin for a new one.")
        : DateTimeOffset.UtcNow >= ExpireTime ? Expired(ExpireTime)
        : null;

    public static CallException Expired(DateTimeOffset time) => new(StatusCode.Unauthenticated, "TOKEN_EXPIRED", $"The token expired at {time:u}. Get a new one.");

    public static CallException Refused(string message) => new(StatusCode.Unauthenticated, "UNAUTHENTICATED", message);
}
