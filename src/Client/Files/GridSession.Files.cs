using ExpectGrid.Files;
using Google.Protobuf;

namespace ExpectGrid;

public sealed partial class GridSession
{
    private const int FilePartBytes = 1 << 20;

    private static readonly TimeSpan CancelTransferGrace = TimeSpan.FromSeconds(6);

    /// <summary>Copies a file to an SSH session's far end. It gets its name only when all has arrived.</summary>
    /// <param name="localPath">A new remote file gets its permissions. A file that is replaced keeps its own.</param>
    /// <param name="remotePath">A file or a folder. A relative path starts at the login's home folder.</param>
    /// <param name="progress">Is told after each part.</param>
    /// <param name="cancellationToken">Ends the transfer, and removes what it has written.</param>
    public async Task<RemoteFile> UploadAsync(string localPath, string remotePath, IProgress<TransferProgress>? progress = null, CancellationToken cancellationToken = default)
    {
        using var file = LocalFiles.OpenToRead(localPath);
        var first = new Wire.UploadFileRequest { Path = remotePath, Name = Path.GetFileName(localPath) };
        if (!OperatingSystem.IsWindows())
        {
            first.Mode = (int)(File.GetUnixFileMode(file.SafeFileHandle) & LocalFiles.Permissions);
        }

        return await UploadAsync(file, first, progress, cancellationToken).ConfigureAwait(false);
    }

    /// <summary>Copies the rest of a stream to a file at an SSH session's far end. It gets its name only when all has arrived.</summary>
    public Task<RemoteFile> UploadAsync(Stream content, string remotePath, IProgress<TransferProgress>? progress = null, CancellationToken cancellationToken = default) =>
        UploadAsync(content, new Wire.UploadFileRequest { Path = remotePath }, progress, cancellationToken);

    /// <summary>Copies a file from an SSH session's far end. It gets its name only when all has arrived.</summary>
    /// <param name="remotePath">A relative path starts at the login's home folder. A new local file gets its permissions.</param>
    /// <param name="localPath">A file or a folder. A file that is replaced keeps its permissions.</param>
    /// <param name="progress">Is told after each part.</param>
    /// <param name="cancellationToken">Ends the transfer, and removes what it has written.</param>
    public async Task<RemoteFile> DownloadAsync(string remotePath, string localPath, IProgress<TransferProgress>? progress = null, CancellationToken cancellationToken = default)
    {
        if (LocalFiles.IsSpecial(Path.GetFullPath(localPath, Environment.CurrentDirectory)))
        {
            using var device = LocalFiles.Explained(localPath, "write", () => new FileStream(localPath, FileMode.Append, FileAccess.Write, FileShare.ReadWrite));
            return await DownloadAsync(remotePath, device, progress, cancellationToken).ConfigureAwait(false);
        }

        var destination = LocalFiles.Destination(localPath, remotePath);
        if (LocalFiles.IsSpecial(destination))
        {
            return await DownloadAsync(remotePath, destination, progress, cancellationToken).ConfigureAwait(false);
        }

        FileStream? temporary = null;
        try
        {
            var file = await DownloadAsync(remotePath, opened => temporary ??= LocalFiles.CreateBeside(destination, opened.Mode), progress, cancellationToken).ConfigureAwait(false);
            return LocalFiles.Explained(destination, "write", () =>
            {
                temporary!.Flush(flushToDisk: true);
                temporary.Dispose();
                File.Move(temporary.Name, destination, overwrite: true);
                return file;
            });
        }
        catch when (temporary is not null)
        {
            await temporary.DisposeAsync().ConfigureAwait(false);
            File.Delete(temporary.Name);
            throw;
        }
    }

    /// <summary>Copies a file from an SSH session's far end to a stream.</summary>
    public Task<RemoteFile> DownloadAsync(string remotePath, Stream destination, IProgress<TransferProgress>? progress = null, CancellationToken cancellationToken = default) =>
        DownloadAsync(remotePath, _ => destination, progress, cancellationToken);

    private Task<RemoteFile> UploadAsync(Stream content, Wire.UploadFileRequest first, IProgress<TransferProgress>? progress, CancellationToken cancellation) =>
        TransferAsync(async transferId =>
        {
            long? total = content.CanSeek ? content.Length - content.Position : null;
            var buffer = new byte[FilePartBytes];
            for (var offset = 0L; ;)
            {
                // Standard input ignores cancellation.
                var count = await content.ReadAtLeastAsync(buffer, buffer.Length, throwOnEndOfStream: false, cancellation).AsTask().WaitAsync(cancellation).ConfigureAwait(false);
                var part = new Wire.UploadFileRequest(first)
                {
                    Session = Id,
                    TransferId = transferId,
                    Offset = offset,
                    Data = UnsafeByteOperations.UnsafeWrap(buffer.AsMemory(0, count)),
                    Last = count < buffer.Length,
                };
                offset += count;
                Wire.UploadFileResponse response;
                do
                {
                    response = await Grid.CallAsync((sessions, call) => sessions.UploadFileAsync(part, call), cancellation).ConfigureAwait(false);
                }
                while (part.Last ? response.File is null : response.Received < offset);

                progress?.Report(new(offset, part.Last ? offset : total));
                if (part.Last)
                {
                    return RemoteFile.From(response.File!);
                }
            }
        });

    private Task<RemoteFile> DownloadAsync(string remotePath, Func<RemoteFile, Stream> destination, IProgress<TransferProgress>? progress, CancellationToken cancellation) =>
        TransferAsync(async transferId =>
        {
            var request = new Wire.DownloadFileRequest { Session = Id, TransferId = transferId, Path = remotePath };
            while (true)
            {
                var part = await Grid.CallAsync((sessions, call) => sessions.DownloadFileAsync(request, call), cancellation).ConfigureAwait(false);
                if (part.File is null)
                {
                    continue;
                }

                var file = RemoteFile.From(part.File);
                await destination(file).WriteAsync(part.Data.Memory, cancellation).ConfigureAwait(false);
                request.Offset += part.Data.Length;
                progress?.Report(new(request.Offset, file.Size >= request.Offset ? file.Size : null));
                if (part.Last)
                {
                    return file;
                }
            }
        });

    private async Task<RemoteFile> TransferAsync(Func<string, Task<RemoteFile>> transfer)
    {
        var transferId = Grid.NewRequestId();
        try
        {
            return await transfer(transferId).ConfigureAwait(false);
        }
        catch (Exception error) when (error is not GridException { Reason: "UNAVAILABLE" })
        {
            // If this does not arrive, the worker cancels the transfer when no one comes back for it.
            using var grace = new CancellationTokenSource(CancelTransferGrace);
            Task cancelling = Grid.CallAsync((sessions, call) => sessions.CancelTransferAsync(new() { Session = Id, TransferId = transferId }, call), grace.Token);
            await cancelling.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            throw;
        }
    }
}
