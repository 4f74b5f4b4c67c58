using ExpectGrid.Engine.Matching;
using ExpectGrid.Engine.Patterns;
using ExpectGrid.Engine.Sessions;

namespace ExpectGrid.Engine.Commands;

/// <summary>Runs commands in one session, the way its far end needs.</summary>
internal interface ICommandRunner
{
    /// <summary>
    /// Called with the session's turn, so the runner may move <see cref="TerminalSession.Cursor"/>. A command that is
    /// cancelled is interrupted. A session that ends before the command is typed is an error, and after that an outcome.
    /// </summary>
    Task<CommandResult> RunAsync(Command command, Deadline deadline, CancellationToken cancellation);
}

/// <summary>A question that a command may ask, in the text view, and what to type each time.</summary>
internal sealed record Answer(Pattern Question, Input Reply);

internal sealed record Command(string Text)
{
    /// <summary>The request id, for the log's events.</summary>
    public string Call { get; init; } = "";

    /// <summary>Who the log names for the input.</summary>
    public string Sender { get; init; } = "";

    /// <summary>Null is no limit.</summary>
    public TimeSpan? Timeout { get; init; } = Wait.DefaultTimeout;

    public TimeSpan? IdleTimeout { get; init; }

    /// <summary>A command that times out is not interrupted.</summary>
    public bool KeepRunning { get; init; }

    public IReadOnlyList<Answer> Answers { get; init; } = [];

    /// <summary>A mode of a device's profile. Empty for the current one.</summary>
    public string Mode { get; init; } = "";
}

/// <summary>The end of a command. Its texts hold no secret.</summary>
/// <param name="Outcome">Matched if the command finished.</param>
internal sealed record CommandResult(Outcome Outcome, string Output = "")
{
    public int? ExitCode { get; init; }

    public string? Signal { get; init; }

    /// <summary>Why it failed without an exit code.</summary>
    public string? Error { get; init; }

    public string Prompt { get; init; } = "";

    public long StartOffset { get; init; }

    public long EndOffset { get; init; }

    public bool Truncated { get; init; }

    public bool Masked { get; init; }

    public IReadOnlyList<string> Hints { get; init; } = [];
}
