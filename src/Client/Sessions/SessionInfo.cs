using ExpectGrid.Connections;

namespace ExpectGrid;

/// <summary>Where a session is in its life.</summary>
public enum SessionState
{
    /// <summary>A state that this version of the SDK does not know.</summary>
    Unknown,

    /// <summary>Connecting or logging in.</summary>
    Starting,

    /// <summary>Takes input.</summary>
    Running,

    /// <summary>Has an exit code, a signal, or a reason why it has neither.</summary>
    Ended,

    /// <summary>Never started.</summary>
    Failed,

    /// <summary>Its worker died. How the program ended is unknown.</summary>
    Lost,
}

/// <summary>A session's record at one moment. The record outlives the session and its worker.</summary>
public sealed record SessionInfo
{
    /// <summary>Unique and permanent.</summary>
    public required string Id { get; init; }

    /// <summary>The name that it was given.</summary>
    public string? Name { get; init; }

    /// <summary>The namespace that it belongs to.</summary>
    public required string Namespace { get; init; }

    /// <summary>Where it is in its life.</summary>
    public SessionState State { get; init; }

    /// <summary>It has ended, has failed or is lost.</summary>
    public bool IsOver => State is SessionState.Ended or SessionState.Failed or SessionState.Lost;

    /// <summary>Null for a program on the worker.</summary>
    public string? Url { get; init; }

    /// <summary>The program and its arguments, or the remote command.</summary>
    public required IReadOnlyList<string> Command { get; init; }

    /// <summary>The labels that it was given.</summary>
    public required IReadOnlyDictionary<string, string> Labels { get; init; }

    /// <summary>The name of its profile.</summary>
    public string? Profile { get; init; }

    /// <summary>The name of its worker.</summary>
    public required string Worker { get; init; }

    /// <summary>Its worker's pool.</summary>
    public required string Pool { get; init; }

    /// <summary>The terminal's width.</summary>
    public int Cols { get; init; }

    /// <summary>The terminal's height.</summary>
    public int Rows { get; init; }

    /// <summary>The terminal's type.</summary>
    public required string Term { get; init; }

    /// <summary>The name of its encoding.</summary>
    public required string Encoding { get; init; }

    /// <summary>Present only when the program exited by itself.</summary>
    public int? ExitCode { get; init; }

    /// <summary>The signal that ended the program, as in <c>KILL</c>.</summary>
    public string? Signal { get; init; }

    /// <summary>Why it failed, was lost, was closed, or has no status.</summary>
    public string? Reason { get; init; }

    /// <summary>The <see cref="GridException.Reason"/> of a failed session.</summary>
    public string? ErrorReason { get; init; }

    /// <summary>All output so far, in bytes: the log's end offset.</summary>
    public long LogBytes { get; init; }

    /// <summary>The offset of the oldest byte that the log still has.</summary>
    public long LogStart { get; init; }

    /// <summary>The offset up to which waits have consumed the output.</summary>
    public long ReadOffset { get; init; }

    /// <summary>A local program's process id on its worker.</summary>
    public int? Pid { get; init; }

    /// <summary>Who created it.</summary>
    public required string Creator { get; init; }

    /// <summary>When it was created.</summary>
    public DateTimeOffset CreateTime { get; init; }

    /// <summary>When it ended, failed or was found lost.</summary>
    public DateTimeOffset? EndTime { get; init; }

    /// <summary>Who has taken the keyboard.</summary>
    public string? KeyboardHolder { get; init; }

    internal static SessionInfo From(Wire.Session session) => new()
    {
        Id = session.Id,
        Name = session.Name.OrNull(),
        Namespace = session.Namespace,
        State = StateOf(session.State),
        Url = session.Url.OrNull(),
        Command = [.. session.Command],
        Labels = new Dictionary<string, string>(session.Labels),
        Profile = session.Profile.OrNull(),
        Worker = session.Worker,
        Pool = session.Pool,
        Cols = session.Cols,
        Rows = session.Rows,
        Term = session.Term,
        Encoding = session.Encoding,
        ExitCode = session.HasExitCode ? session.ExitCode : null,
        Signal = session.Signal.OrNull(),
        Reason = session.Reason.OrNull(),
        ErrorReason = session.ErrorReason.OrNull(),
        LogBytes = session.LogBytes,
        LogStart = session.LogStart,
        ReadOffset = session.ReadOffset,
        Pid = session.HasPid ? session.Pid : null,
        Creator = session.Creator,
        CreateTime = session.CreateTime?.ToDateTimeOffset() ?? default,
        EndTime = session.EndTime?.ToDateTimeOffset(),
        KeyboardHolder = session.KeyboardHolder.OrNull(),
    };

    /// <summary>The record as the end of its log leaves it. Asking the grid could start a local one that has just stopped.</summary>
    internal SessionInfo After(EndEntry end) =>
        this with { State = end.State, ExitCode = end.ExitCode, Signal = end.Signal, Reason = end.Reason, LogBytes = end.Offset, EndTime = end.Time, KeyboardHolder = null };

    internal static SessionState StateOf(Wire.SessionState state) => state <= Wire.SessionState.Lost ? (SessionState)state : SessionState.Unknown;
}
