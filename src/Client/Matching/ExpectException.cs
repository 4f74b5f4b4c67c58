namespace ExpectGrid;

/// <summary>
/// A wait ended in a way that no case lists, with the reason <c>TIMEOUT</c> or <c>END_OF_FILE</c>.
/// The message shows the patterns, the end of the unread text, and hints.
/// </summary>
public sealed class ExpectException : GridException
{
    internal ExpectException(IReadOnlyList<GridSession> sessions, IEnumerable<ExpectCase> cases, ExpectResult result)
        : base(result.Outcome == Outcome.Timeout ? "TIMEOUT" : "END_OF_FILE", Explain(sessions, cases, result)) =>
        (Session, Result) = (sessions is [var only] ? only : null, result);

    /// <summary>The session that missed. Null after a timeout in several.</summary>
    public GridSession? Session { get; }

    /// <summary>The outcome, and the text that did arrive.</summary>
    public ExpectResult Result { get; }

    private static string Explain(IReadOnlyList<GridSession> sessions, IEnumerable<ExpectCase> cases, ExpectResult result)
    {
        var place = sessions is [var only] ? $"session {only}" : $"sessions {string.Join(", ", sessions)}";
        List<string> lines = [result.Outcome == Outcome.Timeout ? $"Timed out in {place}." : $"The output of {place} ended with no match."];
        lines.AddRange(cases.Select(expected => $"  expected: {expected}").Distinct());
        if (sessions.Count == 1)
        {
            lines.Add(result.Tail.Length == 0 ? "  unread:   nothing" : $"  unread:   {result.Tail.ReplaceLineEndings("\n            ")}");
        }

        lines.AddRange(result.Hints.Select(hint => $"  hint:     {hint}"));
        return string.Join('\n', lines);
    }
}
