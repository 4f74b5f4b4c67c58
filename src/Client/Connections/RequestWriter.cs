using Grpc.Core;

namespace ExpectGrid.Connections;

/// <summary>
/// Puts requests on one stream, in order. A stream refuses overlapping writes, so whoever finds it idle writes, on its
/// own thread, and all others leave their request in the queue.
/// </summary>
internal sealed class RequestWriter(IClientStreamWriter<Wire.ConverseRequest> stream)
{
    private readonly Queue<Wire.ConverseRequest> _queue = new();
    private bool _writing;

    public void Enqueue(Wire.ConverseRequest request)
    {
        lock (_queue)
        {
            _queue.Enqueue(request);
        }
    }

    public async Task FlushAsync()
    {
        try
        {
            for (var next = Take(isWriter: false); next is not null; next = Take(isWriter: true))
            {
                await stream.WriteAsync(next).ConfigureAwait(false);
            }
        }
        catch (Exception error) when (error is RpcException or InvalidOperationException or IOException or OperationCanceledException)
        {
            // The stream is broken. Its reader learns why, and sends all pending calls on the next one.
        }
    }

    private Wire.ConverseRequest? Take(bool isWriter)
    {
        lock (_queue)
        {
            if (_writing && !isWriter)
            {
                return null;
            }

            _writing = _queue.TryDequeue(out var next);
            return next;
        }
    }
}
