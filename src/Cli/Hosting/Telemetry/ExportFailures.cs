using System.Diagnostics.Tracing;
using Microsoft.Extensions.Logging;

namespace ExpectGrid.Cli.Hosting.Telemetry;

/// <summary>Logs, at most once a minute, that exports fail. OpenTelemetry reports that only as an event of its own.</summary>
internal sealed partial class ExportFailures(ILogger<ExportFailures> logger) : EventListener
{
    private const long QuietMilliseconds = 60_000;

    private long _quietUntil;

    protected override void OnEventSourceCreated(EventSource eventSource)
    {
        if (eventSource.Name == "OpenTelemetry-Exporter-OpenTelemetryProtocol")
        {
            EnableEvents(eventSource, EventLevel.Warning);
        }
    }

    protected override void OnEventWritten(EventWrittenEventArgs eventData)
    {
        var (now, until) = (Environment.TickCount64, _quietUntil);
        if (now >= until && Interlocked.CompareExchange(ref _quietUntil, now + QuietMilliseconds, until) == until)
        {
            // Only its name: the rest has the endpoint, which may hold a key.
            LogFailed(logger, eventData.EventName);
        }
    }

    [LoggerMessage(LogLevel.Warning, "Telemetry is being dropped ({Cause}). Check the collector, OTEL_EXPORTER_OTLP_ENDPOINT and OTEL_EXPORTER_OTLP_PROTOCOL. Sessions go on.")]
    private static partial void LogFailed(ILogger logger, string? cause);
}
