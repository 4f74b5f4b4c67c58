using Grpc.Core;

namespace ExpectGrid.Protocol;

/// <summary>
/// A call that a server refuses or cannot finish. It reaches the caller as a gRPC status with an ErrorInfo.
/// The message names the cause and the remedy, and holds no secret.
/// </summary>
internal sealed class CallException(StatusCode code, string reason, string message, Exception? inner = null) : Exception(message, inner)
{
    public StatusCode Code { get; } = code;

    /// <summary>A permanent name in upper snake case, listed in docs/errors.md.</summary>
    public string Reason { get; } = reason;
}
