using System.Text;

namespace ExpectGrid.Terminals;

/// <summary>Shows attached sessions on standard output, one at a time.</summary>
internal sealed class Display(GridClient grid, SessionInfo[] sessions, AttachOptions options)
{
    private readonly OutputFilter _filter = new();
    private readonly Lock _gate = new();
    private volatile TaskCompletionSource _next = new();
    private bool _closed;

    /// <summary>The sessions' records, with the ends that were shown.</summary>
    public SessionInfo[] Records { get; } = [.. sessions];

    /// <summary>Returns when all sessions are over and their output is shown.</summary>
    public async Task ShowAsync(CancellationToken cancellation)
    {
        var waiting = new Queue<SessionInfo>(sessions);
        while (waiting.TryDequeue(out var session))
        {
            using var turn = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
            _next = new(TaskCreationOptions.RunContinuationsAsynchronously);
            var following = FollowAsync(session, turn.Token);
            if (await Task.WhenAny(following, _next.Task).ConfigureAwait(false) == following)
            {
                await following.ConfigureAwait(false);
            }
            else
            {
                await turn.CancelAsync().ConfigureAwait(false);
                await following.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
                waiting.Enqueue(session);
            }
        }
    }

    public void ShowNext() => _next.TrySetResult();

    /// <summary>Undoes the modes that the output has set, and writes nothing after that.</summary>
    public void Close()
    {
        lock (_gate)
        {
            try
            {
                ResetModes();
            }
            catch (IOException)
            {
                // The terminal has hung up.
            }

            _closed = true;
        }
    }

    private async Task FollowAsync(SessionInfo info, CancellationToken cancellation)
    {
        var session = grid.Session(info.Id);
        LogPosition from = info.ReadOffset;
        if (StandardStream.Output.IsTerminal && (!options.Inline || sessions.Length > 1))
        {
            var screen = await session.GetScreenAsync(cancellation).ConfigureAwait(false);
            from = screen.Position;
            ResetModes();
            Write(Encoding.UTF8.GetBytes($"\e[H\e[2J{Label(info)}"));
            Write(screen.Repaint.Span);
        }

        var transcoder = Transcoder.ForOutput(info);
        await foreach (var entry in session.WatchAsync(new() { From = from }, cancellation).ConfigureAwait(false))
        {
            if (entry is OutputEntry { Data: var data })
            {
                var output = transcoder.Convert(data);
                options.OnOutput?.Invoke(output);
                Write(output.Span);
            }
            else if (entry is EndEntry end)
            {
                Records[Array.IndexOf(sessions, info)] = info.After(end);
                return;
            }
        }

        // The screen was read after the end.
        Records[Array.IndexOf(sessions, info)] = await session.GetInfoAsync(cancellation).ConfigureAwait(false);
    }

    /// <summary>Says in the top right corner which of several sessions this is, until the output overwrites it.</summary>
    private string Label(SessionInfo session)
    {
        var label = $" {session.Name ?? session.Id} {Array.IndexOf(sessions, session) + 1}/{sessions.Length} ";
        return sessions.Length > 1 && RawTerminal.Size()?.Cols - label.Length is > 0 and var column ? $"\e[1;{column}H\e[7m{label}\e[0m\e[H" : "";
    }

    private void Write(ReadOnlySpan<byte> output)
    {
        lock (_gate)
        {
            StandardStream.Output.Write(_closed ? default : _filter.Pass(output));
        }
    }

    private void ResetModes()
    {
        lock (_gate)
        {
            StandardStream.Output.Write(StandardStream.Output.IsTerminal ? _filter.Reset() : default);
        }
    }
}
