using System.Globalization;
using ExpectGrid.Support.Cluster;

namespace ExpectGrid.Grid.Tests.Telemetry;

/// <summary>A gateway that exports over HTTP and a worker that exports over gRPC, both with all the logs that they have.</summary>
public sealed class ObservedCluster : IAsyncDisposable
{
    internal const int GatewayPort = 19464;
    internal const int WorkerPort = 19465;
    internal const string CollectorKey = "the-collector-key";

    private readonly HttpClient _http = new(new SocketsHttpHandler { UseProxy = false });
    private Task? _starting;

    internal Collector Collector { get; } = new();

    internal TestCluster Cluster { get; private set; } = null!;

    internal Task StartAsync() => _starting ??= StartOnceAsync();

    internal async Task<(int Status, string Text)> GetAsync(int port, string path)
    {
        using var response = await _http.GetAsync($"http://{Cluster.Host.Address}:{port}{path}");
        return ((int)response.StatusCode, await response.Content.ReadAsStringAsync());
    }

    /// <summary>The sum of a Prometheus metric's series that have all these labels, each written as NAME="VALUE".</summary>
    internal async Task<double> ScrapeAsync(int port, string name, params string[] labels) => (await GetAsync(port, "/metrics")).Text.Split('\n')
        .Where(line => line.Split('{', ' ')[0] == name && labels.All(line.Contains))
        .Sum(line => double.Parse(line[(line.LastIndexOf('}') + 1)..].Split(' ')[1], CultureInfo.InvariantCulture));

    public async ValueTask DisposeAsync()
    {
        await (Cluster?.DisposeAsync() ?? default);
        await Collector.DisposeAsync();
        _http.Dispose();
    }

    private async Task StartOnceAsync()
    {
        await Collector.StartAsync();
        Cluster = await TestCluster.StartAsync(gateways: 0, workers: 0);
        var variables = Cluster.Environment;
        variables["OTEL_BSP_SCHEDULE_DELAY"] = variables["OTEL_BLRP_SCHEDULE_DELAY"] = "100";
        variables["OTEL_METRIC_EXPORT_INTERVAL"] = "1000";
        variables["OTEL_EXPORTER_OTLP_TIMEOUT"] = "60000";
        variables["OTEL_EXPORTER_OTLP_HEADERS"] = $"x-key={CollectorKey}";
        (variables["EXPECTGRID_LOG_FORMAT"], variables["EXPECTGRID_LOG_LEVEL"]) = ("json", "debug");

        (variables["OTEL_EXPORTER_OTLP_ENDPOINT"], variables["OTEL_EXPORTER_OTLP_PROTOCOL"]) = (Collector.GrpcUrl, "grpc");
        var worker = Cluster.AddWorkerAsync("w1", "--allow-local", "--max-sessions", "50", "--ops-listen", $"{Cluster.Host.Address}:{WorkerPort}");
        (variables["OTEL_EXPORTER_OTLP_ENDPOINT"], variables["OTEL_EXPORTER_OTLP_PROTOCOL"]) = (Collector.HttpUrl, null);
        await Task.WhenAll(worker, Cluster.AddGatewayAsync("--ops-listen", $"{Cluster.Host.Address}:{GatewayPort}"));
    }
}
