namespace ExpectGrid.Cli.Hosting;

/// <summary>The folder of one server's files: private to its user, and used by one process at a time.</summary>
internal static class Home
{
    public const UnixFileMode OwnerOnly = UnixFileMode.UserRead | UnixFileMode.UserWrite;

    private const UnixFileMode PrivateFolder = OwnerOnly | UnixFileMode.UserExecute;
    private const string LockName = "grid.lock";

    /// <summary>A sharing violation on Windows, and elsewhere the system's EWOULDBLOCK.</summary>
    private static readonly int LockedError = OperatingSystem.IsWindows() ? unchecked((int)0x80070020) : OperatingSystem.IsLinux() ? Engine.Transports.Unix.Libc.EAGAIN : 35;

    // Never released: the lock ends with the process, so whoever gets it next knows that this one is gone.
    private static readonly List<FileStream> Held = [];

    /// <summary>Creates the folder with mode 0700. One that also holds other things keeps its mode, as it may be shared on purpose.</summary>
    public static void Prepare(string path)
    {
        try
        {
            if (OperatingSystem.IsWindows())
            {
                Directory.CreateDirectory(path);
                return;
            }

            var mode = Directory.CreateDirectory(path, PrivateFolder).UnixFileMode;
            if (mode != PrivateFolder && !mode.HasFlag(UnixFileMode.StickyBit) && !Directory.EnumerateFileSystemEntries(path).Any())
            {
                File.SetUnixFileMode(path, PrivateFolder);
            }
            else if (File.GetUnixFileMode(path).HasFlag(UnixFileMode.OtherWrite))
            {
                throw new StartException($"Any user can write to {path}. Run `chmod 700` on it, or set EXPECTGRID_HOME to a folder of your own.");
            }
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new StartException($"Cannot use {path} as the home: {error.Message.TrimEnd('.')}. Set EXPECTGRID_HOME to a folder that you can write to.", error);
        }
    }

    public static string PrivateSubfolder(string home, string name) =>
        (OperatingSystem.IsWindows() ? Directory.CreateDirectory(Path.Combine(home, name)) : Directory.CreateDirectory(Path.Combine(home, name), PrivateFolder)).FullName;

    /// <summary>On Windows a file has the rights of its folder, which by default is in the user's profile.</summary>
    public static void SetMode(string path, UnixFileMode mode = OwnerOnly)
    {
        if (!OperatingSystem.IsWindows())
        {
            File.SetUnixFileMode(path, mode);
        }
    }

    /// <summary>Takes the folder for the rest of this process. False if another has it.</summary>
    public static bool TryTake(string path)
    {
        if (TryLock(path) is not { } file)
        {
            return false;
        }

        Held.Add(file);
        return true;
    }

    public static bool IsTaken(string path)
    {
        if (!File.Exists(Path.Combine(path, LockName)))
        {
            return false;
        }

        using var file = TryLock(path);
        return file is null;
    }

    /// <summary>Creates the file, if need be, for its owner alone.</summary>
    public static string Touch(string path)
    {
        new FileStream(path, Private(FileMode.OpenOrCreate, FileShare.ReadWrite)).Dispose();
        return path;
    }

    /// <summary>Replaces a file in one step, so that a reader never sees half of it.</summary>
    public static void Write(string path, string text, UnixFileMode mode = OwnerOnly)
    {
        var draft = path + ".new";
        try
        {
            File.Delete(draft);
            File.WriteAllText(Touch(draft), text);
            SetMode(draft, mode);
            File.Move(draft, path, overwrite: true);
        }
        catch (IOException) when (File.Exists(draft))
        {
            File.Delete(draft);
            throw;
        }
    }

    private static FileStream? TryLock(string path)
    {
        try
        {
            return new FileStream(Path.Combine(path, LockName), Private(FileMode.OpenOrCreate, FileShare.None));
        }
        catch (IOException error) when (error.HResult == LockedError)
        {
            return null;
        }
    }

    private static FileStreamOptions Private(FileMode mode, FileShare share) => OperatingSystem.IsWindows()
        ? new() { Mode = mode, Access = FileAccess.ReadWrite, Share = share }
        : new() { Mode = mode, Access = FileAccess.ReadWrite, Share = share, UnixCreateMode = OwnerOnly };
}
