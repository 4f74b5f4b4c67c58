namespace ExpectGrid;

/// <summary>How a command is run.</summary>
public sealed partial record RunOptions
{
    /// <inheritdoc cref="ExpectOptions.Timeout"/>
    public TimeSpan? Timeout { get; init; }

    /// <summary>Gives up when no output has come for this long. Default: none.</summary>
    public TimeSpan? IdleTimeout { get; init; }

    /// <summary>Leaves a command that times out running. Default: it is interrupted.</summary>
    public bool KeepRunning { get; init; }

    /// <summary>The command may end the session, as a restart does. That is then a result with <see cref="Outcome.Eof"/>, not an exception.</summary>
    public bool AllowEof { get; init; }

    /// <summary>Answers to the command's questions.</summary>
    public IReadOnlyList<Answer> Answers { get; init; } = [];

    /// <summary>Turns the output into <see cref="RunResult.Rows"/>. Default: none.</summary>
    public RowParser? Parser { get; init; }

    /// <summary>A mode of the device's profile to run the command in, as in <c>configure</c>. Default: the current one.</summary>
    public string? Mode { get; init; }

    /// <summary>Makes the command safe to repeat from another process. Default: a new id, which covers this client's own repeats.</summary>
    public string? RequestId { get; init; }
}

/// <summary>A question that a command may ask, and what to type each time that it does.</summary>
/// <param name="Question">Matched in the text view.</param>
/// <param name="Reply">What to type. Most questions need <see cref="Input.Line(string)"/>.</param>
public sealed record Answer(Pattern Question, Input Reply);
