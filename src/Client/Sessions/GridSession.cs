using ExpectGrid.Connections;

namespace ExpectGrid;

/// <summary>
/// A terminal session on the grid. It is safe for concurrent use: sends, waits and commands start in the order of
/// their calls, and a send never waits behind a pending expect. A refused call throws <see cref="GridException"/>.
/// </summary>
public sealed partial class GridSession : IAsyncDisposable
{
    internal GridSession(GridClient grid, string id) => (Grid, Id) = (grid, id);

    /// <summary>The session's id, or the name that was given to <see cref="GridClient.Session"/>.</summary>
    public string Id { get; }

    /// <summary>The client that carries this session's calls.</summary>
    public GridClient Grid { get; }

    /// <summary>Reads the session's record as it is now.</summary>
    public async Task<SessionInfo> GetInfoAsync(CancellationToken cancellationToken = default)
    {
        var response = await Grid.CallAsync((sessions, call) => sessions.GetSessionAsync(new() { Session = Id }, call), cancellationToken).ConfigureAwait(false);
        return SessionInfo.From(response.Session);
    }

    /// <summary>Waits for the session to end, and returns its final record. Consumes no output.</summary>
    /// <param name="timeout">Default: no limit.</param>
    /// <param name="cancellationToken">Ends the wait, and leaves the session running.</param>
    /// <exception cref="GridException">With the reason <c>TIMEOUT</c>: the session is still live.</exception>
    public async Task<SessionInfo> WaitAsync(TimeSpan? timeout = null, CancellationToken cancellationToken = default)
    {
        // Unary, because a wait for the end has no request id by which the Converse stream could cancel it.
        var request = new Wire.WaitRequest { Session = Id, Timeout = timeout.ToWire() };
        var info = SessionInfo.From((await Grid.CallAsync((sessions, call) => sessions.WaitAsync(request, call), cancellationToken).ConfigureAwait(false)).Session);
        if (!info.IsOver)
        {
            throw new GridException("TIMEOUT", $"Session {Id} is still running after {timeout?.TotalSeconds:0.###} s.");
        }

        Detach();
        return info;
    }

    /// <summary>Changes the terminal's size.</summary>
    public Task ResizeAsync(int cols, int rows, CancellationToken cancellationToken = default) =>
        CallAsync(new() { Resize = new() { Session = Id, RequestId = Grid.NewRequestId(), Cols = cols, Rows = rows } }, cancellationToken);

    /// <summary>Sends a signal to the session's program: a name as in <c>TERM</c> or <c>SIGTERM</c>, or a Linux number.</summary>
    public Task SignalAsync(string signal, CancellationToken cancellationToken = default) =>
        CallAsync(new() { Signal = new() { Session = Id, RequestId = Grid.NewRequestId(), Signal = signal } }, cancellationToken);

    /// <summary>Hangs up, waits, kills what is left, and returns the final record. Closing an ended session is no error.</summary>
    /// <param name="grace">The time between the hang-up and the kill. Default: 2 s.</param>
    /// <param name="cancellationToken">Ends the wait. The session closes all the same.</param>
    public async Task<SessionInfo> CloseAsync(TimeSpan? grace = null, CancellationToken cancellationToken = default)
    {
        var request = new Wire.CloseSessionRequest { Session = Id, RequestId = Grid.NewRequestId(), Grace = grace.ToWire() };
        var response = await CallAsync(new() { CloseSession = request }, cancellationToken).ConfigureAwait(false);
        Detach();
        return SessionInfo.From(response.CloseSession.Session);
    }

    /// <summary>Deletes the record and the log of a session that is over.</summary>
    public async Task DeleteAsync(CancellationToken cancellationToken = default)
    {
        var request = new Wire.DeleteSessionRequest { Session = Id, RequestId = Grid.NewRequestId() };
        await Grid.CallAsync((sessions, call) => sessions.DeleteSessionAsync(request, call), cancellationToken).ConfigureAwait(false);
        Detach();
    }

    /// <summary>Lets the session outlive this object and its client.</summary>
    public void Detach() => Grid.Disown(this);

    /// <summary>
    /// Closes the session if it was spawned here and not detached. Never throws: a session that cannot be reached is
    /// left to its idle limit. To learn the outcome, call <see cref="CloseAsync"/>.
    /// </summary>
    public async ValueTask DisposeAsync()
    {
        try
        {
            // A local grid that has stopped took its sessions with it. A call would start it again.
            if (Grid.Disown(this) && (Grid.LocalGrid is null || await Grid.LocalGrid.IsRunningAsync().ConfigureAwait(false)))
            {
                await CloseAsync().ConfigureAwait(false);
            }
        }
        catch (Exception error) when (error is GridException or ObjectDisposedException)
        {
            // Throwing here would hide the exception that is leaving the caller's block.
        }
    }

    /// <summary>The session's id.</summary>
    public override string ToString() => Id;
}
