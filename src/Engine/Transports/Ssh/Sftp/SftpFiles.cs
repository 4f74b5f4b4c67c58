using System.Diagnostics.CodeAnalysis;
using System.Globalization;
using System.Net.Sockets;
using System.Security.Cryptography;
using Renci.SshNet;
using Renci.SshNet.Common;
using Renci.SshNet.Sftp;

namespace ExpectGrid.Engine.Transports.Ssh.Sftp;

/// <summary>Transfers over SFTP, beside the session's terminal and with no second login. Each has its own channel.</summary>
[SuppressMessage("Design", "CA1001", Justification = "The token source has no timer or handle to release.")]
internal sealed class SftpFiles(SshConnection connection) : IRemoteFiles
{
    // OpenSSH allows ten channels in a connection, and the library waits for ever for an eleventh.
    private const int MaxTransfers = 8;
    private const UnixFileMode Readable = UnixFileMode.UserRead | UnixFileMode.GroupRead | UnixFileMode.OtherRead;

    private readonly CancellationTokenSource _stop = new();
    private readonly HashSet<Task> _transfers = [];

    /// <summary>Cancels the transfers, and ends when they have removed their temporary files.</summary>
    public Task StopAsync()
    {
        _stop.Cancel();
        lock (_transfers)
        {
            return Task.WhenAll([.. _transfers]);
        }
    }

    public Task<RemoteFile> UploadAsync(Stream content, string path, string? name, UnixFileMode? mode, CancellationToken cancellation) => TransferAsync("write", path, cancellation, async stop =>
    {
        string? temporary = null;
        try
        {
            using var sftp = new SftpChannel(connection);
            var (target, old) = await DestinationAsync(sftp, FromHome(path), name, stop);
            temporary = $"{target[..(target.LastIndexOf('/') + 1)]}.expectgrid-{RandomNumberGenerator.GetHexString(12, lowercase: true)}.part";
            await (await sftp.Client.OpenAsync(temporary, FileMode.CreateNew, FileAccess.Write, stop)).DisposeAsync();
            var created = await sftp.Client.GetAttributesAsync(temporary, stop);

            // The new file shows what the umask lets through. It may be executable for whoever may read it.
            var open = ModeOf(created);
            var wanted = old is not null ? ModeOf(old.Attributes) : (mode ?? open) & (open | (UnixFileMode)((int)(open & Readable) >> 2));
            Change(sftp.Client, temporary, file => SetMode(file, wanted | UnixFileMode.UserWrite));

            var counted = new CountingStream(content);
            await sftp.Client.UploadFileAsync(counted, temporary, stop);
            var written = await sftp.Client.GetAttributesAsync(temporary, stop);
            if (written.Size >= 0 && written.Size != counted.Position)
            {
                throw new SftpException(StatusCode.Failure, $"only {written.Size:N0} of {counted.Position:N0} bytes were stored");
            }

            if (old is not null)
            {
                Change(sftp.Client, temporary, file => (file.UserId, file.GroupId) = (old.UserId, old.GroupId));
            }

            Change(sftp.Client, temporary, file => SetMode(file, wanted));
            Rename(sftp.Client, temporary, target, replaces: old is not null);
            temporary = null;
            return new(target, counted.Position, wanted);
        }
        finally
        {
            Remove(temporary);
        }
    });

    public Task<RemoteFile> DownloadAsync(string path, Stream destination, Action<RemoteFile>? opened, CancellationToken cancellation) => TransferAsync("read", path, cancellation, async stop =>
    {
        using var sftp = new SftpChannel(connection);
        var found = RequireFile(await sftp.Client.GetAsync(FromHome(path), stop));
        var file = new RemoteFile(found.FullName, Math.Max(found.Length, 0), ModeOf(found.Attributes));
        await using var source = await sftp.Client.OpenAsync(file.Path, FileMode.Open, FileAccess.Read, stop);
        opened?.Invoke(file);
        var counted = new CountingStream(source);
        await counted.CopyToAsync(destination, stop);
        return file with { Size = counted.Position };
    });

    private static string FromHome(string path) => path is "" or "~" ? "." : path.StartsWith("~/", StringComparison.Ordinal) ? $".{path[1..]}" : path;

    private static ISftpFile RequireFile(ISftpFile file) => file.IsDirectory || file.IsCharacterDevice || file.IsBlockDevice || file.IsNamedPipe || file.IsSocket
        ? throw new EngineException(Fault.InvalidArgument, "NOT_A_FILE", $"{ServerText.Clean(file.FullName)} is not a regular file. To copy a folder, pack it with tar.")
        : file;

