using ExpectGrid.Engine.Logs;
using ExpectGrid.Protocol;
using ExpectGrid.Storage.Logs;

namespace ExpectGrid.Worker.Sessions.Logs;

/// <summary>The log of a session that this worker started.</summary>
internal sealed class LiveLog(SessionLog files) : IHostedLog
{
    public SessionLog Files => files;

    public long Start => files.Bounds.OutputStart;

    public long End => files.Bounds.OutputEnd;

    public string? Blocked => files.Blocked;

    public LogPosition Position => LogPager.EndOf(files.Bounds);

    public void Append(ReadOnlySpan<byte> output) => files.Append(output);

    public Task WaitForRoomAsync(CancellationToken cancellation) => files.Room.WaitAsync(cancellation);

    public int Read(long offset, Span<byte> into) => files.Read(LogPart.Output, offset, into);

    public void Record(SessionEvent happened) => files.Record(LogEntries.Of(happened));

    public Task NextChange(bool eventsOnly) => files.NextChange(eventsOnly);

    public LogExtent Extent() => files.Extent();

    public ValueTask<int> ReadAsync(LogPart part, long offset, Memory<byte> into) => files.ReadAsync(part, offset, into);
}
