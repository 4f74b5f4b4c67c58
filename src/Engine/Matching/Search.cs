using ExpectGrid.Engine.Patterns;
using ExpectGrid.Engine.Views;

namespace ExpectGrid.Engine.Matching;

/// <summary>How a wait ends. The numbers are the API's.</summary>
internal enum Outcome
{
    Matched = 1,
    Timeout = 2,
    Eof = 3,
    FullBuffer = 4,
}

/// <param name="Index">What a finding calls it.</param>
/// <param name="SkipEmpty">For a pattern that is searched for again and again: a match of nothing would never move on.</param>
internal readonly record struct Sought(int Index, CompiledPattern Pattern, bool SkipEmpty = false);

/// <summary>The patterns of a wait, compiled for its view.</summary>
internal sealed record Search(IReadOnlyList<Sought> Patterns, View View, bool Earliest = false, bool StopsWhenFull = false)
{
    public static Search For(View view, params IEnumerable<Pattern> patterns) =>
        new([.. patterns.Select((pattern, index) => new Sought(index, CompiledPattern.Of(pattern, view), SkipEmpty: true))], view);
}

/// <summary>The end of a search.</summary>
/// <param name="Hit">With no match, an empty hit at the end of the text that the outcome returns.</param>
/// <param name="End">Where the hit ends in the log.</param>
internal sealed record Finding(Outcome Outcome, Hit Hit, ReadPosition End, Sought? Winner = null);
