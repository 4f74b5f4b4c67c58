namespace ExpectGrid;

/// <summary>
/// A command failed in a way that no exit code tells: it timed out (<c>TIMEOUT</c>), the session ended without a code
/// (<c>END_OF_FILE</c>), or a device printed its error text (<c>COMMAND_FAILED</c>).
/// </summary>
public sealed class RunException : GridException
{
    internal RunException(string session, RunResult result)
        : base(result.Outcome switch { Outcome.Timeout => "TIMEOUT", Outcome.Eof => "END_OF_FILE", _ => "COMMAND_FAILED" }, Explain(session, result)) => Result = result;

    /// <summary>The outcome, and the output that did arrive.</summary>
    public RunResult Result { get; }

    private static string Explain(string session, RunResult result)
    {
        var cause = result.Error
            ?? (result.Outcome == Outcome.Timeout ? "It timed out." : result.Signal is { } signal ? $"The signal {signal} ended the shell." : "The session ended first.");
        return string.Join('\n', [$"The command failed in session {session}: {cause}", .. result.Hints.Select(hint => $"  hint: {hint}")]);
    }
}
