namespace ExpectGrid.Engine.Transports;

/// <summary>
/// The files of a session's far end. A relative path starts at the login's home folder, as does "~/".
/// Failures are <see cref="EngineException"/>s.
/// </summary>
internal interface IRemoteFiles
{
    /// <summary>Writes under a temporary name, and renames when all has arrived. A file that is replaced keeps its permissions.</summary>
    /// <param name="name">The file's name if <paramref name="path"/> is a folder.</param>
    /// <param name="mode">The permissions of a new file, less the server's umask. Default: read and write.</param>
    Task<RemoteFile> UploadAsync(Stream content, string path, string? name, UnixFileMode? mode, CancellationToken cancellation);

    /// <param name="opened">Is told about the file before its first byte is written.</param>
    Task<RemoteFile> DownloadAsync(string path, Stream destination, Action<RemoteFile>? opened, CancellationToken cancellation);
}

/// <param name="Path">Absolute, with links resolved.</param>
internal sealed record RemoteFile(string Path, long Size, UnixFileMode Mode);
