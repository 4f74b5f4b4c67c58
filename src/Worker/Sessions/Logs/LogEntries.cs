using ExpectGrid.Engine.Logs;
using ExpectGrid.Engine.Matching;
using ExpectGrid.Protocol;
using Google.Protobuf;

namespace ExpectGrid.Worker.Sessions.Logs;

/// <summary>The engine's events as the log keeps them.</summary>
internal static class LogEntries
{
    private const int LongestText = 16 * 1024;
    private const int MostText = 256 * 1024;

    public static LogEntry Of(SessionEvent happened) => happened switch
    {
        InputSent sent => new() { Input = new() { Sender = sent.Sender, Size = sent.Size, Secret = sent.Secret, Data = ByteString.CopyFrom(sent.Data ?? []) } },
        Resized size => new() { Resize = new() { Cols = size.Cols, Rows = size.Rows } },
        SignalSent signal => new() { Signal = new() { Sender = signal.Sender, Signal = signal.Signal } },
        KeyboardHeld held => new() { Keyboard = new() { Holder = held.Holder } },
        Note note => new() { Note = new() { Kind = note.Kind, Text = Cut(note.Text, LongestText) } },
        Waiting waiting => new() { Wait = new() { RequestId = waiting.Call, Patterns = { waiting.Patterns } } },
        Matched matched => new() { Match = Of(matched) },
        _ => throw new ArgumentException($"The log has no entry for a {happened.GetType().Name}.", nameof(happened)),
    };

    private static MatchEvent Of(Matched matched)
    {
        var message = new MatchEvent { RequestId = matched.Call, Trigger = matched.Trigger, Continues = matched.Continues, Failed = matched.Failed };
        if (matched.Result is not { } result)
        {
            return message;
        }

        if (result.Index is { } index)
        {
            message.Index = index;
        }

        if (matched.ExitCode is { } exitCode)
        {
            message.ExitCode = exitCode;
        }

        (message.Outcome, message.MatchOffset, message.EndOffset) = ((Protocol.Outcome)result.Outcome, result.MatchOffset, result.EndOffset);
        var longest = Math.Min(LongestText, MostText / (1 + result.Groups.Count));
        message.Match = Cut(result.Match, longest);
        message.Truncated = result.Match.Length > longest || result.Groups.Any(group => group.Value.Length > longest);
        message.Groups.AddRange(result.Groups.Select(group => new Protocol.Group { Number = group.Number, Name = group.Name, Value = Cut(group.Value, longest), Start = group.Start }));
        message.Hints.AddRange(result.Hints);
        return message;
    }

    private static string Cut(string text, int length) => text.Length <= length ? text : text[..(char.IsLowSurrogate(text[length]) ? length - 1 : length)];
}
