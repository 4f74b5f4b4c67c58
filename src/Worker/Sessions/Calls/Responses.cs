using ExpectGrid.Engine.Commands;
using ExpectGrid.Engine.Matching;
using ExpectGrid.Engine.Patterns;
using ExpectGrid.Engine.Sessions;
using ExpectGrid.Protocol;
using Google.Protobuf;

namespace ExpectGrid.Worker.Sessions.Calls;

/// <summary>The engine's results as messages.</summary>
internal static class Responses
{
    private const int LargestMessage = 3 << 20;
    private const int PartBytes = 2 << 20;

    public static ExpectResponse Of(WaitResult result, RememberedCall call)
    {
        var response = new ExpectResponse
        {
            Outcome = (Protocol.Outcome)result.Outcome,
            Before = result.Before,
            Match = result.Match,
            Groups = { result.Groups.Select(group => new Protocol.Group { Number = group.Number, Name = group.Name, Value = group.Value, Start = group.Start }) },
            BeforeTruncated = result.BeforeTruncated,
            BeforeOffset = result.BeforeOffset,
            MatchOffset = result.MatchOffset,
            EndOffset = result.EndOffset,
            Continued = result.Continued,
            Masked = result.Masked,
            Hints = { result.Hints },
            Tail = result.Tail,
        };
        if (result.Index is { } index)
        {
            response.Index = index;
        }

        if (SetAside(response, call) is { } large)
        {
            (response.LargeResult, response.Before, response.Match) = (large, "", "");
            response.Groups.Clear();
        }

        return response;
    }

    public static RunResponse Of(CommandResult result, Rows? rows, RememberedCall call)
    {
        var response = new RunResponse
        {
            Outcome = (Protocol.Outcome)result.Outcome,
            Output = result.Output,
            Signal = result.Signal ?? "",
            Error = result.Error ?? "",
            Rows = rows,
            Prompt = result.Prompt,
            StartOffset = result.StartOffset,
            EndOffset = result.EndOffset,
            Truncated = result.Truncated,
            Masked = result.Masked,
            Hints = { result.Hints },
        };
        if (result.ExitCode is { } code)
        {
            response.ExitCode = code;
        }

        if (SetAside(response, call) is { } large)
        {
            (response.LargeResult, response.Output, response.Rows) = (large, "", null);
        }

        return response;
    }

    public static ReadResultResponse PartOf(byte[] large, long offset) => offset >= 0 && offset <= large.Length
        ? new() { Data = UnsafeByteOperations.UnsafeWrap(large.AsMemory((int)offset, (int)Math.Min(PartBytes, large.Length - offset))) }
        : throw Refusals.Invalid($"The result has {large.Length} bytes, so it cannot be read from offset {offset}.");

    public static GetScreenResponse Of(ScreenState screen) => new()
    {
        Lines = { screen.Lines },
        Cols = screen.Size.Cols,
        Rows = screen.Size.Rows,
        CursorRow = screen.CursorRow,
        CursorCol = screen.CursorCol,
        Repaint = ByteString.CopyFromUtf8(screen.Repaint),
        Position = new() { Offset = screen.Offset },
    };

    public static Protocol.Trigger Of(Engine.Sessions.Trigger trigger, TerminalSession session)
    {
        var source = session.Secrets.Redact(trigger.Pattern.Source);
        Protocol.Pattern pattern = trigger.Pattern.Kind switch
        {
            PatternKind.Text => new() { Text = source },
            PatternKind.Glob => new() { Glob = source },
            _ => new() { Regex = source },
        };
        (pattern.IgnoreCase, pattern.LineMode) = (trigger.Pattern.IgnoreCase, trigger.Pattern.LineMode);
        return new() { Name = trigger.Name, Pattern = pattern, View = trigger.View == Engine.Views.View.Raw ? View.Raw : View.Text, Once = trigger.Once };
    }

    private static LargeResult? SetAside(IMessage response, RememberedCall call)
    {
        if (response.CalculateSize() <= LargestMessage)
        {
            return null;
        }

        call.Large = response.ToByteArray();
        return new() { RequestId = call.Id, Size = call.Large.Length };
    }
}
