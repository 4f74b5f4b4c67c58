using System.Collections.ObjectModel;

namespace ExpectGrid;

/// <summary>How a session is started.</summary>
public sealed record SpawnOptions
{
    /// <summary>A name that works wherever the id does: up to 63 letters, digits, dots, dashes and underscores.</summary>
    public string? Name { get; init; }

    /// <summary>Up to 64 labels to find the session by.</summary>
    public IReadOnlyDictionary<string, string> Labels { get; init; } = ReadOnlyDictionary<string, string>.Empty;

    /// <summary>Default: <c>posix</c> for local programs and SSH, else none.</summary>
    public Profile? Profile { get; init; }

    /// <summary>The pool of workers to run in. Default: <c>default</c>.</summary>
    public string? Pool { get; init; }

    /// <summary>The terminal's width. Default: 160.</summary>
    public int? Cols { get; init; }

    /// <summary>The terminal's height. Default: 48.</summary>
    public int? Rows { get; init; }

    /// <summary>The terminal's type. Default: <c>xterm-256color</c>.</summary>
    public string? Term { get; init; }

    /// <summary>
    /// Modes to switch off in the terminal of a program or an SSH login, by their names in stty: <c>echo</c>, <c>icanon</c>,
    /// <c>isig</c>, <c>iexten</c>, <c>icrnl</c>, <c>ixon</c>, <c>opost</c> and <c>onlcr</c>.
    /// </summary>
    public IReadOnlyList<string> TerminalModesOff { get; init; } = [];

    /// <summary>The name of the far end's encoding. Default: <c>utf-8</c>.</summary>
    public string? Encoding { get; init; }

    /// <summary>A program's working folder. Default: this process's on the local grid, else the worker's home folder.</summary>
    public string? WorkingDirectory { get; init; }

    /// <summary>Variables to add to the program's environment.</summary>
    public IReadOnlyDictionary<string, string> Env { get; init; } = ReadOnlyDictionary<string, string>.Empty;

    /// <summary>
    /// Gives a program on the local grid this process's environment, except for <c>TERM</c>, <c>COLUMNS</c>,
    /// <c>LINES</c> and <c>EXPECTGRID_TOKEN</c>. It is never sent to a cluster or to a URL.
    /// </summary>
    public bool InheritEnv { get; init; } = true;

    /// <summary>
    /// Closes the session after no input, output or client for this long. Default: 24 h.
    /// Zero or <see cref="Timeout.InfiniteTimeSpan"/>: never.
    /// </summary>
    public TimeSpan? CloseAfterIdle { get; init; }

    /// <summary>Keeps typed input in the log's events. Secrets are never kept.</summary>
    public bool RecordInput { get; init; }

    /// <summary>The user to log in as. Default: the URL's.</summary>
    public string? User { get; init; }

    /// <summary>The login password.</summary>
    public Secret? Password { get; init; }

    /// <summary>The password of a device's enable mode. Default: the login password.</summary>
    public Secret? EnablePassword { get; init; }

    /// <summary>Keys, trusted hosts and jump hosts, for an SSH URL.</summary>
    public SshOptions Ssh { get; init; } = new();

    /// <summary>Further values to mask in the output.</summary>
    public IReadOnlyList<Secret> Secrets { get; init; } = [];

    /// <summary>How long connecting and logging in may take. Default: 30 s.</summary>
    public TimeSpan? ConnectTimeout { get; init; }

    /// <summary>The pace of all input. Default: the profile's, or else full speed.</summary>
    public Pace? Pace { get; init; }

    /// <summary>The caller is a terminal and answers cursor and device queries itself, so the worker does not.</summary>
    public bool CallerAnswersQueries { get; init; }

    /// <summary>Makes the spawn safe to repeat from another process. Default: a new id, which covers this client's own repeats.</summary>
    public string? RequestId { get; init; }
}
