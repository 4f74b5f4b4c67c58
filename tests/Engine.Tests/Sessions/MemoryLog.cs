using System.Buffers;
using System.Collections.Concurrent;
using ExpectGrid.Engine.Logs;

namespace ExpectGrid.Engine.Tests.Sessions;

internal sealed class MemoryLog : ISessionLog
{
    private readonly ArrayBufferWriter<byte> _output = new();

    public ConcurrentQueue<SessionEvent> Events { get; } = [];

    public long Start { get; set; }

    public long End => _output.WrittenCount;

    public string? Blocked => null;

    public byte[] Bytes
    {
        get
        {
            lock (_output)
            {
                return _output.WrittenSpan.ToArray();
            }
        }
    }

    public void Append(ReadOnlySpan<byte> output)
    {
        lock (_output)
        {
            _output.Write(output);
        }
    }

    public Task WaitForRoomAsync(CancellationToken cancellation) => Task.CompletedTask;

    public int Read(long offset, Span<byte> into)
    {
        lock (_output)
        {
            var count = offset < Start ? 0 : (int)Math.Clamp(End - offset, 0, into.Length);
            _output.WrittenSpan.Slice(count == 0 ? 0 : (int)offset, count).CopyTo(into);
            return count;
        }
    }

    public void Record(SessionEvent happened) => Events.Enqueue(happened);
}
