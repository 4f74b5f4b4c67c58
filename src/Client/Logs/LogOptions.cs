namespace ExpectGrid;

/// <summary>A place in a session's log. A number stands for that offset.</summary>
/// <param name="Offset">The offset of the next byte of output.</param>
/// <param name="EventCursor">Where the next event is. Null: at the first event at or after the offset.</param>
public readonly record struct LogPosition(long Offset, long? EventCursor = null)
{
    /// <summary>The place of this byte of output.</summary>
    public static implicit operator LogPosition(long offset) => new(offset);

    internal static LogPosition From(Wire.LogPosition position) => new(position.Offset, position.HasEventCursor ? position.EventCursor : null);

    internal Wire.LogPosition ToWire() => EventCursor is { } cursor ? new() { Offset = Offset, EventCursor = cursor } : new() { Offset = Offset };
}

/// <summary>Which part of a log to read.</summary>
public sealed record LogOptions
{
    /// <summary>Default: the start.</summary>
    public LogPosition From { get; init; }

    /// <summary>Leaves the output out.</summary>
    public bool EventsOnly { get; init; }

    internal Wire.ReadLogRequest ToWire(string session) => new() { Session = session, From = From.ToWire(), EventsOnly = EventsOnly };
}

/// <summary>One session's part in a watch of several.</summary>
/// <param name="Session">The session.</param>
/// <param name="Options">Null for all of its log.</param>
public sealed record SessionLog(GridSession Session, LogOptions? Options = null);
