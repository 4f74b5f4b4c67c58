using System.Security.Cryptography;
using ExpectGrid.Gateway.Access;
using ExpectGrid.Support.Cluster;
using ExpectGrid.Support.Grids;
using Wire = ExpectGrid.Protocol;

namespace ExpectGrid.Grid.Tests.Access;

public sealed class OidcTests : IAsyncLifetime
{
    private TestIssuer _issuer = null!;
    private OidcLogins _logins = null!;

    public async ValueTask InitializeAsync()
    {
        _issuer = await TestIssuer.StartAsync();
        _logins = new(new(_issuer.Url, TestIssuer.Audience));
    }

    [Fact]
    public async Task A_gateway_takes_a_login_by_the_claims_that_it_is_told_and_ends_its_stream_when_it_expires()
    {
        await using var cluster = await TestCluster.StartAsync(gateways: 0, workers: 1);
        await cluster.AddGatewayAsync("--oidc-issuer", _issuer.Url, "--oidc-audience", TestIssuer.Audience, "--oidc-role-claim", "groups", "--oidc-name-claim", "email");
        GridClient Connect(string claims) => GridClient.Connect(new GridOptions { Url = cluster.Url, CaFile = cluster.CaFile, Token = _issuer.Issue(claims) });
        await using var admin = Connect("{'groups': ['staff', 'viewer', 'admin'], 'email': 'ada@example.com'}");
        var session = await admin.SpawnAsync("cat");
        await using var viewer = Connect($"{{'groups': 'viewer', 'email': 'vic@example.com', 'exp': {DateTimeOffset.UtcNow.ToUnixTimeSeconds() + 4}}}");

        Assert.Equal(("ada@example.com", "net"), ((await session.GetInfoAsync()).Creator, (await session.GetInfoAsync()).Namespace));
        Assert.Equal("TOKEN_EXPIRED", (await Assert.ThrowsAsync<GridException>(() => viewer.Session(session.Id).WatchAsync().OutputAsync().WaitAsync(Eventually.Limit))).Reason);
        Assert.Equal("oidc", (await admin.Admin.ListAuditEventsAsync(new() { Action = "session.open" }).SingleAsync()).TokenId);
        (await ChildProcess.RunAsync(cluster.NodeCommand("gateway", ["--listen", "http://127.0.0.1:0", "--oidc-issuer", "ftp://localhost", "--oidc-audience", "x"]))).Refuses("https URL");
    }

    [Theory]
    [InlineData("{'aud': 'another'}", "UNAUTHENTICATED", "audience")]
    [InlineData("{'aud': null}", "UNAUTHENTICATED", "audience")]
    [InlineData("{'iss': 'https://another.invalid'}", "UNAUTHENTICATED", "issuer")]
    [InlineData("{'exp': null}", "UNAUTHENTICATED", "no expiry")]
    [InlineData("{'exp': 1000000000}", "TOKEN_EXPIRED", "2001-09-09")]
    [InlineData("{'nbf': 4000000000, 'exp': 4000000100}", "UNAUTHENTICATED", "not valid yet")]
    [InlineData("{'expectgrid_role': 'root'}", "PERMISSION_DENIED", "expectgrid_role")]
    [InlineData("{'expectgrid_namespace': null}", "PERMISSION_DENIED", "expectgrid_namespace")]
    [InlineData("{'expectgrid_namespace': ['net', 'default']}", "PERMISSION_DENIED", "expectgrid_namespace")]
    [InlineData("{'expectgrid_namespace': '../default'}", "PERMISSION_DENIED", "expectgrid_namespace")]
    [InlineData("{'sub': null}", "PERMISSION_DENIED", "sub")]
    public Task A_token_with_a_wrong_claim_is_refused_and_told_which(string claims, string reason, string words) => RefusedAsync(_issuer.Issue(claims), reason, words);

    [Fact]
    public async Task A_token_that_the_provider_did_not_sign_is_refused()
    {
        using var other = RSA.Create(2048);

        await RefusedAsync(_issuer.Issue(key: other), "UNAUTHENTICATED", "not signed");
        await RefusedAsync(_issuer.Issue(algorithm: "none"), "UNAUTHENTICATED", "not signed");
        await RefusedAsync("not.a.jwt", "UNAUTHENTICATED", "well-formed");
    }

    [Fact]
    public async Task A_new_key_is_learnt_and_the_old_one_is_then_refused()
    {
        var old = _issuer.Issue();
        Assert.Equal(Wire.Role.Operator, (await _logins.ValidateAsync(old)).Info.Role);

        _issuer.ChangeKey();
        await Eventually.True(async () => await Record.ExceptionAsync(() => _logins.ValidateAsync(_issuer.Issue())) is null);
        await RefusedAsync(old, "UNAUTHENTICATED", "not signed");
    }

    [Fact]
    public async Task A_provider_that_is_away_matters_only_until_its_keys_are_known()
    {
        _issuer.IsDown = true;
        await RefusedAsync(_issuer.Issue(), "OIDC_UNAVAILABLE", _issuer.Url);

        _issuer.IsDown = false;
        await Eventually.True(async () => await Record.ExceptionAsync(() => _logins.ValidateAsync(_issuer.Issue())) is null);
        _issuer.IsDown = true;
        Assert.Equal("olga", (await _logins.ValidateAsync(_issuer.Issue())).Info.Name);
    }

    public ValueTask DisposeAsync() => _issuer.DisposeAsync();

    private async Task RefusedAsync(string token, string reason, string words)
    {
        var error = await Assert.ThrowsAsync<Wire.CallException>(() => _logins.ValidateAsync(token));
        Assert.Equal(reason, error.Reason);
        Assert.Contains(words, error.Message, StringComparison.Ordinal);
    }
}
