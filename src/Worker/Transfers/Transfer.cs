using System.IO.Pipelines;
using ExpectGrid.Engine;
using ExpectGrid.Engine.Transports;

namespace ExpectGrid.Worker.Transfers;

/// <summary>A file on its way, with a small buffer between the caller's parts and the far end's stream.</summary>
internal abstract class Transfer(string path) : IDisposable
{
    public const int PartBytes = 1 << 20;

    private readonly CancellationTokenSource _stop = new();

    public string Path => path;

    /// <summary>Ends when the far end's side is over, and has cleaned up.</summary>
    public Task<RemoteFile> Done { get; protected init; } = null!;

    protected Pipe Buffer { get; } = new(new(pauseWriterThreshold: 2 * PartBytes, resumeWriterThreshold: PartBytes, minimumSegmentSize: 64 << 10, useSynchronizationContext: false));

    protected CancellationToken Stop => _stop.Token;

    public void Dispose() => _stop.Cancel();

    protected static Protocol.RemoteFile ToWire(RemoteFile file) => new() { Path = file.Path, Size = file.Size, Mode = (int)file.Mode };

    /// <summary>Whether the task ended in time.</summary>
    protected static async Task<bool> HoldAsync(Task task, TimeSpan hold)
    {
        await task.WaitAsync(hold).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext);
        return task.IsCompleted;
    }

    protected static EngineException OutOfOrder(long offset, long expected) =>
        new(Fault.InvalidArgument, "INVALID_REQUEST", $"The part starts at byte {offset}, but the transfer is at byte {expected}. Send one call at a time, in order.");
}
