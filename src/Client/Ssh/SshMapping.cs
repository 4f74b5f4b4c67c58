using ExpectGrid.Connections;

namespace ExpectGrid.Ssh;

internal static class SshMapping
{
    public static Wire.SshSettings ToWire(this SshOptions ssh, bool isLocalGrid) => new()
    {
        Keys = { ssh.Keys.Select(key => key.ToWire()) },
        KnownHosts =
        {
            ssh.KnownHostsFiles.Select(path => new Wire.KnownHostsFile { Name = path, Text = ReadFile(path, "known_hosts file") }),
            ssh.KnownHosts is null ? [] : [new Wire.KnownHostsFile { Text = ssh.KnownHosts }],
        },
        HostKeyFingerprints = { ssh.HostKeyFingerprints },
        AcceptNewHostKey = ssh.AcceptNewHostKey,
        AllowWeakAlgorithms = ssh.AllowWeakAlgorithms,
        JumpHosts = { ssh.JumpHosts.Select(ToWire) },
        Answers = { ssh.Answers.Select(ToWire) },
        DeadPeerTimeout = ssh.DeadPeerTimeout == Timeout.InfiniteTimeSpan ? new() : ssh.DeadPeerTimeout.ToWire(),
        LocalAccount = isLocalGrid ? ssh.LocalAccount?.ToWire()
            : ssh.LocalAccount?.ConfigFile is null ? null
            : throw new GridException("INVALID_REQUEST", "Only the local grid reads an ssh config. Give a cluster the real host, and its user, key and jump hosts."),
    };

    public static string ReadFile(string path, string what)
    {
        try
        {
            return File.ReadAllText(path);
        }
        catch (Exception error) when (error is FileNotFoundException or DirectoryNotFoundException or ArgumentException)
        {
            throw new GridException("FILE_NOT_FOUND", $"The {what} '{path}' does not exist. Check the path.", error);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new GridException("FILE_NOT_ACCESSIBLE", $"Cannot read the {what} '{path}': {(Directory.Exists(path) ? "It is a folder." : error.Message)}", error);
        }
    }

    private static Wire.JumpHost ToWire(JumpHost jump) => new()
    {
        Address = jump.Address,
        Password = jump.Password?.ToWire(),
        Keys = { jump.Keys.Select(key => key.ToWire()) },
        HostKeyFingerprints = { jump.HostKeyFingerprints },
        Answers = { jump.Answers.Select(ToWire) },
    };

    private static Wire.LoginAnswer ToWire(KeyValuePair<string, Secret> answer) => new() { Question = answer.Key, Answer = answer.Value.ToWire() };

    private static Wire.LocalAccount ToWire(this LocalAccount account)
    {
        // The grid has its own working folder.
        static string Full(string? path) => string.IsNullOrEmpty(path) ? "" : Path.GetFullPath(path);
        if (account.ConfigFile is { } config)
        {
            ReadFile(config, "ssh config");
        }

        return new()
        {
            Home = Full(account.Home),
            UserName = account.UserName,
            AgentSocket = Full(account.AgentSocket),
            ConfigFile = Full(account.ConfigFile),
            KeyPassphrase = account.KeyPassphrase?.ToWire(),
        };
    }
}
