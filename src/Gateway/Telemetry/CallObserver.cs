using System.Diagnostics;
using ExpectGrid.Gateway.Access;
using ExpectGrid.Gateway.Calls;
using Google.Rpc;
using Grpc.AspNetCore.Server;
using Grpc.Core;
using Microsoft.AspNetCore.Authorization;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;

namespace ExpectGrid.Gateway.Telemetry;

/// <summary>Observes each RPC but the health checks. It stands before the <see cref="Door"/>, so it also sees those that are refused.</summary>
internal sealed class CallObserver(RequestDelegate next)
{
    public Task InvokeAsync(HttpContext http) =>
        ObservedCall.IsWanted && http.GetEndpoint()?.Metadata is { } metadata && metadata.GetMetadata<GrpcMethodMetadata>() is { } grpc && metadata.GetMetadata<IAllowAnonymous>() is null
            ? ObserveAsync(http, grpc.Method)
            : next(http);

    /// <summary>Reads the reason from the response as the caller will. Null for success.</summary>
    private static string? ErrorOf(HttpContext http)
    {
        var status = http.Response.Headers.GrpcStatus.Count > 0 ? http.Response.Headers : http.Features.Get<IHttpResponseTrailersFeature>()?.Trailers;
        if (status?["grpc-status-details-bin"] is [{ } details])
        {
            return Google.Rpc.Status.Parser.ParseFrom(Convert.FromBase64String(details.PadRight((details.Length + 3) / 4 * 4, '='))).GetDetail<ErrorInfo>()?.Reason ?? "INTERNAL";
        }

        return status?.GrpcStatus is ["0"] ? null : http.RequestAborted.IsCancellationRequested || status?.GrpcStatus is ["1" or "4"] ? "CANCELLED" : "INTERNAL";
    }

    private async Task ObserveAsync(HttpContext http, IMethod method)
    {
        // On a two-way stream each call has a span of its own.
        var call = method.Type == MethodType.DuplexStreaming
            ? new ObservedCall(method.FullName[1..], span: null)
            : ObservedCall.Start(method.FullName[1..], http.Request.Headers.TraceParent, http.Request.Headers.TraceState);
        if (method.Type == MethodType.ServerStreaming)
        {
            // It may last for days, and its polls would fill the trace.
            Activity.Current = null;
        }

        try
        {
            await next(http);
        }
        finally
        {
            call.End(http.Features.Get<Visitor>(), ErrorOf(http));
        }
    }
}
