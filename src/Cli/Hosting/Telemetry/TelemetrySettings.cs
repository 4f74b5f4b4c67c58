using System.CommandLine;
using System.Net;
using Microsoft.Extensions.Logging;

namespace ExpectGrid.Cli.Hosting.Telemetry;

/// <summary>What a server reports about itself, and where.</summary>
/// <param name="Operations">Where it serves probes and metrics. Null for nowhere.</param>
internal sealed record TelemetrySettings(LogLevel Level, bool JsonLogs, IPEndPoint? Operations)
{
    public OtlpTarget? Traces { get; private init; }

    public OtlpTarget? Metrics { get; private init; }

    public OtlpTarget? Logs { get; private init; }

    public static TelemetrySettings Read(ParseResult line, bool isLocalGrid = false)
    {
        var settings = new TelemetrySettings(ReadLevel(line), ReadFormat(line), ReadOperations(line));
        try
        {
            return settings with { Traces = OtlpTarget.Read(OtlpTarget.Traces), Metrics = OtlpTarget.Read(OtlpTarget.Metrics), Logs = OtlpTarget.Read(OtlpTarget.Logs) };
        }
        catch (StartException error) when (isLocalGrid)
        {
            // It inherits the variables of whichever shell needed it first, where they may be meant for other programs.
            CommandLine.Note($"No telemetry is exported. {error.Message}");
            return settings;
        }
    }

    private static LogLevel ReadLevel(ParseResult line) => Settings.LogLevel.Text(line) switch
    {
        "debug" => LogLevel.Debug,
        null or "info" => LogLevel.Information,
        "warning" => LogLevel.Warning,
        "error" => LogLevel.Error,
        var text => throw Settings.LogLevel.Invalid(text, "debug, info, warning or error"),
    };

    private static bool ReadFormat(ParseResult line) => Settings.LogFormat.Text(line) switch
    {
        null or "text" => false,
        "json" => true,
        var text => throw Settings.LogFormat.Invalid(text, "text or json"),
    };

    private static IPEndPoint? ReadOperations(ParseResult line) => Settings.OpsListen.Text(line) is not { } text ? null
        : IPEndPoint.TryParse(text.Replace("http://", "", StringComparison.Ordinal).Replace("localhost:", "127.0.0.1:", StringComparison.Ordinal).TrimEnd('/'), out var endPoint) && endPoint.Port > 0 ? endPoint
        : throw Settings.OpsListen.Invalid(text, "an IP address and a port, as in 127.0.0.1:9464 or 0.0.0.0:9464");
}
