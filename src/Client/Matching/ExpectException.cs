namespace ExpectGrid;

/// <summary>
/// A wait ended in a way that no case lists, with the reason <c>TIMEOUT</c> or <c>END_OF_FILE</c>.
/// The message shows the patterns, the end of the unread text, and hints.
/// </summary>
public sealed class ExpectException : GridException
{
    internal ExpectException(string sessions, IEnumerable<ExpectCase> cases, ExpectResult result, bool hasTail = true)
        : base(result.Outcome == Outcome.Timeout ? "TIMEOUT" : "END_OF_FILE", Explain(sessions, cases, result, hasTail)) => Result = result;

    /// <summary>The outcome, and the text that did arrive.</summary>
    public ExpectResult Result { get; }

    private static string Explain(string sessions, IEnumerable<ExpectCase> cases, ExpectResult result, bool hasTail)
    {
        List<string> lines = [result.Outcome == Outcome.Timeout ? $"Timed out in {sessions}." : $"The output of {sessions} ended with no match."];
        lines.AddRange(cases.Select(expected => $"  expected: {expected}").Distinct());
        if (hasTail)
        {
            lines.Add(result.Tail.Length == 0 ? "  unread:   nothing" : $"  unread:   {result.Tail.ReplaceLineEndings("\n            ")}");
        }

        lines.AddRange(result.Hints.Select(hint => $"  hint:     {hint}"));
        return string.Join('\n', lines);
    }
}
