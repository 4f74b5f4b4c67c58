using System.Security.Authentication;
using System.Text.Json;
using Google.Rpc;
using Grpc.Core;

namespace ExpectGrid.Connections;

/// <summary>Reads gRPC's failures.</summary>
internal static class Failures
{
    /// <summary>The gateway or the link failed, so the same call may yet succeed.</summary>
    public static bool IsTransient(RpcException error) => !IsUntrusted(error) && (error.StatusCode == StatusCode.Unavailable || IsOfLink(error));

    /// <summary>The failure is not an answer of the gateway.</summary>
    public static bool IsOfLink(RpcException error) =>
        error.Status.DebugException is not null || (error.StatusCode is StatusCode.Unavailable or StatusCode.Cancelled && ReasonOf(error) is null);

    public static GridException ToGridException(RpcException error, string gateway)
    {
        if (IsUntrusted(error))
        {
            return new("TLS_FAILED", $"No trusted TLS connection to {gateway}: {Cause(error)}. Set EXPECTGRID_CA to the cluster's ca.crt, and use a host name that its certificate has.", error);
        }

        return ReasonOf(error) is { } reason
            ? new(reason, error.Status.Detail, error)
            : new(JsonNamingPolicy.SnakeCaseUpper.ConvertName(error.StatusCode.ToString()), $"The call to {gateway} failed: {Cause(error)}.", error);
    }

    public static string Cause(RpcException error) => (error.Status.DebugException?.GetBaseException().Message ?? error.Status.Detail).TrimEnd('.');

    private static string? ReasonOf(RpcException error) => error.GetRpcStatus()?.GetDetail<ErrorInfo>()?.Reason;

    private static bool IsUntrusted(RpcException error) => error.Status.DebugException?.InnerException is AuthenticationException;
}
