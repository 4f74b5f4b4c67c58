using System.Text.Json.Nodes;
using ExpectGrid.Cli.Matching;

namespace ExpectGrid.Cli.Logs;

/// <summary>Prints each entry as an object on a line of its own.</summary>
/// <param name="asLines">Otherwise the lines make up one array.</param>
internal sealed class JsonLogWriter(SessionInfo session, bool asLines) : ILogWriter
{
    private readonly OutputDecoder _output = new(session);
    private readonly OutputDecoder _input = new(session);
    private bool _started;

    public void Write(LogEntry entry)
    {
        if (Fields(entry) is { } fields)
        {
            fields.Insert(1, "offset", entry.Offset);
            fields.Insert(2, "time", entry.Time.UtcDateTime);
            Console.Out.Write(asLines ? $"{JsonOutput.Format(fields)}\n" : $"{(_started ? ",\n" : "[")}{JsonOutput.Format(fields)}");
            _started = true;
        }
    }

    public void Finish() => Console.Out.Write(asLines ? "" : _started ? "]\n" : "[]\n");

    private JsonObject? Fields(LogEntry entry) => entry switch
    {
        OutputEntry output => new() { ["kind"] = "output", ["size"] = output.Data.Length, ["text"] = _output.Decode(output.Data.Span).ToString() },
        GapEntry gap => new() { ["kind"] = "gap", ["size"] = gap.Size },
        InputEntry input => new()
        {
            ["kind"] = "input",
            ["sender"] = input.Sender,
            ["size"] = input.Size,
            ["secret"] = input.IsSecret,
            ["text"] = input.Data.IsEmpty ? null : _input.Decode(input.Data.Span).ToString(),
        },
        ResizeEntry size => new() { ["kind"] = "resize", ["cols"] = size.Cols, ["rows"] = size.Rows },
        SignalEntry signal => new() { ["kind"] = "signal", ["sender"] = signal.Sender, ["signal"] = signal.Signal },
        WaitEntry wait => new() { ["kind"] = "wait", ["request_id"] = wait.RequestId, ["patterns"] = JsonOutput.Array(wait.Patterns) },
        MatchEntry { Event: var match } => new()
        {
            ["kind"] = "match",
            ["request_id"] = match.RequestId,
            ["trigger"] = match.Trigger,
            ["outcome"] = JsonOutput.Name(match.Outcome),
            ["index"] = match.Index,
            ["match"] = match.Match,
            ["groups"] = ResultJson.Of(match.Groups),
            ["truncated"] = match.Truncated,
            ["match_offset"] = match.MatchOffset,
            ["end_offset"] = match.EndOffset,
            ["continues"] = match.Continues,
            ["hints"] = JsonOutput.Array(match.Hints),
            ["exit_code"] = match.ExitCode,
            ["failed"] = match.Failed,
        },
        NoteEntry note => new() { ["kind"] = "note", ["note"] = note.Kind, ["text"] = note.Text },
        KeyboardEntry keyboard => new() { ["kind"] = "keyboard", ["holder"] = keyboard.Holder },
        EndEntry end => new() { ["kind"] = "end", ["state"] = JsonOutput.Name(end.State), ["exit_code"] = end.ExitCode, ["signal"] = end.Signal, ["reason"] = end.Reason },
        _ => null,
    };
}
