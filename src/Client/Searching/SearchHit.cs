namespace ExpectGrid;

/// <summary>A line of a log, split at its first match. Each of the three parts has at most 250 characters.</summary>
public sealed record SearchHit
{
    /// <summary>The session's id.</summary>
    public required string SessionId { get; init; }

    /// <summary>The session's name, if it has one.</summary>
    public string? SessionName { get; init; }

    /// <summary>The log offset at which the match starts, in bytes.</summary>
    public long Offset { get; init; }

    /// <summary>The log offset at which the line's text ends, in bytes.</summary>
    public long LineEndOffset { get; init; }

    /// <summary>When the match was printed.</summary>
    public DateTimeOffset Time { get; init; }

    /// <summary>The line before the match.</summary>
    public string Before { get; init; } = "";

    /// <summary>The matched text.</summary>
    public string Match { get; init; } = "";

    /// <summary>The line after <see cref="Match"/>.</summary>
    public string After { get; init; } = "";

    /// <summary>The line is longer than <see cref="Line"/>.</summary>
    public bool Truncated { get; init; }

    /// <summary>The three parts together.</summary>
    public string Line => Before + Match + After;

    internal static SearchHit From(Wire.SearchHit hit) => new()
    {
        SessionId = hit.SessionId,
        SessionName = hit.SessionName == "" ? null : hit.SessionName,
        Offset = hit.Offset,
        LineEndOffset = hit.LineEndOffset,
        Time = hit.Time?.ToDateTimeOffset() ?? default,
        Before = hit.Before,
        Match = hit.Match,
        After = hit.After,
        Truncated = hit.Truncated,
    };
}
