using Google.Protobuf.WellKnownTypes;

namespace ExpectGrid;

/// <summary>How input is sent.</summary>
public sealed record SendOptions
{
    /// <summary>How long the far end may take to accept all of it. Default: 30 s, plus the pauses of the pace.</summary>
    public TimeSpan? Timeout { get; init; }

    /// <summary>Default: the session's pace.</summary>
    public Pace? Pace { get; init; }

    /// <summary>Makes the send safe to repeat from another process. Default: a new id, which covers this client's own repeats.</summary>
    public string? RequestId { get; init; }
}

/// <summary>Slows input down for a console that drops what comes too fast.</summary>
/// <param name="Delay">The pause after each write.</param>
/// <param name="ChunkBytes">The size of each write.</param>
public sealed record Pace(TimeSpan Delay, int ChunkBytes = 1)
{
    internal Wire.Pace ToWire() => new() { Delay = Duration.FromTimeSpan(Delay), ChunkBytes = ChunkBytes };
}
