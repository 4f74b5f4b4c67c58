using ExpectGrid.Connections;

namespace ExpectGrid;

/// <summary>The end of a command.</summary>
public sealed partial record RunResult
{
    /// <summary>Matched: the command finished. Timeout: it did not. Eof: the session ended first.</summary>
    public Outcome Outcome { get; init; }

    /// <summary>Only the command's output: no echo, prompt, pager text or escape codes, with <c>\n</c> line ends and no last one.</summary>
    public required string Output { get; init; }

    /// <summary>The command's own code, or the session's if the command ended the shell. Null on devices.</summary>
    public int? ExitCode { get; init; }

    /// <summary>The signal that ended the shell during the command.</summary>
    public string? Signal { get; init; }

    /// <summary>Why the command failed without an exit code: a device's error text, a timeout, a dropped link.</summary>
    public string? Error { get; init; }

    /// <summary>The output as rows, if the command had a <see cref="RunOptions.Parser"/> and finished.</summary>
    public RowSet? Rows { get; init; }

    /// <summary>A device's prompt after the command.</summary>
    public string? Prompt { get; init; }

    /// <summary>The log offset at which the output starts.</summary>
    public long StartOffset { get; init; }

    /// <summary>The log offset at which the output ends.</summary>
    public long EndOffset { get; init; }

    /// <summary>The output passed 64 MiB and lacks its start. The log has all of it.</summary>
    public bool Truncated { get; init; }

    /// <summary>A secret in the output is replaced by asterisks.</summary>
    public bool Masked { get; init; }

    /// <summary>Checked reasons why the command did not finish.</summary>
    public required IReadOnlyList<string> Hints { get; init; }

    internal static RunResult From(Wire.RunResponse response) => new()
    {
        Outcome = (Outcome)response.Outcome,
        Output = response.Output,
        ExitCode = response.HasExitCode ? response.ExitCode : null,
        Signal = response.Signal.OrNull(),
        Error = response.Error.OrNull(),
        Rows = response.Rows is { } rows ? RowSet.FromMessage(rows) : null,
        Prompt = response.Prompt.OrNull(),
        StartOffset = response.StartOffset,
        EndOffset = response.EndOffset,
        Truncated = response.Truncated,
        Masked = response.Masked,
        Hints = response.Hints.ToArray(),
    };
}
