using ExpectGrid.Engine.Logs;
using ExpectGrid.Engine.Patterns;

namespace ExpectGrid.Engine.Matching;

/// <param name="Start">Code points from the start of the text before the match.</param>
internal sealed record Group(int Number, string Name, string Value, long Start);

/// <summary>The end of a wait. Its texts hold no secret.</summary>
/// <param name="Index">The case that was taken. Null for an outcome that no case lists.</param>
internal sealed record WaitResult(Outcome Outcome, int? Index = null, string Before = "", string Match = "")
{
    public IReadOnlyList<Group> Groups { get; init; } = [];

    public bool BeforeTruncated { get; init; }

    public long BeforeOffset { get; init; }

    public long MatchOffset { get; init; }

    public long EndOffset { get; init; }

    public long Continued { get; init; }

    public bool Masked { get; init; }

    public IReadOnlyList<string> Hints { get; init; } = [];

    public string Tail { get; init; } = "";

    public static WaitResult Of(Outcome outcome, int? index, ReadOnlySpan<char> text, Hit hit, IReadOnlyList<GroupHit> groups, bool withBefore)
    {
        var described = new Group[groups.Count];
        for (var i = 0; i < described.Length; i++)
        {
            var place = groups[i].Place.OfWholeCharacters(text);
            described[i] = new(groups[i].Number, groups[i].Name, new(text[place.Index..place.End]), CodePoints(text[..place.Index]));
        }

        return new(outcome, index, withBefore ? new(text[..hit.Index]) : "", new(text[hit.Index..hit.End])) { Groups = described };
    }

    private static int CodePoints(ReadOnlySpan<char> text)
    {
        var count = text.Length;
        for (; text.IndexOfAnyInRange('\uDC00', '\uDFFF') is var low and >= 0; text = text[(low + 1)..])
        {
            count--;
        }

        return count;
    }
}

/// <summary>A call found nothing in the unread text, and waits for more.</summary>
internal sealed record Waiting(string Call, IReadOnlyList<string> Patterns) : SessionEvent;

/// <summary>A wait ended or continued, or a trigger matched.</summary>
/// <param name="Result">Null if the wait was cancelled or failed.</param>
internal sealed record Matched(string Call, WaitResult? Result, bool Continues = false, string Trigger = "") : SessionEvent
{
    /// <summary>Of a command.</summary>
    public int? ExitCode { get; init; }

    /// <summary>Of a command. Its error is not kept, because that may quote typed input.</summary>
    public bool Failed { get; init; }
}
