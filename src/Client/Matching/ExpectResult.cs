using System.Collections.ObjectModel;
using System.Globalization;

namespace ExpectGrid;

/// <summary>How a wait or a command ended.</summary>
public enum Outcome
{
    /// <summary>Only in the log: the wait was cancelled, or failed.</summary>
    Cancelled,

    /// <summary>A pattern matched, or the command finished.</summary>
    Matched,

    /// <summary>The total or the idle timeout passed. Nothing is consumed.</summary>
    Timeout,

    /// <summary>The session has ended. The rest of its output is consumed.</summary>
    Eof,

    /// <summary>The unread text filled the window, and is consumed.</summary>
    FullBuffer,
}

/// <summary>A regex group that took part in a match.</summary>
/// <param name="Value">The captured text.</param>
/// <param name="Start">Code points from the start of the text before the match.</param>
public sealed record MatchGroup(string Value, long Start)
{
    /// <summary>The captured text.</summary>
    public override string ToString() => Value;

    internal static IReadOnlyDictionary<string, MatchGroup> ByNumberAndName(IReadOnlyList<Wire.Group> groups)
    {
        if (groups.Count == 0)
        {
            return ReadOnlyDictionary<string, MatchGroup>.Empty;
        }

        var all = new Dictionary<string, MatchGroup>();
        foreach (var group in groups)
        {
            var captured = all[group.Number.ToString(CultureInfo.InvariantCulture)] = new(group.Value, group.Start);
            if (group.Name.Length > 0)
            {
                all[group.Name] = captured;
            }
        }

        return all;
    }
}

/// <summary>The end of a wait.</summary>
public sealed record ExpectResult
{
    /// <summary>How it ended.</summary>
    public Outcome Outcome { get; init; }

    /// <summary>The case that was taken, from 0. Null only in an <see cref="ExpectException"/>.</summary>
    public int? Index { get; init; }

    /// <summary>The text before the match. With no match, all unread text.</summary>
    public required string Before { get; init; }

    /// <summary>The matched text.</summary>
    public required string Match { get; init; }

    /// <summary>The groups that took part, under their numbers (from <c>"1"</c>, left to right) and also under their names.</summary>
    public required IReadOnlyDictionary<string, MatchGroup> Groups { get; init; }

    /// <summary><see cref="Before"/> lacks its start, because the window slid. The log has it, from <see cref="BeforeOffset"/>.</summary>
    public bool BeforeTruncated { get; init; }

    /// <summary>The log offset of the read position when the text was searched.</summary>
    public long BeforeOffset { get; init; }

    /// <summary>The log offset at which the match starts.</summary>
    public long MatchOffset { get; init; }

    /// <summary>The log offset at which the returned text ends.</summary>
    public long EndOffset { get; init; }

    /// <summary>How many times a case that continues was taken.</summary>
    public long Continued { get; init; }

    /// <summary>A secret in the returned text is replaced by asterisks.</summary>
    public bool Masked { get; init; }

    /// <summary>For an outcome that no case lists: checked reasons why the patterns missed.</summary>
    public required IReadOnlyList<string> Hints { get; init; }

    /// <summary>For an outcome that no case lists: the end of the unread text, with control characters made visible.</summary>
    public required string Tail { get; init; }

    internal static ExpectResult From(Wire.ExpectResponse response) => new()
    {
        Outcome = (Outcome)response.Outcome,
        Index = response.HasIndex ? response.Index : null,
        Before = response.Before,
        Match = response.Match,
        Groups = MatchGroup.ByNumberAndName(response.Groups),
        BeforeTruncated = response.BeforeTruncated,
        BeforeOffset = response.BeforeOffset,
        MatchOffset = response.MatchOffset,
        EndOffset = response.EndOffset,
        Continued = response.Continued,
        Masked = response.Masked,
        Hints = response.Hints.ToArray(),
        Tail = response.Tail,
    };
}
