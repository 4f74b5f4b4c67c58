using ExpectGrid.Connections;

namespace ExpectGrid;

public sealed partial class GridSession
{
    /// <summary>Runs one command, and returns only its output. An exit code other than 0 is a result, not an exception.</summary>
    /// <param name="command">May have several lines. The shell's state lasts between commands.</param>
    /// <param name="options">Null for the defaults.</param>
    /// <param name="cancellationToken">Interrupts the command.</param>
    /// <exception cref="RunException">The command timed out, lost its session, or got a device's error text.</exception>
    public async Task<RunResult> RunAsync(string command, RunOptions? options = null, CancellationToken cancellationToken = default)
    {
        options ??= new();
        var profile = options.Parser is { NeedsProfile: true } ? (await GetInfoAsync(cancellationToken).ConfigureAwait(false)).Profile : null;
        var request = new Wire.RunRequest
        {
            Session = Id,
            RequestId = options.RequestId ?? Grid.NewRequestId(),
            Command = command,
            Timeout = options.Timeout.ToWire(),
            IdleTimeout = options.IdleTimeout.ToWire(),
            KeepRunning = options.KeepRunning,
            Answers = { options.Answers.Select(answer => new Wire.Answer { Question = answer.Question.ToWire(), Reply = answer.Reply.ToWire() }) },
            Parser_ = options.Parser?.ToMessage(profile, command),
            Mode = options.Mode ?? "",
        };
        var response = (await CallAsync(new() { Run = request }, cancellationToken).ConfigureAwait(false)).Run;
        var result = RunResult.From(response.LargeResult is { } large ? await FetchAsync(large, Wire.RunResponse.Parser, cancellationToken).ConfigureAwait(false) : response);
        if (options.AllowEof && result.Outcome == Outcome.Eof)
        {
            return result with { Error = null };
        }

        return result is { Outcome: Outcome.Matched, Error: null } or { Outcome: Outcome.Eof, ExitCode: not null } ? result : throw new RunException(Id, result);
    }
}
