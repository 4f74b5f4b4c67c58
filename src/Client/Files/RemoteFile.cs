using ExpectGrid.Files;

namespace ExpectGrid;

/// <summary>A file at an SSH session's far end.</summary>
/// <param name="Path">Absolute, with links resolved.</param>
/// <param name="Size">In bytes.</param>
/// <param name="Mode">Its permissions.</param>
public sealed record RemoteFile(string Path, long Size, UnixFileMode Mode)
{
    internal static RemoteFile From(Wire.RemoteFile file) => new(file.Path, file.Size, (UnixFileMode)file.Mode & LocalFiles.Permissions);
}

/// <summary>How far a transfer has come.</summary>
/// <param name="Bytes">Sent or received so far.</param>
/// <param name="Total">The size, if it is known.</param>
public readonly record struct TransferProgress(long Bytes, long? Total);
