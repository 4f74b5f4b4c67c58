using ExpectGrid.Connections;

namespace ExpectGrid;

/// <summary>A wait continued or ended, a command ended, or a trigger matched.</summary>
public sealed record MatchEvent
{
    /// <summary>The call that waited. Null for a trigger.</summary>
    public string? RequestId { get; init; }

    /// <summary>The trigger's name. Null for a wait.</summary>
    public string? Trigger { get; init; }

    /// <summary>What happened.</summary>
    public Outcome Outcome { get; init; }

    /// <summary>The case that was taken, from 0.</summary>
    public int? Index { get; init; }

    /// <summary>The matched text.</summary>
    public required string Match { get; init; }

    /// <inheritdoc cref="ExpectResult.Groups"/>
    public required IReadOnlyDictionary<string, MatchGroup> Groups { get; init; }

    /// <summary>The match or a group is cut to 16 KiB. The log has all of it, between the offsets.</summary>
    public bool Truncated { get; init; }

    /// <summary>The log offset at which the match starts.</summary>
    public long MatchOffset { get; init; }

    /// <summary>The log offset at which the match ends.</summary>
    public long EndOffset { get; init; }

    /// <summary>The wait goes on.</summary>
    public bool Continues { get; init; }

    /// <summary>Checked reasons for a miss.</summary>
    public required IReadOnlyList<string> Hints { get; init; }

    /// <summary>For the end of a command: its exit code, if it has one.</summary>
    public int? ExitCode { get; init; }

    /// <summary>For the end of a command: its exit code was not 0, the device refused it, or it did not finish.</summary>
    public bool Failed { get; init; }

    internal static MatchEvent From(Wire.MatchEvent match) => new()
    {
        RequestId = match.RequestId.OrNull(),
        Trigger = match.Trigger.OrNull(),
        Outcome = (Outcome)match.Outcome,
        Index = match.HasIndex ? match.Index : null,
        Match = match.Match,
        Groups = MatchGroup.ByNumberAndName(match.Groups),
        Truncated = match.Truncated,
        MatchOffset = match.MatchOffset,
        EndOffset = match.EndOffset,
        Continues = match.Continues,
        Hints = match.Hints.ToArray(),
        ExitCode = match.HasExitCode ? match.ExitCode : null,
        Failed = match.Failed,
    };
}
