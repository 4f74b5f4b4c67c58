using System.Text;

namespace ExpectGrid.Cli.Logs;

/// <summary>Prints each event as a line for people: its time, its offset, and what happened.</summary>
internal sealed class EventLogWriter : ILogWriter
{
    public void Write(LogEntry entry)
    {
        if (Describe(entry) is { } what)
        {
            Console.Out.WriteLine($"{TextTable.Time(entry.Time)}  {entry.Offset,8}  {TextTable.Visible(what)}");
        }
    }

    private static string? Describe(LogEntry entry) => entry switch
    {
        InputEntry { IsSecret: true } input => $"{input.Sender} typed a secret",
        InputEntry { Data.IsEmpty: true } input => $"{input.Sender} typed {input.Size} {(input.Size == 1 ? "byte" : "bytes")}",
        InputEntry input => $"{input.Sender} typed \"{Encoding.UTF8.GetString(input.Data.Span)}\"",
        ResizeEntry size => $"the terminal is {size.Cols} x {size.Rows}",
        SignalEntry signal => $"{signal.Sender} sent the signal {signal.Signal}",
        WaitEntry wait => $"waiting for {string.Join(" or ", wait.Patterns)}",
        MatchEntry { Event: { Outcome: Outcome.Matched, Trigger: { } trigger } match } => $"the trigger {trigger} matched \"{match.Match}\"",
        MatchEntry { Event.ExitCode: { } code } => $"the command exited with {code}",
        MatchEntry { Event: { Outcome: Outcome.Matched, Index: null } end } => $"the command {(end.Failed ? "failed" : "finished")}",
        MatchEntry { Event: { Outcome: Outcome.Matched } match } => $"matched \"{match.Match}\"",
        MatchEntry { Event: var miss } => string.Join("; hint: ", [$"the wait ended: {JsonOutput.Name(miss.Outcome)}", .. miss.Hints]),
        NoteEntry note => $"{note.Kind}: {note.Text}",
        KeyboardEntry keyboard => keyboard.Holder is { } holder ? $"{holder} took the keyboard" : "the keyboard was handed back",
        EndEntry { ExitCode: { } code } => $"ended with exit code {code}",
        EndEntry { Signal: { } signal } => $"ended by the signal {signal}",
        EndEntry end => $"{JsonOutput.Name(end.State)}: {end.Reason}",
        _ => null,
    };
}
