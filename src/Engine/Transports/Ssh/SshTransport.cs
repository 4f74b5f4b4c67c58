using System.Buffers;
using System.Text;
using ExpectGrid.Engine.Transports.Ssh.Sftp;

namespace ExpectGrid.Engine.Transports.Ssh;

/// <summary>A shell, or one command, in a terminal on an SSH server.</summary>
internal sealed class SshTransport : ITransport
{
    // Servers must take packets of 32 KiB. The library's limit is twice that.
    private const int LongestRequestBytes = 64_000;

    private static readonly TimeSpan SignalTimeout = TimeSpan.FromSeconds(10);
    private static readonly TimeSpan CleanUpTimeout = TimeSpan.FromSeconds(3);
    private static readonly SearchValues<char> Plain = SearchValues.Create("abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-+.,:/@%");

    private readonly SshConnection _connection;
    private readonly SshChannel _channel;
    private readonly SftpFiles _files;
    private volatile bool _closed;

    private SshTransport(SshConnection connection) => (_connection, _channel, _files) = (connection, new(connection), new(connection));

    public IRemoteFiles Files => _files;

    /// <param name="command">Empty for a shell. One word is a line for the remote shell; several are quoted, so that each stays one argument.</param>
    public static async Task<SshTransport> OpenAsync(
        SshConnector connector, SshTarget target, TerminalRequest terminal, IReadOnlyList<string> command, IReadOnlyDictionary<string, string> environment, CancellationToken cancellation)
    {
        var line = command is [var whole] ? whole : string.Join(' ', command.Select(Quote));
        foreach (var text in environment.Select(variable => variable.Key + variable.Value).Append(line).Append(terminal.Term))
        {
            if (Encoding.UTF8.GetByteCount(text) > LongestRequestBytes || text.Contains('\0'))
            {
                throw new EngineException(Fault.InvalidArgument, "INVALID_REQUEST",
                    $"Over SSH, a command or a variable may have {LongestRequestBytes:N0} bytes, and no NUL. Upload the data as a file.");
            }
        }

        var transport = new SshTransport(await connector.ConnectAsync(target, cancellation));
        try
        {
            await transport.StartAsync(terminal, line, environment, cancellation);
            return transport;
        }
        catch
        {
            await transport.DisposeAsync();
            throw;
        }
    }

    public async Task<ExitStatus> ReadToEndAsync(OutputSink sink)
    {
        await _channel.ReadToEndAsync(sink);
        var status = _channel.Status ?? new(Reason:
            _closed ? "the connection was closed" : _connection.Lost.IsCompleted ? await _connection.Lost : "the server ended the session and gave no status");
        _ = DisposeAsync().AsTask();
        return status;
    }

    public ValueTask<int> WriteAsync(ReadOnlyMemory<byte> input, CancellationToken cancellation) => _channel.WriteAsync(input, cancellation);

    public Task ResizeAsync(TerminalSize size)
    {
        _channel.Tell("window-change", size.Cols, size.Rows, 0, 0);
        return Task.CompletedTask;
    }

    public async Task SignalAsync(string signal)
    {
        var name = Signals.Name(Signals.Number(signal));
        var reply = _channel.AskAsync("signal", name);
        await ((Task)reply).WaitAsync(SignalTimeout).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        if (reply is not { IsCompleted: true, Result: true } && !_channel.Ended.IsCompleted)
        {
            throw new EngineException(Fault.FailedPrecondition, "SIGNAL_REFUSED",
                $"{_connection.Target} did not pass on the signal {name}. Many servers pass on few or none. Send the key ctrl-c, or close the session.");
        }
    }

    /// <summary>The server hangs up the terminal. A program that ignores that is out of our reach, and its status stays unknown.</summary>
    public async Task CloseAsync(TimeSpan grace)
    {
        _closed = true;
        _channel.Close();
        await _channel.Ended.WaitAsync(grace).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await DisposeAsync();
    }

    public async ValueTask DisposeAsync()
    {
        await _files.StopAsync().WaitAsync(CleanUpTimeout).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await _connection.DisposeAsync();
    }

    private static string Quote(string word) => word.Length > 0 && !word.AsSpan().ContainsAnyExcept(Plain) ? word : $"'{word.Replace("'", @"'\''", StringComparison.Ordinal)}'";

    private static byte[] Modes(TerminalRequest terminal)
    {
        const byte utf8Input = 42, end = 0;
        return [utf8Input, 0, 0, 0, 1, .. terminal.ModesOff.SelectMany(mode => new byte[] { mode.SshOpcode, 0, 0, 0, 0 }), end];
    }

    private async Task StartAsync(TerminalRequest terminal, string command, IReadOnlyDictionary<string, string> environment, CancellationToken cancellation)
    {
        if (await _channel.OpenAsync(SshMessages.Open("session"), cancellation) is { } refusal)
        {
            throw Refused($"to open a session ({refusal})", "Check what this account may do, and how many sessions it may have.");
        }

        var hasTerminal = _channel.AskAsync("pty-req", terminal.Term, terminal.Size.Cols, terminal.Size.Rows, 0, 0, Modes(terminal));
        var variables = environment.Select(variable => (variable.Key, IsSet: _channel.AskAsync("env", variable.Key, variable.Value))).ToList();

        // The command must not start unless all that it was promised is there.
        if (!await hasTerminal.WaitAsync(cancellation))
        {
            throw Refused("a terminal", "Check PermitTTY on the server, and the options of the key.");
        }

        foreach (var (name, isSet) in variables)
        {
            if (!await isSet.WaitAsync(cancellation))
            {
                throw Refused($"the environment variable {name}", "Add it to AcceptEnv on the server, or set it with a command.");
            }
        }

        if (!await (command.Length == 0 ? _channel.AskAsync("shell") : _channel.AskAsync("exec", command)).WaitAsync(cancellation) && _channel.Status is null)
        {
            throw Refused(command.Length == 0 ? "a shell" : "the command", "Check what this account may do.");
        }

        _ = _connection.WatchAsync();
    }

    private EngineException Refused(string what, string remedy) => new(Fault.FailedPrecondition, "SESSION_REFUSED", _connection.Lost.IsCompleted
        ? $"{_connection.Target} took the login, but then {_connection.Lost.Result}. The server's log may say why."
        : $"{_connection.Target} took the login, but refused {what}. {remedy}");
}
