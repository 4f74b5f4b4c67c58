using System.Runtime.InteropServices;

namespace ExpectGrid.Terminals;

/// <summary>Makes this process look, to whoever holds its terminal, like a program that runs on the grid.</summary>
internal sealed class StandIn : IDisposable
{
    private const byte InterruptKey = 3;

    private readonly GridClient _grid;
    private readonly CancellationTokenSource _stop;
    private readonly RawTerminal _terminal = new();
    private readonly Typist _typist = new();
    private readonly TaskCompletionSource<GridSession> _started = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly List<PosixSignalRegistration> _signals = [];
    private bool _logsIn;

    public StandIn(GridClient grid, CancellationToken cancellation)
    {
        (_grid, _stop) = (grid, CancellationTokenSource.CreateLinkedTokenSource(cancellation));
        Forward(PosixSignal.SIGHUP, "HUP");
        Forward(PosixSignal.SIGINT, "INT");
        Forward(PosixSignal.SIGQUIT, "QUIT");
        Forward(PosixSignal.SIGTERM, "TERM");
        if (OperatingSystem.IsLinux())
        {
            Forward((PosixSignal)10, "USR1");
            Forward((PosixSignal)12, "USR2");
            Forward((PosixSignal)14, "ALRM");
        }

        if (!OperatingSystem.IsWindows())
        {
            _signals.Add(PosixSignalRegistration.Create(PosixSignal.SIGWINCH, _ => _typist.Resized()));
        }
    }

    private bool IsLoggingIn => _logsIn && !_started.Task.IsCompleted;

    public async Task<SessionInfo> RunAsync(string url, IReadOnlyList<string> command, SpawnOptions options, Action<GridSession>? onStarted)
    {
        _logsIn = url.Length > 0;
        options = LikeTheTerminal(options, isLocalProgram: !_logsIn && _grid.LocalGrid is not null);
        var reading = ReadKeysAsync();
        try
        {
            var session = await _grid.SpawnAsync(url, command, options, _stop.Token).ConfigureAwait(false);
            await using (session.ConfigureAwait(false))
            {
                _started.SetResult(session);

                // A caller that hangs up soon kills this process, so the stream that carries the close is opened now.
                var info = await session.OpenConversationAsync(_stop.Token).ConfigureAwait(false);
                onStarted?.Invoke(session);
                return await RelayAsync(session, info, reading).ConfigureAwait(false);
            }
        }
        finally
        {
            await _stop.CancelAsync().ConfigureAwait(false);
            await reading.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    public void Dispose()
    {
        _terminal.Dispose();
        _signals.ForEach(signal => signal.Dispose());
        _stop.Dispose();
    }

    private SpawnOptions LikeTheTerminal(SpawnOptions options, bool isLocalProgram)
    {
        // Programs take a terminal with no size for 80 x 24, and one with no type for a dumb one.
        var size = RawTerminal.Size() ?? (_terminal.IsPresent ? (80, 24) : null);
        _typist.Size = options is { Cols: null, Rows: null } ? size : null;
        var env = options.Env.ToDictionary();
        foreach (var name in isLocalProgram && options.InheritEnv ? ["COLUMNS", "LINES"] : Array.Empty<string>())
        {
            if (Environment.GetEnvironmentVariable(name) is { } value)
            {
                env.TryAdd(name, value);
            }
        }

        return options with
        {
            Cols = options.Cols ?? size?.Cols,
            Rows = options.Rows ?? size?.Rows,
            Term = options.Term ?? (Environment.GetEnvironmentVariable("TERM") is { Length: > 0 } term ? term : "dumb"),
            TerminalModesOff = [.. options.TerminalModesOff.Union(_terminal.ModesOff)],
            Env = env,
            CallerAnswersQueries = true,
            CloseAfterIdle = options.CloseAfterIdle ?? TimeSpan.FromMinutes(2),
        };
    }

    private async Task<SessionInfo> RelayAsync(GridSession session, SessionInfo info, Task reading)
    {
        var typing = _typist.TypeAsync(session, hold: null, _stop.Token);
        var showing = ShowAsync(session, info);
        try
        {
            var first = await Task.WhenAny(showing, typing, reading).ConfigureAwait(false);
            await first.ConfigureAwait(false);
            if (first == showing)
            {
                session.Detach();
                return await showing.ConfigureAwait(false);
            }
        }
        catch (IOException) when (_terminal.IsPresent && !StandardStream.Output.IsTerminal && !StandardStream.Input.IsTerminal)
        {
            // A terminal that has hung up takes no output, and no longer passes for a terminal.
        }

        return await session.CloseAsync(null, _stop.Token).ConfigureAwait(false);
    }

    private async Task<SessionInfo> ShowAsync(GridSession session, SessionInfo info)
    {
        // The caller's terminal has echoed what was typed while this process started. The session's does so again.
        byte[] echoed = _terminal.ModesOff.Contains("echo") ? [] : [.. _terminal.TypedAhead.Where(key => key != RawTerminal.EndOfFileKey).SelectMany(key => key == '\n' ? "\r\n"u8.ToArray() : [key])];
        await foreach (var entry in session.WatchAsync(null, _stop.Token).ConfigureAwait(false))
        {
            if (entry is OutputEntry { Data: var output })
            {
                StandardStream.Output.Write(output.Span[(output.Span.StartsWith(echoed) ? echoed.Length : 0)..]);
                echoed = [];
            }
            else if (entry is EndEntry end)
            {
                return info.After(end);
            }
        }

        return await session.GetInfoAsync(_stop.Token).ConfigureAwait(false);
    }

    /// <summary>Returns when the terminal has hung up.</summary>
    private async Task ReadKeysAsync()
    {
        var inLine = false;
        var cancellation = _stop.Token;
        await _terminal.ReadKeysAsync(
            keys =>
            {
                if (IsLoggingIn && _terminal.IsPresent && keys.Contains(InterruptKey))
                {
                    _stop.Cancel();
                }

                inLine = keys[^1] is not ((byte)'\n' or (byte)'\r');
                _typist.Add(keys, cancellation);
                return true;
            },
            cancellation).ConfigureAwait(false);
        if (!_terminal.IsPresent)
        {
            // The end of a pipe becomes the terminal's end of file. In the middle of a line the key only ends the line.
            _typist.Add([.. Enumerable.Repeat(RawTerminal.EndOfFileKey, inLine ? 2 : 1)], cancellation);
            await Task.Delay(Timeout.Infinite, cancellation).ConfigureAwait(false);
        }
    }

    private void Forward(PosixSignal signal, string name) => _signals.Add(PosixSignalRegistration.Create(signal, context =>
    {
        context.Cancel = true;
        _ = SignalAsync(name);
    }));

    /// <summary>A signal that cannot reach a program ends the session, as it would end a login client.</summary>
    private async Task SignalAsync(string signal)
    {
        if (!IsLoggingIn)
        {
            try
            {
                var session = await _started.Task.ConfigureAwait(false);
                if (!_logsIn)
                {
                    await Typist.WhileLiveAsync(session.SignalAsync(signal)).ConfigureAwait(false);
                    return;
                }
            }
            catch (GridException)
            {
                // Refused, or the grid is out of reach.
            }
        }

        await _stop.CancelAsync().ConfigureAwait(false);
    }
}
