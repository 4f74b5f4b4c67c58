using System.Globalization;
using System.Text;
using ExpectGrid.Gateway.Access;
using ExpectGrid.Protocol;
using Google.Protobuf;
using Google.Protobuf.WellKnownTypes;
using Google.Rpc;
using Grpc.Core;
using Microsoft.AspNetCore.Connections;
using Microsoft.Extensions.Logging;
using HttpResponse = Microsoft.AspNetCore.Http.HttpResponse;

namespace ExpectGrid.Gateway.Calls;

/// <summary>Gives each failure a canonical code, a permanent reason and a message for people, and puts them on the wire.</summary>
internal sealed partial class CallFailures(ILogger<CallFailures> logger)
{
    public const int MaxRequestBytes = 64 << 20;

    private const string Domain = "expectgrid";
    private const string DetailsHeader = "grpc-status-details-bin";

    // The message travels twice in headers, of which many clients accept 8 KiB.
    private const int MaxMessageBytes = 2000;

    public static CallException Invalid(string message) => new(StatusCode.InvalidArgument, "INVALID_REQUEST", message);

    public static RpcException ToRpcException(CallException error) => ToStatus(error).ToRpcException();

    /// <summary>Ends a call that has sent nothing yet.</summary>
    public static void Answer(HttpResponse response, CallException error)
    {
        var status = ToStatus(error);
        response.ContentType = "application/grpc";
        response.Headers.GrpcStatus = status.Code.ToString(CultureInfo.InvariantCulture);
        response.Headers.GrpcMessage = Uri.EscapeDataString(status.Message);
        response.Headers[DetailsHeader] = Convert.ToBase64String(status.ToByteArray());
    }

    /// <summary>gRPC refuses a first message that is too large or malformed before any interceptor runs. This gives such a refusal its reason.</summary>
    public static void ExplainUnreadRequest(HttpResponse response, CallException? interruption)
    {
        if (!response.HasStarted && !response.Headers.ContainsKey(DetailsHeader) && int.TryParse(response.Headers.GrpcStatus, out var code)
            && code != 0 && (interruption ?? OfReading((StatusCode)code)) is { } error)
        {
            Answer(response, error);
        }
    }

    /// <param name="cancellation">The call's. Once it has fired, any error is only its consequence.</param>
    public CallException Explain(Exception error, Visitor visitor, CancellationToken cancellation)
    {
        var known = visitor.Interruption ?? error switch
        {
            CallException refusal => refusal,
            _ when cancellation.IsCancellationRequested => Cancelled(),
            InvalidProtocolBufferException => OfReading(StatusCode.Internal),

            // A reset stream fails its reader a moment before it fires the cancellation.
            IOException or OperationCanceledException { InnerException: ConnectionAbortedException } or ConnectionAbortedException => Cancelled(),
            RpcException reading => OfReading(reading.StatusCode) ?? new(reading.StatusCode, "INVALID_REQUEST", reading.Status.Detail),
            _ => null,
        };
        if (known is not null)
        {
            return known;
        }

        var incident = Guid.NewGuid().ToString("N")[..8];
        LogFault(incident, error);
        return new(StatusCode.Internal, "INTERNAL", $"ExpectGrid failed in this call. The gateway's log has the cause under {incident}: please report it.");
    }

    private static CallException Cancelled() => new(StatusCode.Cancelled, "CANCELLED", "The caller left, or the call's deadline passed.");

    private static CallException? OfReading(StatusCode code) => code switch
    {
        StatusCode.ResourceExhausted => new(
            code, "REQUEST_TOO_LARGE", $"The request is larger than {MaxRequestBytes >> 20} MiB, the most that one message may have. One send may have 1 MiB. Send it in parts."),
        StatusCode.Unknown or StatusCode.Internal => Invalid("The request is not a whole message of this method's type. Check the client's protos."),
        _ => null,
    };

    private static Google.Rpc.Status ToStatus(CallException error) => new()
    {
        Code = (int)error.Code,
        Message = Shorten(error.Message),
        Details = { Any.Pack(new ErrorInfo { Domain = Domain, Reason = error.Reason }) },
    };

    /// <summary>Keeps both ends: the cause comes first, and the remedy last.</summary>
    private static string Shorten(string message)
    {
        var bytes = Encoding.UTF8.GetBytes(message);
        return bytes.Length <= MaxMessageBytes
            ? message
            : $"{Encoding.UTF8.GetString(bytes.AsSpan(0, MaxMessageBytes / 2))} [...] {Encoding.UTF8.GetString(bytes.AsSpan(^(MaxMessageBytes / 2)))}";
    }

    [LoggerMessage(LogLevel.Error, "A call failed ({Incident}).")]
    private partial void LogFault(string incident, Exception error);
}
