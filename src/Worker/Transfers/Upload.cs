using ExpectGrid.Engine.Transports;
using ExpectGrid.Protocol;

namespace ExpectGrid.Worker.Transfers;

internal sealed class Upload : Transfer
{
    private Task _room = Task.CompletedTask;
    private long _received;
    private bool _isComplete;

    public Upload(IRemoteFiles files, UploadFileRequest first)
        : base(first.Path)
    {
        var (name, mode) = (first.Name, first.HasMode ? (UnixFileMode?)first.Mode : null);
        Done = Task.Run(async () =>
        {
            await using var content = Buffer.Reader.AsStream();
            return await files.UploadAsync(content, Path, name, mode, Stop);
        });
    }

    public async Task<UploadFileResponse> TakeAsync(UploadFileRequest part, TimeSpan hold)
    {
        var end = part.Offset + part.Data.Length;
        if (part.Offset < 0 || (end > _received && (part.Offset != _received || _isComplete)) || (part.Last && end < _received))
        {
            throw OutOfOrder(part.Offset, _received);
        }

        if (!_isComplete && part.Offset == _received && await HoldAsync(_room, hold))
        {
            _room = Buffer.Writer.WriteAsync(part.Data.Memory).AsTask();
            _received = end;
        }

        if (part.Last && end == _received && await HoldAsync(_room, hold))
        {
            _isComplete = true;
            await Buffer.Writer.CompleteAsync();
            await HoldAsync(Done, hold);
        }

        return new() { Received = _received, File = Done.IsCompleted ? ToWire(await Done) : null };
    }
}
