using Renci.SshNet;
using Renci.SshNet.Common;
using Renci.SshNet.Sftp;

namespace ExpectGrid.Engine.Transports.Ssh.Sftp;

/// <summary>An SFTP client on a channel of its own, in a connection that is already logged in. Opening and disposing block.</summary>
internal sealed class SftpChannel : IDisposable
{
    public SftpChannel(SshConnection connection)
    {
        Client = new(connection.Session.ConnectionInfo) { OperationTimeout = connection.Session.ConnectionInfo.Timeout };
        try
        {
            Client.Borrow(connection.Session);
            Client.StartSubsystem();
        }
        catch (SshException error) when (!connection.Lost.IsCompleted)
        {
            Dispose();
            throw new EngineException(Fault.FailedPrecondition, "SFTP_UNAVAILABLE",
                $"{connection.Target} did not start SFTP: {ServerText.Clean(error.Message)}. Enable its sftp subsystem, and let a login have more than one session.");
        }
    }

    public SftpClient Client { get; }

    /// <summary>What a path leads to, through any links. Null if there is nothing.</summary>
    public async Task<ISftpFile?> FindAsync(string path, CancellationToken cancellation)
    {
        try
        {
            return await Client.GetAsync(path, cancellation);
        }
        catch (SftpPathNotFoundException)
        {
            return null;
        }
    }

    public void Dispose()
    {
        Client.Borrow(null);
        Client.Dispose();
    }
}
