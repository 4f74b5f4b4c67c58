using ExpectGrid.Engine.Matching;
using ExpectGrid.Engine.Patterns;
using ExpectGrid.Engine.Views;

namespace ExpectGrid.Engine.Sessions;

/// <summary>One thing that a wait accepts: a pattern, or else an outcome.</summary>
internal sealed record Case(Pattern? Pattern, Outcome Outcome = Outcome.Matched)
{
    public Input? Reply { get; init; }

    public bool Continue { get; init; }

    /// <summary>Continuing does not restart the total timeout.</summary>
    public bool KeepTimeout { get; init; }

    public override string ToString() => Pattern?.ToString() ?? Outcome switch
    {
        Outcome.Eof => "the end of the session",
        Outcome.Timeout => "the timeout",
        _ => "a full buffer",
    };
}

/// <summary>What to wait for, and how.</summary>
internal sealed record Wait(IReadOnlyList<Case> Cases)
{
    public const int MostCases = 256;

    public static readonly TimeSpan DefaultTimeout = TimeSpan.FromSeconds(30);

    /// <summary>The request id, for the log's events.</summary>
    public string Call { get; init; } = "";

    /// <summary>Who the log names for replies.</summary>
    public string Sender { get; init; } = "";

    public View View { get; init; }

    public bool Earliest { get; init; }

    /// <summary>Null is no limit.</summary>
    public TimeSpan? Timeout { get; init; } = DefaultTimeout;

    public TimeSpan? IdleTimeout { get; init; }

    public bool Peek { get; init; }

    public bool OmitBefore { get; init; }

    public static Wait For(params IEnumerable<Pattern> patterns) => new([.. patterns.Select(pattern => new Case(pattern))]);

    /// <summary>The first case that lists an outcome.</summary>
    public int? IndexOf(Outcome outcome)
    {
        for (var i = 0; i < Cases.Count; i++)
        {
            if (Cases[i].Outcome == outcome)
            {
                return i;
            }
        }

        return null;
    }

    /// <summary>Checks the wait, and compiles its patterns.</summary>
    public Search Compile()
    {
        if (Cases.Count is 0 or > MostCases)
        {
            throw Cases.Count == 0
                ? Invalid("A wait needs something to wait for. Give a pattern, or the end of file.")
                : new EngineException(Fault.InvalidArgument, "REQUEST_TOO_LARGE", $"A wait takes at most {MostCases} patterns, and this one has {Cases.Count}. Join some in one regex.");
        }

        var patterns = new List<Sought>(Cases.Count);
        for (var i = 0; i < Cases.Count; i++)
        {
            var taken = Cases[i];
            if (taken.Continue && Peek)
            {
                throw Invalid("A wait that peeks cannot continue: it would find the same text for ever. Drop one of the two.");
            }

            if (taken.Outcome == Outcome.Eof && (taken.Continue || taken.Reply is not null))
            {
                throw Invalid("The end of file can have no reply and cannot continue, because the session is over then.");
            }

            if (taken.Pattern is { } pattern)
            {
                patterns.Add(new(i, CompiledPattern.Of(pattern, View), SkipEmpty: taken.Continue));
            }
        }

        return new(patterns, View, Earliest, StopsWhenFull: IndexOf(Outcome.FullBuffer) is not null);
    }

    private static EngineException Invalid(string message) => new(Fault.InvalidArgument, "INVALID_REQUEST", message);
}
