namespace ExpectGrid.Files;

/// <summary>This machine's side of a transfer.</summary>
internal static class LocalFiles
{
    public const UnixFileMode Permissions = (UnixFileMode)0b111_111_111;

    public static FileStream OpenToRead(string path) => Directory.Exists(path)
        ? throw new GridException("NOT_A_FILE", $"{path} is a folder. To copy a folder, pack it with tar.")
        : Explained(path, "read", () => new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite, bufferSize: 0));

    /// <summary>The file that a download to this path ends in, through any links. The name comes from the caller's own words, never from the server.</summary>
    public static string Destination(string path, string remotePath) => Explained(path, "write", () =>
    {
        var file = new FileInfo(Directory.Exists(path) || Path.EndsInDirectorySeparator(path) ? Path.Combine(path, Path.GetFileName(remotePath)) : path);
        return file.LinkTarget is null ? file.FullName : file.ResolveLinkTarget(returnFinalTarget: true)!.FullName;
    });

    /// <summary>A device or a pipe, such as /dev/null, which a rename would destroy.</summary>
    public static bool IsSpecial(string path) => File.Exists(path) && (path.StartsWith("/proc/", StringComparison.Ordinal)
        || (path.StartsWith("/dev/", StringComparison.Ordinal) && !path.StartsWith("/dev/shm/", StringComparison.Ordinal)));

    /// <summary>A hidden file beside the destination, with the permissions that it will keep.</summary>
    public static FileStream CreateBeside(string destination, UnixFileMode mode) => Explained(destination, "write", () =>
    {
        var options = new FileStreamOptions { Mode = FileMode.CreateNew, Access = FileAccess.Write, BufferSize = 0 };
        var temporary = Path.Combine(Path.GetDirectoryName(destination)!, $".expectgrid-{Guid.NewGuid():N}.part");
        if (OperatingSystem.IsWindows())
        {
            return new FileStream(temporary, options);
        }

        var kept = File.Exists(destination) ? File.GetUnixFileMode(destination) & Permissions : (UnixFileMode?)null;
        options.UnixCreateMode = kept ?? mode;
        var file = new FileStream(temporary, options);
        if (kept is not null && File.GetUnixFileMode(file.SafeFileHandle) != kept)
        {
            File.SetUnixFileMode(file.SafeFileHandle, kept.Value);
        }

        return file;
    });

    public static T Explained<T>(string path, string verb, Func<T> use)
    {
        try
        {
            return use();
        }
        catch (Exception error) when (error is FileNotFoundException or DirectoryNotFoundException or ArgumentException)
        {
            throw new GridException("FILE_NOT_FOUND", $"Cannot {verb} '{path}' on this machine: {(verb == "read" ? "there is no such file" : "its folder does not exist")}.", error);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new GridException("FILE_NOT_ACCESSIBLE", $"Cannot {verb} '{path}' on this machine: {error.Message}", error);
        }
    }
}
