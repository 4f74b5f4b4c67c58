using ExpectGrid.Connections;

namespace ExpectGrid;

/// <summary>One piece of a session's log: output, or an event.</summary>
public abstract record LogEntry
{
    /// <summary>The id of the session whose log it is.</summary>
    public string SessionId { get; init; } = "";

    /// <summary>The offset of the output's first byte, or the end of the output when the event happened.</summary>
    public long Offset { get; init; }

    /// <summary>When it happened, to about 10 ms.</summary>
    public DateTimeOffset Time { get; init; }

    /// <summary>The page's entries, without the kinds that this version does not know.</summary>
    internal static IEnumerable<LogEntry> AllOf(Wire.LogPage page)
    {
        foreach (var entry in page.Entries)
        {
            if (KindOf(entry) is { } known)
            {
                yield return known with { SessionId = page.SessionId, Offset = entry.Offset, Time = entry.Time?.ToDateTimeOffset() ?? default };
            }
        }
    }

    private static LogEntry? KindOf(Wire.LogEntry entry) => entry switch
    {
        { HasOutput: true } => new OutputEntry(entry.Output.Memory),
        { Gap: { } gap } => new GapEntry(gap.Size),
        { Input: { } input } => new InputEntry(input.Sender, input.Size, input.Data.Memory, input.Secret),
        { Resize: { } size } => new ResizeEntry(size.Cols, size.Rows),
        { Signal: { } signal } => new SignalEntry(signal.Sender, signal.Signal),
        { Wait: { } wait } => new WaitEntry(wait.RequestId, [.. wait.Patterns]),
        { Match: { } match } => new MatchEntry(MatchEvent.From(match)),
        { Note: { } note } => new NoteEntry(note.Kind, note.Text),
        { Keyboard: { } keyboard } => new KeyboardEntry(keyboard.Holder.OrNull()),
        { End: { } end } => new EndEntry(SessionInfo.StateOf(end.State), end.HasExitCode ? end.ExitCode : null, end.Signal.OrNull(), end.Reason.OrNull()),
        _ => null,
    };
}

/// <summary>Output of the far end.</summary>
/// <param name="Data">Its exact bytes, with secrets masked. A character may be split between two entries.</param>
public sealed record OutputEntry(ReadOnlyMemory<byte> Data) : LogEntry;

/// <summary>Output that was dropped at the log's size limit.</summary>
/// <param name="Size">How many bytes are missing.</param>
public sealed record GapEntry(long Size) : LogEntry;

/// <summary>Input was sent.</summary>
/// <param name="Sender">Who sent it.</param>
/// <param name="Size">Its size in bytes. Zero for a secret.</param>
/// <param name="Data">The input itself, if the session records input and it is no secret.</param>
/// <param name="IsSecret">It was a secret.</param>
public sealed record InputEntry(string Sender, long Size, ReadOnlyMemory<byte> Data, bool IsSecret) : LogEntry;

/// <summary>The terminal has this size. Also the first entry of each log.</summary>
/// <param name="Cols">Its width.</param>
/// <param name="Rows">Its height.</param>
public sealed record ResizeEntry(int Cols, int Rows) : LogEntry;

/// <summary>A signal was sent.</summary>
/// <param name="Sender">Who sent it.</param>
/// <param name="Signal">Its name, as in <c>TERM</c>.</param>
public sealed record SignalEntry(string Sender, string Signal) : LogEntry;

/// <summary>A wait found nothing in the unread text, and goes on.</summary>
/// <param name="RequestId">The call that waits.</param>
/// <param name="Patterns">Its patterns, described for people.</param>
public sealed record WaitEntry(string RequestId, IReadOnlyList<string> Patterns) : LogEntry;

/// <summary>A wait continued or ended, or a trigger matched.</summary>
/// <param name="Event">What matched, or why nothing did.</param>
public sealed record MatchEntry(MatchEvent Event) : LogEntry;

/// <summary>Something worth knowing, such as a device's own message.</summary>
/// <param name="Kind">A short permanent name, as in <c>noise</c>.</param>
/// <param name="Text">For people.</param>
public sealed record NoteEntry(string Kind, string Text) : LogEntry;

/// <summary>Someone took the keyboard or handed it back.</summary>
/// <param name="Holder">Who has it. Null when it was handed back.</param>
public sealed record KeyboardEntry(string? Holder) : LogEntry;

/// <summary>The session is over, and all of its output is before this entry.</summary>
/// <param name="State">Ended, failed or lost.</param>
/// <param name="ExitCode">Present only when the program exited by itself.</param>
/// <param name="Signal">The signal that ended the program.</param>
/// <param name="Reason">Why it failed, was lost, was closed, or has no status.</param>
public sealed record EndEntry(SessionState State, int? ExitCode, string? Signal, string? Reason) : LogEntry;
