using System.Globalization;
using OpenTelemetry.Exporter;
using OpenTelemetry.Resources;

namespace ExpectGrid.Cli;

/// <summary>
/// Where OpenTelemetry's standard variables send one signal. The library itself would export to localhost when none is set,
/// ignore a wrong value in silence, and not read the variables of a single signal.
/// </summary>
internal sealed record OtlpTarget(Uri Endpoint, bool IsGrpc, string? Headers, int? TimeoutMilliseconds)
{
    public const string Traces = "TRACES";
    public const string Metrics = "METRICS";
    public const string Logs = "LOGS";

    private const string Prefix = "OTEL_EXPORTER_OTLP_";
    private const int GrpcPort = 4317;

    /// <summary>Null if the signal is not exported. Each command line asks, so that answer is quick and loads no part of OpenTelemetry.</summary>
    public static OtlpTarget? Read(string signal) =>
        (Environment.GetEnvironmentVariable(Prefix + "ENDPOINT") ?? Environment.GetEnvironmentVariable(Prefix + signal + "_ENDPOINT") ?? Environment.GetEnvironmentVariable("OTEL_" + signal + "_EXPORTER")) is null
            ? null
            : Read(signal, Environment.GetEnvironmentVariable);

    /// <inheritdoc cref="Read(string)"/>
    public static OtlpTarget? Read(string signal, Func<string, string?> environment)
    {
        string? Get(string name) => environment(name)?.Trim() is { Length: > 0 } value ? value : null;
        string NameOf(string setting) => Get($"{Prefix}{signal}_{setting}") is null ? Prefix + setting : $"{Prefix}{signal}_{setting}";

        var exporters = Get($"OTEL_{signal}_EXPORTER")?.Split(',', StringSplitOptions.TrimEntries);
        var address = Get(NameOf("ENDPOINT"));
        if ((exporters?.Contains("otlp", StringComparer.OrdinalIgnoreCase) ?? address is not null) is false || "true".Equals(Get("OTEL_SDK_DISABLED"), StringComparison.OrdinalIgnoreCase))
        {
            return null;
        }

        bool? grpc = Get(NameOf("PROTOCOL")) switch
        {
            null => null,
            "grpc" => true,
            "http/protobuf" => false,
            var other => throw new StartException($"{NameOf("PROTOCOL")} is '{other}'. It takes grpc or http/protobuf."),
        };

        // Neither the URL nor the headers are repeated, as they may hold a key.
        if (!Uri.TryCreate(address ?? $"http://localhost:{(grpc == true ? GrpcPort : 4318)}", UriKind.Absolute, out var url) || url.Scheme is not ("http" or "https"))
        {
            throw new StartException($"{NameOf("ENDPOINT")} is not an http or https URL. Write it as http://collector:4318.");
        }

        var headers = Get(NameOf("HEADERS"));
        if (headers?.Split(',').Any(header => header.IndexOf('=') < 1) == true)
        {
            throw new StartException($"{NameOf("HEADERS")} cannot be read. Write it as NAME=VALUE, with commas between several.");
        }

        int? timeout = Get(NameOf("TIMEOUT")) is not { } text ? null
            : int.TryParse(text, CultureInfo.InvariantCulture, out var milliseconds) && milliseconds > 0 ? milliseconds
            : throw new StartException($"{NameOf("TIMEOUT")} is '{text}'. It takes a number of milliseconds above 0.");

        var isGrpc = grpc ?? url.Port == GrpcPort;
        var isShared = NameOf("ENDPOINT") == Prefix + "ENDPOINT";
        return new(isShared && !isGrpc ? new UriBuilder(url) { Path = $"{url.AbsolutePath.TrimEnd('/')}/v1/{signal.ToLowerInvariant()}" }.Uri : url, isGrpc, headers, timeout);
    }

    /// <summary>What each export says about this process. OTEL_SERVICE_NAME and OTEL_RESOURCE_ATTRIBUTES win.</summary>
    public static ResourceBuilder Describe(string service, string instance) => ResourceBuilder.CreateEmpty()
        .AddService(service, serviceVersion: typeof(OtlpTarget).Assembly.GetName().Version!.ToString(3), serviceInstanceId: instance)
        .AddTelemetrySdk()
        .AddEnvironmentVariableDetector();

    public void Configure(OtlpExporterOptions options)
    {
        (options.Endpoint, options.Protocol, options.Headers) = (Endpoint, IsGrpc ? OtlpExportProtocol.Grpc : OtlpExportProtocol.HttpProtobuf, Headers);
        options.TimeoutMilliseconds = TimeoutMilliseconds ?? options.TimeoutMilliseconds;
    }
}
