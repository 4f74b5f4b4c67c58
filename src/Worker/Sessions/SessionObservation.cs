using System.Diagnostics;
using System.Diagnostics.Metrics;
using ExpectGrid.Contracts;
using ExpectGrid.Engine.Transports;
using Microsoft.Extensions.Logging;

namespace ExpectGrid.Worker.Sessions;

/// <summary>Reports a session's start and its end. Not its command or the text of its reason: the far end or a password may be in those.</summary>
internal static partial class SessionObservation
{
    private const string TransportTag = "expectgrid.transport";

    private static readonly Histogram<double> Spawns = GridTelemetry.Durations("expectgrid.spawn.duration", "Starts of sessions, through connecting and logging in.");
    private static readonly Counter<long> Ends = GridTelemetry.Meter.CreateCounter<long>("expectgrid.sessions.ended", "{session}", "Sessions that ran and have ended.");

    public static async Task FollowAsync(HostedSession hosted, ILogger logger)
    {
        var (first, began) = (hosted.Record.Session, Stopwatch.GetTimestamp());
        var target = first.Url == "" ? null : TargetUrl.Parse(first.Url);
        var transport = target?.Scheme ?? "local";
        var span = GridTelemetry.Source.StartActivity("Spawn")
            ?.SetTag(GridTelemetry.SessionTag, first.Id).SetTag(GridTelemetry.NamespaceTag, first.Namespace).SetTag("server.address", target?.Host is "" ? null : target?.Host);

        await hosted.Started;
        GridTelemetry.End(span, Spawns, began, new() { { TransportTag, transport } }, hosted.Failure?.Reason);
        if (hosted.Failure is { } failure)
        {
            LogFailed(logger, first.Id, first.Namespace, transport, failure.Reason);
            return;
        }

        LogStarted(logger, first.Id, first.Namespace, transport);
        await hosted.Ended;
        var last = hosted.Record.Session;
        var outcome = hosted.CloseReason is not null ? "closed" : last.Signal != "" ? "signal" : !last.HasExitCode ? "disconnected" : last.ExitCode == 0 ? "ok" : "failed";
        Ends.Add(1, new(TransportTag, transport), new(GridTelemetry.OutcomeTag, outcome));
        LogEnded(logger, last.Id, outcome, last.LogBytes);
    }

    [LoggerMessage(LogLevel.Information, "Session {Session} in {Namespace} started ({Transport}).")]
    private static partial void LogStarted(ILogger logger, string session, string @namespace, string transport);

    [LoggerMessage(LogLevel.Information, "Session {Session} in {Namespace} did not start ({Transport}): {Reason}.")]
    private static partial void LogFailed(ILogger logger, string session, string @namespace, string transport, string reason);

    [LoggerMessage(LogLevel.Information, "Session {Session} ended ({Outcome}), with {Bytes} bytes of output.")]
    private static partial void LogEnded(ILogger logger, string session, string outcome, long bytes);
}
