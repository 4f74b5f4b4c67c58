using System.Buffers;
using System.IO.Pipelines;
using ExpectGrid.Engine.Transports;
using ExpectGrid.Protocol;
using Google.Protobuf;

namespace ExpectGrid.Worker.Transfers;

internal sealed class Download : Transfer
{
    private volatile Protocol.RemoteFile? _opened;
    private Task<ReadResult>? _reading;
    private ByteString _latest = ByteString.Empty;
    private long _sent;

    public Download(IRemoteFiles files, string path)
        : base(path) => Done = Task.Run(async () =>
        {
            await using var destination = Buffer.Writer.AsStream();
            return await files.DownloadAsync(path, destination, file => _opened = ToWire(file), Stop);
        });

    public async Task<DownloadFileResponse> GiveAsync(long offset, TimeSpan hold)
    {
        if (offset == _sent)
        {
            _latest = ByteString.Empty;
            _reading ??= Buffer.Reader.ReadAtLeastAsync(PartBytes / 4).AsTask();
            if (!await HoldAsync(_reading, hold))
            {
                // What a slow link has brought so far is progress worth showing.
                Buffer.Reader.CancelPendingRead();
            }

            var read = await _reading;
            if (read is { IsCompleted: true, Buffer.IsEmpty: true })
            {
                return new() { Last = true, File = ToWire(await Done) };
            }

            var part = read.Buffer.Slice(0, Math.Min(read.Buffer.Length, PartBytes));
            _latest = UnsafeByteOperations.UnsafeWrap(part.ToArray());
            Buffer.Reader.AdvanceTo(part.End);
            (_sent, _reading) = (_sent + _latest.Length, null);
        }

        return offset == _sent - _latest.Length ? new() { Data = _latest, File = _opened } : throw OutOfOrder(offset, _sent);
    }
}
