using System.Runtime.InteropServices;
using ExpectGrid.Engine.Flows;
using ExpectGrid.Protocol;
using ExpectGrid.Storage.Jobs;
using ExpectGrid.Worker.Sessions;

namespace ExpectGrid.Worker.Jobs;

/// <summary>A target's uploads, and its downloads, which the store keeps with its result.</summary>
internal sealed class TargetFiles(string jobId, JobTarget result, HostedSession session, JobStore store)
{
    private const long LargestDownload = 256 << 20;
    private const int MostDownloads = 1000;

    public async Task UploadAsync(ReadOnlyMemory<byte> content, string path, string? name, int? mode, CancellationToken cancellation)
    {
        using var source = MemoryMarshal.TryGetArray(content, out var bytes)
            ? new MemoryStream(bytes.Array!, bytes.Offset, bytes.Count, writable: false)
            : new MemoryStream(content.ToArray());
        await session.Terminal.Transport.Files.UploadAsync(source, path, name, (UnixFileMode?)mode, cancellation);
    }

    public async Task<long> DownloadAsync(string path, string name, CancellationToken cancellation)
    {
        if (result.Files.Count >= MostDownloads)
        {
            throw new StepFailure("FILE_TOO_LARGE", $"A target may download {MostDownloads} files at most. Pack them into an archive first.");
        }

        // Through a file, so that a transfer that breaks off stores nothing and many large ones take no memory.
        await using var copy = new FileStream(Path.GetTempFileName(), FileMode.Open, FileAccess.ReadWrite, FileShare.None, 0, FileOptions.DeleteOnClose);
        await session.Terminal.Transport.Files.DownloadAsync(path, copy, file => RequireSize(file.Size), cancellation);
        RequireSize(copy.Length);
        await TargetHost.PatientlyAsync(() => store.WriteFileAsync(jobId, result.Index, name, copy));
        result.Files.Remove(name);
        result.Files.Add(name);
        return copy.Length;
    }

    private static void RequireSize(long size)
    {
        if (size > LargestDownload)
        {
            throw new StepFailure("FILE_TOO_LARGE", $"The file has {size} bytes, and a job keeps {LargestDownload >> 20} MiB of a download at most. Compress it first, or use 'expectgrid cp'.");
        }
    }
}
