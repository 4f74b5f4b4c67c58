using ExpectGrid.Engine.Commands;
using ExpectGrid.Engine.Patterns;
using ExpectGrid.Engine.Sessions;
using ExpectGrid.Protocol;
using Answer = ExpectGrid.Engine.Commands.Answer;
using Case = ExpectGrid.Engine.Sessions.Case;
using Input = ExpectGrid.Engine.Sessions.Input;
using Outcome = ExpectGrid.Engine.Matching.Outcome;
using Pattern = ExpectGrid.Engine.Patterns.Pattern;
using Trigger = ExpectGrid.Engine.Sessions.Trigger;
using View = ExpectGrid.Engine.Views.View;

namespace ExpectGrid.Worker.Sessions.Calls;

/// <summary>Checks one caller's requests on one session, and puts them in the engine's terms.</summary>
internal readonly struct RequestReader(HostedSession session, NamedSecrets secrets, string sender)
{
    public Input Read(Protocol.Input? input)
    {
        var typed = input?.ContentCase switch
        {
            Protocol.Input.ContentOneofCase.Text => new Input(input.Text),
            Protocol.Input.ContentOneofCase.Data => new Input("") { Data = input.Data.Memory },
            Protocol.Input.ContentOneofCase.Key => Input.Key(input.Key),
            Protocol.Input.ContentOneofCase.Secret => Input.Secret(secrets.Resolve(session.Record.Session.Namespace, input.Secret), line: false),
            Protocol.Input.ContentOneofCase.None when input.Line => Input.Enter,
            _ => throw Refusals.Invalid("The input is empty. Give text, bytes, a key or a secret, or ask for Enter."),
        };
        if (typed.IsSecret)
        {
            session.Terminal.Secrets.Add(typed.Text);
        }

        return input.Line ? typed with { Line = true } : typed;
    }

    public SendOptions Read(SendRequest request) =>
        new(sender) { Timeout = Refusals.Time(request.Timeout, "timeout"), Pace = Refusals.Pace(request.Pace), Keyboard = request.Keyboard };

    public Wait Read(ExpectRequest request)
    {
        var (total, idle) = Refusals.Timeouts(request.Timeout, request.IdleTimeout);
        return new([.. request.Cases.Select(Read)])
        {
            Call = request.RequestId,
            Sender = sender,
            View = Read(request.View),
            Earliest = request.Order == MatchOrder.Earliest,
            Timeout = total,
            IdleTimeout = idle,
            Peek = request.Peek,
            OmitBefore = request.OmitBefore,
        };
    }

    public Command Read(RunRequest request)
    {
        var (total, idle) = Refusals.Timeouts(request.Timeout, request.IdleTimeout);
        return new(request.Command)
        {
            Call = request.RequestId,
            Sender = sender,
            Timeout = total,
            IdleTimeout = idle,
            KeepRunning = request.KeepRunning,
            Answers = [.. request.Answers.Select(Read)],
            Mode = request.Mode,
        };
    }

    public Trigger Read(Protocol.Trigger? trigger) => trigger is null || (trigger.Name != "" && !SessionRecords.IsName(trigger.Name))
        ? throw Refusals.Invalid("Give a trigger with a pattern. Its name takes up to 63 letters, digits, dots, dashes and underscores.")
        : new(trigger.Name, Read(trigger.Pattern), Read(trigger.View), trigger.Reply is null ? null : Read(trigger.Reply), trigger.Once);

    public static Pattern Read(Protocol.Pattern? pattern) => pattern?.KindCase switch
    {
        Protocol.Pattern.KindOneofCase.Text => new(PatternKind.Text, pattern.Text, pattern.IgnoreCase, pattern.LineMode),
        Protocol.Pattern.KindOneofCase.Glob => new(PatternKind.Glob, pattern.Glob, pattern.IgnoreCase, pattern.LineMode),
        Protocol.Pattern.KindOneofCase.Regex => new(PatternKind.Regex, pattern.Regex, pattern.IgnoreCase, pattern.LineMode),
        _ => throw Refusals.Invalid("A pattern has no kind. Set its text, glob or regex."),
    };

    private static View Read(Protocol.View view) => view switch
    {
        Protocol.View.Unspecified or Protocol.View.Text => View.Text,
        Protocol.View.Raw => View.Raw,
        Protocol.View.Screen => View.Screen,
        _ => throw Refusals.Invalid($"This worker does not know view {(int)view}. Use text, raw or screen."),
    };

    private Answer Read(Protocol.Answer answer) => new(Read(answer.Question), Read(answer.Reply));

    private Case Read(Protocol.Case listed)
    {
        var condition = listed switch
        {
            { Pattern: { } pattern } => new Case(Read(pattern)),
            { Outcome: Protocol.Outcome.Timeout or Protocol.Outcome.Eof or Protocol.Outcome.FullBuffer } => new Case(null, (Outcome)listed.Outcome),
            _ => throw Refusals.Invalid("A case has no condition. Give it a pattern, or the outcome timeout, eof or full_buffer."),
        };
        return condition with { Reply = listed.Reply is null ? null : Read(listed.Reply), Continue = listed.ContinueWaiting, KeepTimeout = listed.KeepTimeout };
    }
}
