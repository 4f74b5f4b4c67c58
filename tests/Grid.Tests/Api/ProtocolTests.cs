using System.Buffers.Binary;
using System.Net;
using System.Text;
using Google.Protobuf;
using Google.Protobuf.Reflection;
using Grpc.Core;
using Grpc.Health.V1;
using Grpc.Reflection.V1;
using static ExpectGrid.Grid.Tests.Api.RawGrid;
using Wire = ExpectGrid.Protocol;

namespace ExpectGrid.Grid.Tests.Api;

public sealed class ProtocolTests(SharedGrid grid) : IAsyncDisposable
{
    private readonly RawGrid _raw = new(grid);
    private readonly RawGrid _anonymous = new(grid, "");

    [Theory]
    [InlineData("")]
    [InlineData("expectgrid.v1.SessionService")]
    public async Task Health_needs_no_token(string service) =>
        Assert.Equal(HealthCheckResponse.Types.ServingStatus.Serving, (await new Health.HealthClient(_anonymous.Invoker).CheckAsync(new() { Service = service })).Status);

    [Fact]
    public async Task Reflection_describes_the_services_to_a_caller_with_a_token()
    {
        var services = (await ReflectAsync(_raw, new() { ListServices = "" })).ListServicesResponse.Service.Select(service => service.Name).ToHashSet();
        var files = (await ReflectAsync(_raw, new() { FileContainingSymbol = "expectgrid.v1.SessionService" })).FileDescriptorResponse.FileDescriptorProto;

        Assert.Superset(new HashSet<string> { "expectgrid.v1.SessionService", "expectgrid.v1.AdminService", "grpc.health.v1.Health" }, services);
        Assert.Contains(files.SelectMany(file => FileDescriptorProto.Parser.ParseFrom(file).Service).SelectMany(service => service.Method), method => method.Name == "Converse");
        await RefusedAsync(StatusCode.Unauthenticated, "UNAUTHENTICATED", () => ReflectAsync(_anonymous, new() { ListServices = "" }));
    }

    [Fact]
    public async Task An_error_keeps_text_that_is_not_ascii_and_a_long_one_fits_into_headers()
    {
        var message = await RefusedAsync(StatusCode.NotFound, "SESSION_NOT_FOUND", async () => await _raw.Sessions.GetSessionAsync(new() { Session = "café 100%" }));
        var shortened = await RefusedAsync(StatusCode.InvalidArgument, "INVALID_REQUEST", async () => await _raw.Admin.UpdateNamespaceAsync(new() { Name = new('X', 100_000) }));

        Assert.Contains("'café 100%'", message, StringComparison.Ordinal);
        Assert.InRange(shortened.Length, 100, 2100);
        Assert.EndsWith("with a letter or a digit first.", shortened, StringComparison.Ordinal);
    }

    [Fact]
    public async Task An_oversized_request_is_told_the_limit_and_disturbs_nothing()
    {
        var id = await _raw.SpawnCatAsync();
        Wire.SendRequest Of(int mebibytes) => new() { Session = id, Input = new() { Data = UnsafeByteOperations.UnsafeWrap(new byte[mebibytes << 20]) } };

        // Above Kestrel's own limit on a body, and above the gateway's on a message.
        Assert.Contains("1 MiB", (await Assert.ThrowsAsync<RpcException>(async () => await _raw.Sessions.SendAsync(Of(31)))).Status.Detail, StringComparison.Ordinal);
        Assert.Contains("64 MiB", await RefusedAsync(StatusCode.ResourceExhausted, "REQUEST_TOO_LARGE", async () => await _raw.Sessions.SendAsync(Of(65))), StringComparison.Ordinal);
        using var stream = _raw.Sessions.Converse(Limited);
        var writing = stream.RequestStream.WriteAsync(new() { Send = Of(65) });
        await RefusedAsync(StatusCode.ResourceExhausted, "REQUEST_TOO_LARGE", () => stream.ResponseStream.MoveNext());
        await writing.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext);

