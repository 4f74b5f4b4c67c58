namespace ExpectGrid.Worker;

internal sealed record WorkerSettings
{
    public const string DefaultPool = "default";
    public const int DefaultMaxSessions = 2000;
    public const long DefaultLogLimitBytes = 1L << 30;
    public const int DefaultWindowBytes = 16 << 20;

    public required string Name { get; init; }

    /// <summary>The folder of this worker's files. No other process uses it.</summary>
    public required string Home { get; init; }

    public string Pool { get; init; } = DefaultPool;

    /// <summary>Whether sessions may start programs here and open serial ports.</summary>
    public bool AllowLocal { get; init; }

    /// <summary>The worker is the user's own machine, not a node of a cluster.</summary>
    public bool IsLocalGrid { get; init; }

    /// <summary>Local programs run through Porta.Pty, and not through Linux's own calls.</summary>
    public bool PortablePty { get; init; }

    /// <summary>The node is a gateway: it takes no session or job, and has no files.</summary>
    public bool IsGateway { get; init; }

    /// <summary>Holds secrets that calls name, a folder for each namespace. Null if there is none.</summary>
    public string? SecretsFolder { get; init; }

    public long LogLimitBytes { get; init; } = DefaultLogLimitBytes;

    /// <summary>How much unread text one match may span.</summary>
    public int WindowBytes { get; init; } = DefaultWindowBytes;

    public int MaxSessions { get; init; } = DefaultMaxSessions;

    /// <summary>How long sessions may go on after the worker is told to stop.</summary>
    public TimeSpan DrainTimeout { get; init; }

    /// <summary>How long a session is kept after its end.</summary>
    public TimeSpan Retention { get; init; } = TimeSpan.FromDays(30);
}
