using ExpectGrid.Terminals;

namespace ExpectGrid;

public sealed partial class GridClient
{
    /// <summary>
    /// Gives this process's terminal to sessions, until the detach key is pressed or all of them are over. Each key
    /// goes to all of them, and the terminal shows one at a time. It is restored however the call or the process ends,
    /// short of SIGKILL. Not on Windows.
    /// </summary>
    public async Task<AttachResult> AttachAsync(IReadOnlyList<GridSession> sessions, AttachOptions? options = null, CancellationToken cancellationToken = default)
    {
        ArgumentOutOfRangeException.ThrowIfZero(sessions.Count);
        options ??= new();
        options.Validate();
        var before = await Task.WhenAll(sessions.Select(session => session.GetInfoAsync(cancellationToken))).ConfigureAwait(false);
        return await new Attachment(this, [.. before.DistinctBy(session => session.Id)], options).RunAsync(cancellationToken).ConfigureAwait(false);
    }

    /// <summary>
    /// Starts a session and stands in for its program until that ends. The session gets the type, size and modes of
    /// this process's terminal, every byte passes unchanged both ways, signals to this process go to the program, and
    /// a hang-up closes the session. Not on Windows.
    /// </summary>
    /// <param name="url">Empty for a program on the worker.</param>
    /// <param name="command">The program and its arguments, or what to run at an SSH URL.</param>
    /// <param name="options">Null for the defaults. <see cref="SpawnOptions.CloseAfterIdle"/> is then two minutes, which ends a session whose stand-in was killed.</param>
    /// <param name="onStarted">Called once the session runs, before any of its output is written.</param>
    /// <param name="cancellationToken">Closes the session.</param>
    /// <returns>The session's final record.</returns>
    public async Task<SessionInfo> SpawnAttachedAsync(
        string url, IReadOnlyList<string> command, SpawnOptions? options = null, Action<GridSession>? onStarted = null, CancellationToken cancellationToken = default)
    {
        using var standIn = new StandIn(this, cancellationToken);
        return await standIn.RunAsync(url, command, options ?? new(), onStarted).ConfigureAwait(false);
    }
}

public sealed partial class GridSession
{
    /// <summary>
    /// Gives this process's terminal to the session, until the detach key is pressed or the session is over.
    /// The terminal is restored however the call or the process ends, short of SIGKILL. Not on Windows.
    /// </summary>
    public Task<AttachResult> AttachAsync(AttachOptions? options = null, CancellationToken cancellationToken = default) => Grid.AttachAsync([this], options, cancellationToken);
}
