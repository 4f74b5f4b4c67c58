using System.Buffers;
using System.Threading.Channels;

namespace ExpectGrid.Terminals;

/// <summary>Carries a terminal's keys and size to one session. Keys queue up, so a session that takes none does not block the keyboard.</summary>
internal sealed class Typist
{
    private const int MaxSendBytes = 64 << 10;
    private static readonly SendOptions Patiently = new() { Timeout = Timeout.InfiniteTimeSpan };

    private readonly Channel<byte[]> _keys = Channel.CreateBounded<byte[]>(new BoundedChannelOptions(4096) { SingleReader = true });

    /// <summary>The size that the session was last given. Null: its size does not follow the terminal's.</summary>
    public (int Cols, int Rows)? Size { get; set; }

    /// <summary>Blocks while the queue is full.</summary>
    public void Add(byte[] keys, CancellationToken cancellation)
    {
        if (!_keys.Writer.TryWrite(keys))
        {
            _keys.Writer.WriteAsync(keys, cancellation).AsTask().GetAwaiter().GetResult();
        }
    }

    /// <summary>The terminal may have another size.</summary>
    public void Resized() => _keys.Writer.TryWrite([]);

    /// <summary>Lets <see cref="TypeAsync"/> return once the queue is empty.</summary>
    public void Finish() => _keys.Writer.TryComplete();

    public async Task TypeAsync(GridSession session, KeyboardHold? hold, CancellationToken cancellation)
    {
        var batch = new ArrayBufferWriter<byte>();
        var over = false;
        while (await _keys.Reader.WaitToReadAsync(cancellation).ConfigureAwait(false))
        {
            batch.ResetWrittenCount();
            while (batch.WrittenCount < MaxSendBytes && _keys.Reader.TryRead(out var keys))
            {
                batch.Write(keys);
            }

            // Before each send: keys typed after a resize can overtake its signal.
            over = over || !await FitAsync(session, cancellation).ConfigureAwait(false);
            if (!over && batch.WrittenCount > 0)
            {
                var input = Input.Bytes(batch.WrittenSpan);
                over = !await WhileLiveAsync(hold?.SendAsync(input, Patiently, cancellation) ?? session.SendAsync(input, Patiently, cancellation)).ConfigureAwait(false);
            }
        }
    }

    /// <summary>Gives the session the terminal's size. False if the session is over.</summary>
    public Task<bool> FitAsync(GridSession session, CancellationToken cancellation)
    {
        if (Size is null || RawTerminal.Size() is not { } size || size == Size)
        {
            return Task.FromResult(true);
        }

        Size = size;
        return WhileLiveAsync(session.ResizeAsync(size.Cols, size.Rows, cancellation));
    }

    /// <summary>False if the call came too late. The session's log tells how it ended.</summary>
    public static async Task<bool> WhileLiveAsync(Task call)
    {
        try
        {
            await call.ConfigureAwait(false);
            return true;
        }
        catch (GridException error) when (error.Reason is "SESSION_ENDED" or "SESSION_LOST")
        {
            return false;
        }
    }
}
