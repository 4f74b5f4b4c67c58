using ExpectGrid.Gateway.Access;
using Grpc.Core;
using Grpc.Core.Interceptors;

namespace ExpectGrid.Gateway.Calls;

/// <summary>Turns whatever a method throws into a status with an ErrorInfo.</summary>
internal sealed class FailureInterceptor(CallFailures failures) : Interceptor
{
    public override Task<TResponse> UnaryServerHandler<TRequest, TResponse>(TRequest request, ServerCallContext context, UnaryServerMethod<TRequest, TResponse> continuation) =>
        GuardAsync(context, () => continuation(request, context));

    public override Task<TResponse> ClientStreamingServerHandler<TRequest, TResponse>(
        IAsyncStreamReader<TRequest> requestStream, ServerCallContext context, ClientStreamingServerMethod<TRequest, TResponse> continuation) =>
        GuardAsync(context, () => continuation(requestStream, context));

    public override Task ServerStreamingServerHandler<TRequest, TResponse>(
        TRequest request, IServerStreamWriter<TResponse> responseStream, ServerCallContext context, ServerStreamingServerMethod<TRequest, TResponse> continuation) =>
        GuardAsync(context, () => EndAsync(continuation(request, responseStream, context), context));

    public override Task DuplexStreamingServerHandler<TRequest, TResponse>(
        IAsyncStreamReader<TRequest> requestStream, IServerStreamWriter<TResponse> responseStream, ServerCallContext context, DuplexStreamingServerMethod<TRequest, TResponse> continuation) =>
        GuardAsync(context, () => EndAsync(continuation(requestStream, responseStream, context), context));

    /// <summary>A stream that returns quietly on cancellation must not look complete to its reader.</summary>
    private static async Task<bool> EndAsync(Task stream, ServerCallContext context)
    {
        await stream;
        context.CancellationToken.ThrowIfCancellationRequested();
        return true;
    }

    private async Task<T> GuardAsync<T>(ServerCallContext context, Func<Task<T>> method)
    {
        try
        {
            return await method();
        }
        catch (Exception error) when (context.GetHttpContext().Features.Get<Visitor>() is { } visitor)
        {
            throw CallFailures.ToRpcException(failures.Explain(error, visitor, context.CancellationToken));
        }
    }
}