    private static async Task<(string Path, ISftpFile? Old)> DestinationAsync(SftpChannel sftp, string path, string? name, CancellationToken cancellation)
    {
        var old = await sftp.FindAsync(path, cancellation);
        if (path.EndsWith('/') && old is not { IsDirectory: true })
        {
            throw new SftpPathNotFoundException();
        }

        if (old is { IsDirectory: true } && !string.IsNullOrEmpty(name))
        {
            path = $"{old.FullName.TrimEnd('/')}/{name}";
            old = await sftp.FindAsync(path, cancellation);
        }

        var target = old is not null ? RequireFile(old).FullName
            : path.StartsWith('/') ? path
            : $"{sftp.Client.WorkingDirectory.TrimEnd('/')}/{(path.StartsWith("./", StringComparison.Ordinal) ? path[2..] : path)}";
        return (target, old);
    }

    private static UnixFileMode ModeOf(SftpFileAttributes file) => (UnixFileMode)new[]
    {
        file.OwnerCanRead, file.OwnerCanWrite, file.OwnerCanExecute,
        file.GroupCanRead, file.GroupCanWrite, file.GroupCanExecute,
        file.OthersCanRead, file.OthersCanWrite, file.OthersCanExecute,
    }.Aggregate(0, (bits, isSet) => (bits << 1) | (isSet ? 1 : 0));

    /// <summary>The library takes the octal digits as a decimal number.</summary>
    private static void SetMode(SftpFileAttributes file, UnixFileMode mode) => file.SetPermissions(short.Parse(Convert.ToString((int)mode, 8), CultureInfo.InvariantCulture));

    private static void Change(SftpClient client, string path, Action<SftpFileAttributes> change)
    {
        try
        {
            var attributes = client.GetAttributes(path);
            change(attributes);
            client.SetAttributes(path, attributes);
        }
        catch (SftpException)
        {
            // Only root may give a file away, and a router's flash has no permissions.
        }
    }

    private static void Rename(SftpClient client, string from, string to, bool replaces)
    {
        try
        {
            client.RenameFile(from, to, isPosix: replaces);
        }
        catch (NotSupportedException)
        {
            // Plain SFTP cannot rename onto a file. The old one is kept until the new one is in its place.
            client.RenameFile(to, $"{from}.old");
            try
            {
                client.RenameFile(from, to);
            }
            catch (SftpException)
            {
                client.RenameFile($"{from}.old", to);
                throw;
            }

            client.DeleteFile($"{from}.old");
        }
    }

    private static bool IsOfLink(Exception error) => error is SshException or SocketException or ObjectDisposedException or InvalidOperationException;

    /// <summary>On a new channel, because the transfer's own may be what failed.</summary>
    private void Remove(string? temporary)
    {
        try
        {
            using var sftp = temporary is null || connection.Lost.IsCompleted ? null : new SftpChannel(connection);
            sftp?.Client.DeleteFile(temporary!);
        }
        catch (Exception error) when (IsOfLink(error) || error is EngineException)
        {
            // The transfer's own error is the one to report.
        }
    }

    [SuppressMessage("Design", "CA1068", Justification = "The work is a long lambda.")]
    private async Task<RemoteFile> TransferAsync(string verb, string path, CancellationToken cancellation, Func<CancellationToken, Task<RemoteFile>> transfer)
    {
        if (path.Contains('\0') || path.Length > 4096)
        {
            throw new EngineException(Fault.InvalidArgument, "INVALID_REQUEST", "A path has at most 4,096 characters, and no NUL.");
        }

        using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancellation, _stop.Token);
        Task<RemoteFile> running;
        lock (_transfers)
        {
            _transfers.Add(running = _transfers.Count < MaxTransfers
                ? Task.Run(() => transfer(stop.Token), stop.Token)
                : throw new EngineException(Fault.ResourceExhausted, "TOO_MANY_TRANSFERS", $"A session carries {MaxTransfers} transfers at a time. Wait for one to end."));
        }

        var failed = $"Cannot {verb} {path} on {connection.Target}";
        try
        {
            return await running;
        }
        catch (OperationCanceledException) when (!cancellation.IsCancellationRequested)
        {
            throw new EngineException(Fault.FailedPrecondition, "TRANSFER_FAILED", $"{failed}: the session has ended. Copy it again in a new session.");
        }
        catch (SftpPathNotFoundException)
        {
            throw new EngineException(Fault.NotFound, "FILE_NOT_FOUND",
                $"{failed}: {(verb == "read" ? "there is no such file" : "its folder does not exist")}. A relative path starts at the login's home folder.");
        }
        catch (SftpPermissionDeniedException)
        {
            throw new EngineException(Fault.PermissionDenied, "FILE_NOT_ACCESSIBLE",
                $"{failed}: permission denied. The user {connection.Target.User} must be able to {(verb == "read" ? "read the file" : "create files in its folder")}.");
        }
        catch (Exception error) when (IsOfLink(error))
        {
            throw new EngineException(Fault.FailedPrecondition, "TRANSFER_FAILED", connection.Lost.IsCompleted
                ? $"{failed}: {await connection.Lost}. Copy it again in a new session."
                : $"{failed}: {ServerText.Clean(error.Message)}. Check the server's free space and quota, and try again.");
        }
        finally
        {
            lock (_transfers)
            {
                _transfers.Remove(running);
            }
        }
    }
}
