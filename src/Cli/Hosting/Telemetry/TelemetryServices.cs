using ExpectGrid.Contracts;
using ExpectGrid.Worker;
using ExpectGrid.Worker.Telemetry;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Console;
using OpenTelemetry.Logs;
using OpenTelemetry.Metrics;
using OpenTelemetry.Resources;
using OpenTelemetry.Trace;

namespace ExpectGrid.Cli.Hosting.Telemetry;

/// <summary>Adds only what the settings ask for. With none of them, nothing listens to the spans and metrics, and so none is made.</summary>
internal static class TelemetryServices
{
    private const string TimeFormat = "yyyy-MM-ddTHH:mm:ss.fffZ";

    public static void AddTelemetry(this IHostApplicationBuilder builder, TelemetrySettings settings, WorkerSettings node)
    {
        AddLogs(builder.Logging, settings);
        if (settings is not { Traces: null, Metrics: null, Logs: null, Operations: null })
        {
            builder.Services.AddSingleton(settings).AddSingleton<NodeTelemetry>();
            AddExporters(builder, settings, node);
        }
    }

    private static void AddLogs(ILoggingBuilder logging, TelemetrySettings settings)
    {
        // The libraries report each refused connection and each failed start with a stack trace. This program says those in one line.
        var debug = settings.Level == LogLevel.Debug;
        var libraries = debug ? LogLevel.Information : LogLevel.Critical;
        logging.SetMinimumLevel(debug ? LogLevel.Information : LogLevel.Error)
            .AddFilter("ExpectGrid", settings.Level).AddFilter("Orleans", libraries).AddFilter("Polly", libraries).AddFilter("Microsoft.Extensions.Hosting", libraries);

        // While this one is on at any level, ASP.NET makes an activity and a scope for each request.
        logging.AddFilter("Microsoft.AspNetCore.Hosting.Diagnostics", LogLevel.None);

        // A standard error that no one reads must not hold up sessions.
        logging.AddConsole(console => (console.LogToStandardErrorThreshold, console.QueueFullMode) = (LogLevel.Trace, ConsoleLoggerQueueFullMode.DropWrite));
        if (settings.JsonLogs)
        {
            logging.Configure(options => options.ActivityTrackingOptions = ActivityTrackingOptions.TraceId | ActivityTrackingOptions.SpanId)
                .AddJsonConsole(format => (format.IncludeScopes, format.UseUtcTimestamp, format.TimestampFormat) = (true, true, TimeFormat));
        }
        else
        {
            logging.AddSimpleConsole(format => (format.SingleLine, format.UseUtcTimestamp, format.TimestampFormat) = (true, true, TimeFormat + " "));
        }

        if (Environment.GetEnvironmentVariable("EXPECTGRID_DEBUG") != "1")
        {
            logging.Services.AddSingleton<LoggerFactory>().AddSingleton<ILoggerFactory>(services => new DiscreetLoggers(services.GetRequiredService<LoggerFactory>()));
        }
    }

    private static void AddExporters(IHostApplicationBuilder builder, TelemetrySettings settings, WorkerSettings node)
    {
        // OpenTelemetry reads its other variables, such as the sampler and the intervals, from the host's configuration.
        builder.Configuration.AddInMemoryCollection(Environment.GetEnvironmentVariables().Keys.Cast<string>()
            .Where(name => name.StartsWith("OTEL_", StringComparison.Ordinal)).DistinctBy(name => name.ToUpperInvariant())
            .Select(name => KeyValuePair.Create(name, Environment.GetEnvironmentVariable(name))));
        ResourceBuilder Resource() => node switch
        {
            { IsGateway: true } => OtlpTarget.Describe("expectgrid-gateway", $"{Environment.MachineName}/{Environment.ProcessId}"),
            { IsLocalGrid: true } => OtlpTarget.Describe("expectgrid-local", $"{Environment.MachineName}/{Environment.ProcessId}"),
            _ => OtlpTarget.Describe("expectgrid-worker", node.Name),
        };

        // Each signal's options have a name of their own. Without one, all three would share the last endpoint.
        if (settings.Traces is { } traces)
        {
            builder.Services.AddSingleton<IOutgoingGrainCallFilter, GrainTracing>().AddSingleton<IIncomingGrainCallFilter, GrainTracing>();
            builder.Services.AddOpenTelemetry().WithTracing(tracing => tracing.SetResourceBuilder(Resource()).AddSource(GridTelemetry.Name).AddOtlpExporter(OtlpTarget.Traces, traces.Configure));
        }

        if (settings.Logs is { } logs)
        {
            builder.Services.AddOpenTelemetry().WithLogging(
                logging => logging.SetResourceBuilder(Resource()).AddOtlpExporter(OtlpTarget.Logs, logs.Configure), options => options.IncludeFormattedMessage = true);
        }

        if (settings is not { Metrics: null, Operations: null })
        {
            builder.Services.AddOpenTelemetry().WithMetrics(metrics => AddMetrics(metrics.SetResourceBuilder(Resource()), settings));
            builder.Services.AddHostedService<NodeGauges>();
        }
    }

    private static void AddMetrics(MeterProviderBuilder metrics, TelemetrySettings settings)
    {
        metrics.AddMeter(GridTelemetry.Name, "System.Runtime");
        if (settings.Metrics is { } target)
        {
            metrics.AddOtlpExporter(OtlpTarget.Metrics, target.Configure);
        }

        if (settings.Operations is not null)
        {
            // By default, a scrape may get the answer of the one before it.
            metrics.AddPrometheusExporter(options => options.ScrapeResponseCacheDurationMilliseconds = 0);
        }
    }
}
