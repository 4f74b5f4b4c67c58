using System.Buffers.Text;
using System.Net;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;

namespace ExpectGrid.Grid.Tests.Access;

/// <summary>An OIDC provider on loopback: discovery, keys, and tokens that are signed without the gateway's library.</summary>
internal sealed class TestIssuer : IAsyncDisposable
{
    public const string Audience = "expectgrid";

    private readonly WebApplication _server;
    private RSA _key = RSA.Create(2048);
    private int _keyId;

    private TestIssuer()
    {
        var builder = WebApplication.CreateEmptyBuilder(new());
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel => kestrel.Listen(IPAddress.Loopback, 0));
        _server = builder.Build();
        _server.Run(ServeAsync);
    }

    public string Url => _server.Urls.Single();

    /// <summary>It answers every request with an error.</summary>
    public bool IsDown { get; set; }

    public static async Task<TestIssuer> StartAsync()
    {
        var issuer = new TestIssuer();
        await issuer._server.StartAsync();
        return issuer;
    }

    public void ChangeKey() => (_key, _keyId) = (RSA.Create(2048), _keyId + 1);

    /// <param name="changes">JSON with the claims that differ from those of a good operator's token. Null removes one.</param>
    /// <param name="algorithm">RS256, or none.</param>
    public string Issue(string changes = "{}", string algorithm = "RS256", RSA? key = null)
    {
        var claims = new JsonObject
        {
            ["iss"] = Url,
            ["aud"] = Audience,
            ["exp"] = DateTimeOffset.UtcNow.AddHours(1).ToUnixTimeSeconds(),
            ["sub"] = "olga",
            ["expectgrid_role"] = "operator",
            ["expectgrid_namespace"] = "net",
        };
        foreach (var (name, value) in JsonNode.Parse(changes.Replace('\'', '"'))!.AsObject())
        {
            claims.Remove(name);
            if (value is not null)
            {
                claims[name] = value.DeepClone();
            }
        }

        var signed = $"{Encode(new { alg = algorithm, typ = "JWT", kid = $"key{_keyId}" })}.{Encode(claims)}";
        var signature = algorithm == "none" ? [] : (key ?? _key).SignData(Encoding.ASCII.GetBytes(signed), HashAlgorithmName.SHA256, RSASignaturePadding.Pkcs1);
        return $"{signed}.{Base64Url.EncodeToString(signature)}";
    }

    public ValueTask DisposeAsync() => _server.DisposeAsync();

    private static string Encode(object value) => Base64Url.EncodeToString(JsonSerializer.SerializeToUtf8Bytes(value));

    private Task ServeAsync(HttpContext http)
    {
        var key = _key.ExportParameters(includePrivateParameters: false);
        object? document = IsDown ? null : http.Request.Path.Value switch
        {
            "/.well-known/openid-configuration" => new { issuer = Url, jwks_uri = $"{Url}/keys" },
            "/keys" => new { keys = new[] { new { kty = "RSA", use = "sig", kid = $"key{_keyId}", n = Base64Url.EncodeToString(key.Modulus), e = Base64Url.EncodeToString(key.Exponent) } } },
            _ => null,
        };
        http.Response.StatusCode = document is null ? StatusCodes.Status503ServiceUnavailable : StatusCodes.Status200OK;
        return http.Response.WriteAsJsonAsync(document);
    }
}
