using ExpectGrid.Protocol;
using ExpectGrid.Storage.Access;
using Grpc.Core;

namespace ExpectGrid.Gateway.Access;

/// <summary>Finds who is behind an authorization header.</summary>
internal sealed class Authenticator(TokenCache tokens, TokenStore store, GatewaySettings settings)
{
    private const string Scheme = "Bearer ";

    private readonly OidcLogins? _logins = settings.Oidc is null ? null : new(settings.Oidc);

    public static CallException BadTicket() => new(
        StatusCode.Unauthenticated, "TICKET_INVALID", "This sign-in link was used already, or is more than two minutes old. Run `expectgrid view` again.");

    /// <summary>The credential may have ended.</summary>
    public async ValueTask<Credential> AuthenticateAsync(string? header, bool wantsTicket)
    {
        if (header is null || !header.StartsWith(Scheme, StringComparison.OrdinalIgnoreCase))
        {
            throw Credential.Refused("The call has no token. Send the header 'authorization: Bearer TOKEN'; the command line and the SDK take it from EXPECTGRID_TOKEN.");
        }

        var token = header[Scheme.Length..].Trim();
        if (wantsTicket)
        {
            return new(await store.FindTicketAsync(token) ?? throw BadTicket());
        }

        if (_logins is not null && token.AsSpan().Count('.') == 2)
        {
            return await _logins.ValidateAsync(token);
        }

        return (token.StartsWith(TokenText.TokenPrefix, StringComparison.Ordinal) ? await tokens.FindAsync(token) : null)
            ?? throw Credential.Refused("This grid does not know the token. Check EXPECTGRID_TOKEN and EXPECTGRID_URL, or ask an admin for a token.");
    }
}
