using System.Collections.Concurrent;
using System.Net;
using System.Text;
using ExpectGrid.Cli.Hosting;
using Google.Protobuf;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Server.Kestrel.Core;

namespace ExpectGrid.Grid.Tests.Telemetry;

internal sealed record Span(string Service, string Name, string TraceId, string Id, string ParentId, bool Failed, Dictionary<string, string> Tags);

internal sealed record LogRecord(string Service, string Text, string TraceId, Dictionary<string, string> Tags);

/// <summary>An OTLP receiver on loopback, over HTTP and over gRPC. It keeps every byte that it is sent.</summary>
internal sealed class Collector : IAsyncDisposable
{
    private const int GrpcPrefixBytes = 5;

    private readonly ConcurrentQueue<(string Path, byte[] Body)> _exports = [];
    private readonly WebApplication _app = Node.WithListener(kestrel =>
    {
        kestrel.Listen(IPAddress.Loopback, 0, listener => listener.Protocols = HttpProtocols.Http1);
        kestrel.Listen(IPAddress.Loopback, 0, listener => listener.Protocols = HttpProtocols.Http2);
    }).Build();

    public string HttpUrl => _app.Urls.First();

    public string GrpcUrl => _app.Urls.Last();

    /// <summary>It takes each export, and never answers.</summary>
    public bool Hangs { get; init; }

    /// <summary>The values of the header x-key.</summary>
    public ConcurrentBag<string> Keys { get; } = [];

    /// <summary>All exports, a character for each byte.</summary>
    public string Raw => string.Concat(_exports.Select(export => Encoding.Latin1.GetString(export.Body)));

    public List<Span> Spans => [.. Items("trace", (service, span) => new Span(
        service, span.Text(5), span.Hex(1), span.Hex(2), span.Hex(4), span.Messages(15).Any(status => status.Number(3) == 2), span.Attributes(9)))];

    public List<LogRecord> Logs => [.. Items("logs", (service, log) => new LogRecord(service, log.Messages(5).Single().Text(1), log.Hex(9), log.Attributes(6)))];

    public HashSet<(string Service, string Name)> Metrics => [.. Items("metrics", (service, metric) => (service, metric.Text(1)))];

    public async Task<Collector> StartAsync()
    {
        _app.Run(TakeAsync);
        await _app.StartAsync();
        return this;
    }

    /// <summary>Waits for a span and its parents up to <paramref name="rootId"/>, and returns them from the top down.</summary>
    public async Task<List<Span>> ChainAsync(Func<Span, bool> isLeaf, string rootId)
    {
        List<Span> chain = [];
        await Eventually.True(() =>
        {
            var spans = Spans;
            chain.Clear();
            for (var span = spans.FirstOrDefault(isLeaf); span is not null && span.Id != rootId; span = spans.Find(parent => parent.Id == chain[0].ParentId && parent.TraceId == chain[0].TraceId))
            {
                chain.Insert(0, span);
            }

            return chain.FirstOrDefault()?.ParentId == rootId;
        }, $"a chain of spans leads up to {rootId}");
        return chain;
    }

    public ValueTask DisposeAsync() => _app.DisposeAsync();

    // All three signals have one shape: resources (1), their scopes (2), and the scopes' items (2).
    private IEnumerable<T> Items<T>(string signal, Func<string, Fields, T> read) =>
        from export in _exports
        where export.Path.Contains(signal, StringComparison.Ordinal)
        from resource in new Fields(ByteString.CopyFrom(export.Body)).Messages(1)
        let service = resource.Messages(1).Single().Attributes(1)["service.name"]
        from scope in resource.Messages(2)
        from item in scope.Messages(2)
        select read(service, item);

    private async Task TakeAsync(HttpContext http)
    {
        using var body = new MemoryStream();
        await http.Request.Body.CopyToAsync(body);
        var isGrpc = http.Request.ContentType == "application/grpc";
        Keys.Add(http.Request.Headers["x-key"].ToString());
        _exports.Enqueue((http.Request.Path, body.ToArray()[(isGrpc ? GrpcPrefixBytes : 0)..]));
        if (Hangs)
        {
            await Task.Delay(Timeout.Infinite, http.RequestAborted).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
        else if (isGrpc)
        {
            http.Response.ContentType = "application/grpc";
            await http.Response.Body.WriteAsync(new byte[GrpcPrefixBytes]);
            http.Response.AppendTrailer("grpc-status", "0");
        }
    }

    /// <summary>A protobuf message, by the numbers of its fields.</summary>
    private sealed class Fields
    {
        private readonly List<(int Number, object Value)> _fields = [];

        public Fields(ByteString bytes)
        {
            using var input = bytes.CreateCodedInput();
            while (input.ReadTag() is not 0 and var tag)
            {
                _fields.Add((WireFormat.GetTagFieldNumber(tag), WireFormat.GetTagWireType(tag) switch
                {
                    WireFormat.WireType.LengthDelimited => input.ReadBytes(),
                    WireFormat.WireType.Varint => input.ReadInt64(),
                    WireFormat.WireType.Fixed64 => input.ReadFixed64(),
                    _ => (object)input.ReadFixed32(),
                }));
            }
        }

        public IEnumerable<Fields> Messages(int number) => All(number).Cast<ByteString>().Select(bytes => new Fields(bytes));

        public string Text(int number) => All(number).Cast<ByteString>().SingleOrDefault()?.ToStringUtf8() ?? "";

        public string Hex(int number) => Convert.ToHexStringLower((All(number).Cast<ByteString>().SingleOrDefault() ?? ByteString.Empty).Span);

        public long? Number(int number) => (long?)All(number).SingleOrDefault();

        public Dictionary<string, string> Attributes(int number) =>
            Messages(number).ToDictionary(pair => pair.Text(1), pair => string.Concat(pair.Messages(2).Select(value => $"{value.Text(1)}{value.Number(3)}")));

        private IEnumerable<object> All(int number) => _fields.Where(field => field.Number == number).Select(field => field.Value);
    }
}