        Assert.Equal("", (await _raw.Sessions.ExpectAsync(new(Expect(id, Text("alive"))) { Send = new() { Text = "alive", Line = true } })).Before);
    }

    [Fact]
    public async Task A_malformed_message_is_an_invalid_request()
    {
        var bytes = Marshallers.Create<byte[]>(data => data, data => data);
        var method = new Method<byte[], byte[]>(MethodType.Unary, "expectgrid.v1.SessionService", "GetSession", bytes, bytes);

        await RefusedAsync(StatusCode.InvalidArgument, "INVALID_REQUEST", async () => await _raw.Invoker.AsyncUnaryCall(method, null, Limited, [0x0a, 0x7f, 0x01]));
    }

    [Fact]
    public async Task Grpc_web_carries_a_stream_and_a_refusal()
    {
        var id = await _raw.SpawnAsync("printf 'to the browser'");
        var request = new Wire.WatchRequest { Logs = { new Wire.ReadLogRequest { Session = id } } };

        using var answer = await PostWebAsync(_raw, request);
        using var refusal = await PostWebAsync(_anonymous, request);

        var (body, output) = ((await answer.Content.ReadAsByteArrayAsync()).AsMemory(), "");
        for (int length; body.Span[0] == 0; body = body[(5 + length)..])
        {
            length = BinaryPrimitives.ReadInt32BigEndian(body.Span[1..]);
            output += string.Concat(Wire.WatchResponse.Parser.ParseFrom(body.Span.Slice(5, length)).Page.Entries.Select(entry => entry.Output.ToStringUtf8()));
        }

        Assert.Equal(("to the browser", "grpc-status: 0\r\n"), (output, Encoding.ASCII.GetString(body.Span[5..])));
        Assert.Equal(("application/grpc-web", "16"), (refusal.Content.Headers.ContentType?.MediaType, refusal.Headers.GetValues("grpc-status").Single()));
    }

    [Fact]
    public async Task A_repeated_delete_by_name_succeeds_and_spares_the_older_session_of_that_name()
    {
        var name = $"twice-{Guid.NewGuid():N}";
        var older = (await _raw.Sessions.WaitAsync(new() { Session = await _raw.SpawnAsync("true", name) })).Session.Id;
        await _raw.Sessions.WaitAsync(new() { Session = await _raw.SpawnAsync("true", name) });

        await _raw.Sessions.DeleteSessionAsync(new() { Session = name, RequestId = "once" });
        await _raw.Sessions.DeleteSessionAsync(new() { Session = name, RequestId = "once" });

        Assert.Equal(older, (await _raw.Sessions.GetSessionAsync(new() { Session = name })).Session.Id);
        await _raw.Sessions.DeleteSessionAsync(new() { Session = older });
        await RefusedAsync(StatusCode.NotFound, "SESSION_NOT_FOUND", async () => await _raw.Sessions.DeleteSessionAsync(new() { Session = older }));
    }

    public async ValueTask DisposeAsync()
    {
        await _raw.DisposeAsync();
        await _anonymous.DisposeAsync();
    }

    private static async Task<ServerReflectionResponse> ReflectAsync(RawGrid raw, ServerReflectionRequest request)
    {
        using var call = new ServerReflection.ServerReflectionClient(raw.Invoker).ServerReflectionInfo(Limited);
        await call.RequestStream.WriteAsync(request);
        Assert.True(await call.ResponseStream.MoveNext());
        return call.ResponseStream.Current;
    }

    private static async Task<HttpResponseMessage> PostWebAsync(RawGrid raw, Wire.WatchRequest message)
    {
        byte[] frame = [0, 0, 0, 0, 0, .. message.ToByteArray()];
        BinaryPrimitives.WriteInt32BigEndian(frame.AsSpan(1), frame.Length - 5);
        using var request = new HttpRequestMessage(HttpMethod.Post, "http://localhost/expectgrid.v1.SessionService/Watch")
        {
            Content = new ByteArrayContent(frame) { Headers = { ContentType = new("application/grpc-web+proto") } },
            Version = HttpVersion.Version20,
            VersionPolicy = HttpVersionPolicy.RequestVersionExact,
        };
        return await raw.Http.SendAsync(request);
    }
}
