using ExpectGrid.Protocol;
using Google.Protobuf.WellKnownTypes;
using Grpc.Core;
using Microsoft.IdentityModel.JsonWebTokens;
using Microsoft.IdentityModel.Protocols;
using Microsoft.IdentityModel.Protocols.OpenIdConnect;
using Microsoft.IdentityModel.Tokens;

namespace ExpectGrid.Gateway.Access;

/// <summary>Checks the bearer tokens of one OIDC provider against the keys that it publishes.</summary>
internal sealed class OidcLogins(OidcSettings settings)
{
    public const string TokenId = "oidc";

    private static readonly Role[] HighestFirst = [Role.Admin, Role.Operator, Role.Viewer];

    private readonly JsonWebTokenHandler _handler = new() { MapInboundClaims = false };

    private readonly ConfigurationManager<OpenIdConnectConfiguration> _provider = new(
        $"{settings.Issuer.TrimEnd('/')}/.well-known/openid-configuration",
        new OpenIdConnectConfigurationRetriever(),
        new HttpDocumentRetriever(new HttpClient { Timeout = TimeSpan.FromSeconds(15) }) { RequireHttps = !settings.Issuer.StartsWith("http:", StringComparison.OrdinalIgnoreCase) })
    {
        AutomaticRefreshInterval = TimeSpan.FromMinutes(15),
        RefreshInterval = TimeSpan.FromSeconds(10),
    };

    public async Task<Credential> ValidateAsync(string token)
    {
        var result = await _handler.ValidateTokenAsync(token, new TokenValidationParameters
        {
            ValidIssuer = settings.Issuer,
            ValidAudience = settings.Audience,
            IssuerSigningKeys = (await KeysAsync()).Where(key => key is AsymmetricSecurityKey),
            ClockSkew = TimeSpan.FromMinutes(1),
        });
        if (result.Exception is SecurityTokenSignatureKeyNotFoundException)
        {
            // The provider may have a new key. The fetch runs in the background, at most once in each RefreshInterval.
            _provider.RequestRefresh();
        }

        return result.IsValid ? new(Read((JsonWebToken)result.SecurityToken)) : throw Explain(result.Exception);
    }

    private static string[] Values(JsonWebToken token, string claim) => [.. token.Claims.Where(each => each.Type == claim).Select(each => each.Value)];

    private static CallException Lacks(string claim, string wanted) => new(
        StatusCode.PermissionDenied, "PERMISSION_DENIED", $"The login is good, but its claim '{claim}' must be {wanted}. Ask whoever manages the OIDC provider.");

    private async Task<ICollection<SecurityKey>> KeysAsync()
    {
        try
        {
            return (await _provider.GetConfigurationAsync()).SigningKeys;
        }
        catch (InvalidOperationException error)
        {
            throw new CallException(
                StatusCode.Unavailable, "OIDC_UNAVAILABLE", $"The gateway cannot fetch the keys of the OIDC provider at {settings.Issuer}. Check that it runs and can be reached.", error);
        }
    }

    private TokenInfo Read(JsonWebToken token)
    {
        var roles = Values(token, settings.RoleClaim);
        var role = Array.Find(HighestFirst, role => roles.Contains(Names.Of(role)));
        return new()
        {
            Id = TokenId,
            Role = role != Role.Unspecified ? role : throw Lacks(settings.RoleClaim, "viewer, operator or admin"),

            // No default: a misspelt claim would make each namespace's admin an admin of the grid.
            Namespace = Values(token, settings.NamespaceClaim) is [var space] && Names.IsNamespace(space) ? space : throw Lacks(settings.NamespaceClaim, "the name of one namespace"),
            Name = Values(token, settings.NameClaim) is [var name] && Names.IsCaller(name) ? name : throw Lacks(settings.NameClaim, "a name of up to 128 characters"),
            AllowLocal = role == Role.Admin,
            ExpireTime = DateTime.SpecifyKind(token.ValidTo, DateTimeKind.Utc).ToTimestamp(),
        };
    }

    private CallException Explain(Exception error) => error is SecurityTokenExpiredException expired
        ? Credential.Expired(DateTime.SpecifyKind(expired.Expires, DateTimeKind.Utc))
        : Credential.Refused("The OIDC token is refused: " + error switch
        {
            SecurityTokenInvalidAudienceException => $"its audience must be '{settings.Audience}'.",
            SecurityTokenInvalidIssuerException => $"its issuer must be '{settings.Issuer}'.",
            SecurityTokenNotYetValidException => "it is not valid yet. Check the clocks.",
            SecurityTokenNoExpirationException => "it has no expiry.",
            SecurityTokenInvalidSignatureException => "it is not signed by a key that the provider publishes.",
            _ => "it is not a well-formed JWT.",
        });
}
