using Grpc.Core;

namespace ExpectGrid.Gateway.Calls;

/// <summary>Lets many tasks write to a stream, which by itself refuses overlapping writes.</summary>
internal sealed class SharedWriter<T>(IServerStreamWriter<T> stream) : IDisposable
{
    private readonly SemaphoreSlim _turn = new(1);

    public async Task WriteAsync(T message, CancellationToken cancellation)
    {
        await _turn.WaitAsync(cancellation);
        try
        {
            // The write watches the call's own cancellation. Another token would cost a linked source for each message.
            await stream.WriteAsync(message, CancellationToken.None);
        }
        finally
        {
            _turn.Release();
        }
    }

    public void Dispose() => _turn.Dispose();
}
