namespace ExpectGrid.Gateway.Access;

/// <summary>An OpenID Connect provider, and the claims of its tokens that say who the caller is.</summary>
internal sealed record OidcSettings
{
    /// <exception cref="ArgumentException">The issuer is not a URL from which keys can be fetched safely.</exception>
    public OidcSettings(string issuer, string audience)
    {
        if (!Uri.TryCreate(issuer, UriKind.Absolute, out var url) || !IsSafe(url))
        {
            throw new ArgumentException($"The OIDC issuer is '{issuer}'. It takes an https URL, exactly as the tokens' iss claim has it; http only on loopback.");
        }

        (Issuer, Audience) = (issuer, audience);
    }

    public string Issuer { get; }

    public string Audience { get; }

    public string RoleClaim { get; init; } = "expectgrid_role";

    public string NamespaceClaim { get; init; } = "expectgrid_namespace";

    public string NameClaim { get; init; } = "sub";

    private static bool IsSafe(Uri url) => url.Scheme == Uri.UriSchemeHttps || (url.Scheme == Uri.UriSchemeHttp && url.IsLoopback);
}
