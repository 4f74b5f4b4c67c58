using System.Globalization;
using System.Text.Json.Nodes;
using ExpectGrid.Contracts;
using ExpectGrid.Engine.Flows;
using ExpectGrid.Protocol;
using ExpectGrid.Worker.Sessions;
using ExpectGrid.Worker.Sessions.Calls;
using Google.Protobuf;
using Google.Protobuf.WellKnownTypes;
using PatternKind = ExpectGrid.Engine.Patterns.PatternKind;

namespace ExpectGrid.Worker.Jobs;

/// <summary>A flow's session. It takes the same calls as any other, so it is logged and can be watched.</summary>
internal sealed class TargetSession(HostedSession hosted, CallDispatcher dispatcher, Caller caller, TargetFiles files, CancellationToken cancelled) : IFlowSession
{
    private static readonly TimeSpan Hold = TimeSpan.FromSeconds(10);
    private static readonly TimeSpan Endless = TimeSpan.FromDays(100 * 365);

    private readonly string _id = hosted.Record.Session.Id;
    private long _calls;

    public async Task<CommandEnd> RunAsync(string command, IReadOnlyList<WaitCase> answers, string mode, Patience patience)
    {
        var request = new RunRequest
        {
            Session = _id,
            RequestId = NextId(),
            Command = command,
            Mode = mode,
            Timeout = ToWire(patience.Total),
            IdleTimeout = ToWire(patience.Idle),
            Answers = { answers.Select(ToWire).Select(answer => new Answer { Question = answer.Pattern, Reply = answer.Reply }) },
        };
        var end = (await CallAsync(new() { Run = request })).Run;
        end = end.LargeResult is { } large ? await FetchAsync(RunResponse.Parser, large) : end;
        return new(EndingOf(end.Outcome), end.Truncated ? "[The start of the output is only in the session's log.]\n" + end.Output : end.Output,
            end.HasExitCode ? end.ExitCode : null, end.Signal, end.Error, end.Hints);
    }

    public async Task<WaitEnd> ExpectAsync(IReadOnlyList<WaitCase> cases, Engine.Views.View view, bool earliest, Patience patience)
    {
        var request = new ExpectRequest
        {
            Session = _id,
            RequestId = NextId(),
            Cases = { cases.Select(ToWire) },
            View = System.Enum.Parse<View>(view.ToString()),
            Order = earliest ? MatchOrder.Earliest : MatchOrder.Listed,
            Timeout = ToWire(patience.Total),
            IdleTimeout = ToWire(patience.Idle),
        };
        var end = (await CallAsync(new() { Expect = request })).Expect;
        end = end.LargeResult is { } large ? await FetchAsync(ExpectResponse.Parser, large) : end;
        var groups = new JsonObject();
        foreach (var group in end.Groups)
        {
            foreach (var key in new[] { group.Number.ToString(CultureInfo.InvariantCulture), group.Name }.Where(key => key != ""))
            {
                groups[key] = new JsonObject { ["value"] = group.Value, ["start"] = group.Start };
            }
        }

        return new(EndingOf(end.Outcome), end.HasIndex ? end.Index : null, end.Before, end.Match, groups, end.Tail, end.Hints);
    }

    public Task SendAsync(Keystrokes input, TimeSpan? timeout) =>
        CallAsync(new() { Send = new() { Session = _id, RequestId = NextId(), Input = ToWire(input), Timeout = ToWire(timeout) } });

    public async Task<CommandEnd> WaitAsync(TimeSpan timeout)
    {
        var began = TimeProvider.System.GetTimestamp();
        while (true)
        {
            var left = (timeout < TimeSpan.Zero ? Endless : timeout) - TimeProvider.System.GetElapsedTime(began);
            var call = new ConverseRequest { Wait = new() { Session = _id, Timeout = TimeSpan.FromTicks(Math.Clamp(left.Ticks, 0, Hold.Ticks)).ToDuration() } };
            var session = (await CallAsync(call)).Wait.Session;
            var isLive = session.State is SessionState.Starting or SessionState.Running;
            if (!isLive || left <= Hold)
            {
                return new(isLive ? Ending.Timeout : Ending.Eof, "", session.HasExitCode ? session.ExitCode : null, session.Signal, session.Reason, []);
            }
        }
    }

    public Task UploadAsync(ReadOnlyMemory<byte> content, string path, string? name, int? mode) => files.UploadAsync(content, path, name, mode, cancelled);

    public Task<long> DownloadAsync(string path, string name) => files.DownloadAsync(path, name, cancelled);

    private static Ending EndingOf(Outcome outcome) => outcome switch { Outcome.Matched => Ending.Matched, Outcome.Timeout => Ending.Timeout, _ => Ending.Eof };

    private static Duration? ToWire(TimeSpan? time) => (time < TimeSpan.Zero ? Endless : time)?.ToDuration();

    private static Input ToWire(Keystrokes input) => input switch
    {
        { IsKey: true } => new() { Key = input.Text },
        { IsSecret: true, Text: not "" } => new() { Secret = new() { Value = input.Text }, Line = input.Line },
        _ => new() { Text = input.Text, Line = input.Line },
    };

    private static Case ToWire(WaitCase one)
    {
        var wire = one.Pattern switch
        {
            null => new Case { Outcome = one.On == Ending.Eof ? Outcome.Eof : Outcome.Timeout },
            { Kind: PatternKind.Glob } glob => new Case { Pattern = new() { Glob = glob.Source } },
            { Kind: PatternKind.Regex } regex => new Case { Pattern = new() { Regex = regex.Source } },
            var text => new Case { Pattern = new() { Text = text.Source } },
        };
        if (one.Pattern is { } pattern)
        {
            (wire.Pattern.IgnoreCase, wire.Pattern.LineMode) = (pattern.IgnoreCase, pattern.LineMode);
        }

        (wire.Reply, wire.ContinueWaiting) = (one.Reply is null ? null : ToWire(one.Reply), one.Continues);
        return wire;
    }

    private string NextId() => $"flow-{++_calls}";

    private async Task<ConverseResponse> CallAsync(ConverseRequest call)
    {
        while (true)
        {
            var progress = await dispatcher.CallAsync(hosted, caller, call, Hold).WaitAsync(cancelled);

            // The end of file that a close causes is not the one that a flow may allow.
            cancelled.ThrowIfCancellationRequested();
            if (progress.Response is { } response)
            {
                return response.Error is { } error ? throw new StepFailure(error.Reason, error.Message) : response;
            }
        }
    }

    private async Task<T> FetchAsync<T>(MessageParser<T> parser, LargeResult large)
        where T : IMessage<T>
    {
        using var whole = new MemoryStream();
        while ((await CallAsync(new() { ReadResult = new() { Session = _id, RequestId = large.RequestId, Offset = whole.Length } })).ReadResult.Data is { Length: > 0 } part)
        {
            part.WriteTo(whole);
        }

        return parser.ParseFrom(whole.GetBuffer(), 0, (int)whole.Length);
    }
}
