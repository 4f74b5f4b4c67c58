using System.Diagnostics;
using System.Diagnostics.Metrics;
using ExpectGrid.Contracts;
using ExpectGrid.Gateway.Access;
using ExpectGrid.Protocol;

namespace ExpectGrid.Gateway.Telemetry;

/// <summary>The span and the time of one call at the gateway. A call on a Converse stream counts as the RPC of the same name.</summary>
internal sealed class ObservedCall(string method, Activity? span)
{
    private static readonly Histogram<double> Durations = GridTelemetry.Durations("expectgrid.gateway.call.duration", "Calls at this gateway, with the time that they waited.");

    private static readonly Dictionary<ConverseRequest.CallOneofCase, string> Methods =
        Enum.GetValues<ConverseRequest.CallOneofCase>().ToDictionary(call => call, call => $"{SessionService.Descriptor.FullName}/{call}");

    private readonly long _began = Stopwatch.GetTimestamp();
    private bool _ended;

    public static bool IsWanted => Durations.Enabled || GridTelemetry.Source.HasListeners();

    /// <summary>Makes its span the current one.</summary>
    public static ObservedCall Start(string method, string? traceparent, string? tracestate) =>
        new(method, GridTelemetry.Source.HasListeners() ? GridTelemetry.StartUnder(traceparent, tracestate, method)?.SetTag("rpc.system.name", "grpc") : null);

    /// <summary>Takes the trace out of the request, since a repeat must be the same request under any trace. Null if no one listens.</summary>
    public static ObservedCall? Start(ConverseRequest request)
    {
        var (traceparent, tracestate) = (request.Traceparent, request.Tracestate);
        (request.Traceparent, request.Tracestate) = ("", "");
        return IsWanted ? Start(Methods[request.CallCase], traceparent, tracestate) : null;
    }

    /// <summary>Only the first end counts.</summary>
    /// <param name="error">The permanent reason, if it failed.</param>
    public void End(Visitor? visitor, string? error)
    {
        if (!_ended)
        {
            _ended = true;
            span?.SetTag(GridTelemetry.NamespaceTag, visitor?.Namespace);
            GridTelemetry.End(span, Durations, _began, new() { { "rpc.method", method } }, error);
        }
    }
}
