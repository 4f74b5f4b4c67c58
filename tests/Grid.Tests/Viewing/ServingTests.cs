using System.Net;
using System.Net.Sockets;
using System.Text;
using ExpectGrid.Gateway.Viewer;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;

namespace ExpectGrid.Grid.Tests.Viewing;

public sealed class ServingTests(SharedGrid grid) : IDisposable
{
    private readonly HttpClient _http = new(new SocketsHttpHandler { UseProxy = false });

    [Fact]
    public async Task The_page_has_a_strict_policy_and_is_sent_again_only_when_it_changed()
    {
        var url = await grid.ViewAsync();

        using var page = await _http.GetAsync(url);
        using var again = await _http.SendAsync(new(HttpMethod.Get, url) { Headers = { IfNoneMatch = { page.Headers.ETag! } } });

        var policy = Assert.Single(page.Headers.GetValues("Content-Security-Policy"));
        Assert.StartsWith("default-src 'none';", policy, StringComparison.Ordinal);
        Assert.Contains("frame-ancestors 'none'", policy, StringComparison.Ordinal);
        Assert.DoesNotContain("unsafe", policy, StringComparison.Ordinal);
        Assert.Equal((HttpStatusCode.OK, HttpStatusCode.NotModified), (page.StatusCode, again.StatusCode));
    }

    [Theory]
    [InlineData("Sec-Fetch-Site", "same-origin", HttpStatusCode.OK)]
    [InlineData("Sec-Fetch-Site", "same-site", HttpStatusCode.Forbidden)]
    [InlineData("Sec-Fetch-Site", "cross-site", HttpStatusCode.Forbidden)]
    [InlineData("Origin", "http://127.0.0.1:PORT", HttpStatusCode.OK)]
    [InlineData("Origin", "http://127.0.0.1:1", HttpStatusCode.Forbidden)]
    [InlineData("Origin", "null", HttpStatusCode.Forbidden)]
    [InlineData("Host", "localhost:8000", HttpStatusCode.OK)]
    [InlineData("Host", "other.example:PORT", HttpStatusCode.Forbidden)]
    public async Task A_call_from_another_origin_is_refused_even_with_a_good_token(string header, string value, HttpStatusCode status)
    {
        var url = await grid.Client.CreateViewerLinkAsync();
        using var call = new HttpRequestMessage(HttpMethod.Post, new Uri(url, "/expectgrid.v1.AdminService/GetCaller"))
        {
            Headers = { Authorization = new("Bearer", grid.Token) },
            Content = new ByteArrayContent(new byte[5]) { Headers = { ContentType = new("application/grpc-web+proto") } },
        };
        call.Headers.Add(header, value.Replace("PORT", $"{url.Port}", StringComparison.Ordinal));

        using var response = await _http.SendAsync(call);

        Assert.Equal(status, response.StatusCode);
        Assert.Equal(status == HttpStatusCode.OK, (await response.Content.ReadAsStringAsync()).Contains("grpc-status: 0", StringComparison.Ordinal));
        Assert.False(response.Headers.Contains("Access-Control-Allow-Origin"));
    }

    [Fact]
    public async Task A_build_without_the_page_says_what_is_missing()
    {
        using var body = new MemoryStream();
        await using var services = new ServiceCollection().AddLogging().BuildServiceProvider();
        var context = new DefaultHttpContext { Request = { Method = "GET", Path = "/" }, Response = { Body = body }, RequestServices = services };

        await new ViewerFiles([]).Serve(context)!;

        Assert.Contains("Install Node.js", Encoding.UTF8.GetString(body.ToArray()), StringComparison.Ordinal);
    }

    [Fact]
    public async Task View_refuses_a_port_that_is_taken_and_a_session_that_does_not_exist()
    {
        using var taken = new TcpListener(IPAddress.Loopback, 0);
        taken.Start();
        var port = $"{((IPEndPoint)taken.LocalEndpoint).Port}";

        (await grid.RunAsync("view", "--no-open", "--port", port)).Refuses(port, "another port");
        (await grid.RunAsync("view", "--no-open", "no-such-session")).Refuses("no-such-session");
    }

    public void Dispose() => _http.Dispose();
}
