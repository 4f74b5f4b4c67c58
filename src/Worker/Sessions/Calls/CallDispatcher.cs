using ExpectGrid.Contracts;
using ExpectGrid.Engine;
using ExpectGrid.Engine.Commands;
using ExpectGrid.Engine.Sessions;
using ExpectGrid.Protocol;
using ExpectGrid.Worker.Devices;
using Grpc.Core;
using Microsoft.Extensions.Logging;
using Call = ExpectGrid.Protocol.ConverseRequest.CallOneofCase;
using Outcome = ExpectGrid.Engine.Matching.Outcome;

namespace ExpectGrid.Worker.Sessions.Calls;

/// <summary>Carries out the calls on a session. Each has started by the time that it first waits, so calls keep their order.</summary>
internal sealed partial class CallDispatcher(NamedSecrets secrets, ILogger<CallDispatcher> logger)
{
    private static readonly TimeSpan LongestGrace = TimeSpan.FromHours(1);

    public async Task<CallProgress> CallAsync(HostedSession session, Caller caller, ConverseRequest request, TimeSpan hold)
    {
        var position = session.Log.Position;
        try
        {
            if (RequestIdOf(request) is not { } id)
            {
                return new(await QueryAsync(session, caller, request, hold), position);
            }

            var call = session.Calls.Start(id is "" ? Guid.NewGuid().ToString("N") : id, request, position, Change);
            return new(await call.JoinAsync(hold), call.StartedAt);
        }
        catch (Exception error)
        {
            return new(Failed(session, error), position);
        }

        Task<ConverseResponse?> Change(RememberedCall started) => CallObservation.Start(session, request).Of(ChangeAsync(session, caller, request, started));
    }

    /// <summary>Null for a call that is not remembered.</summary>
    private static string? RequestIdOf(ConverseRequest request) =>
        request.Expect?.RequestId ?? request.Send?.RequestId ?? request.Run?.RequestId ?? request.Resize?.RequestId ?? request.Signal?.RequestId
        ?? request.CloseSession?.RequestId ?? request.AddTrigger?.RequestId ?? request.RemoveTrigger?.RequestId;

    private static async ValueTask<ConverseResponse> QueryAsync(HostedSession session, Caller caller, ConverseRequest request, TimeSpan hold)
    {
        var terminal = session.Terminal;
        switch (request.CallCase)
        {
            case Call.GetSession:
                return new() { GetSession = new() { Session = session.Describe() } };
            case Call.Wait:
                var time = Refusals.Time(request.Wait.Timeout, "timeout") is { } timeout && timeout < hold ? timeout : hold;
                await session.Ended.WaitAsync(time).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
                return new() { Wait = new() { Session = session.Describe() } };
            case Call.ListTriggers:
                return new() { ListTriggers = new() { Triggers = { terminal.Triggers.List().Select(trigger => Responses.Of(trigger, terminal)) } } };
            case Call.GetScreen:
                return new() { GetScreen = Responses.Of(terminal.Screens.Shown()) };
            case Call.HoldKeyboard:
                HoldKeyboard(terminal, caller, request.HoldKeyboard);
                return new() { HoldKeyboard = new() };
            case Call.Cancel:
                if (session.Calls.Find(request.Cancel.RequestId) is { } pending)
                {
                    pending.Cancel();
                    await pending.JoinAsync(TimeSpan.FromSeconds(5));
                }

                return new() { Cancel = new() };
            case Call.ReadResult:
                if (session.Calls.Find(request.ReadResult.RequestId) is not { Large: { } large } call)
                {
                    throw new CallException(StatusCode.FailedPrecondition, "RESULT_EXPIRED", "The session keeps no large result under this request id. Read the output from its log.");
                }

                call.LastUse = Environment.TickCount64;
                return new() { ReadResult = Responses.PartOf(large, request.ReadResult.Offset) };
            default:
                throw Refusals.Invalid("The request holds no call that this worker knows. Set one, or upgrade the worker.");
        }
    }

    private static void HoldKeyboard(TerminalSession terminal, Caller caller, HoldKeyboardRequest request)
    {
        if (request.Keyboard == "")
        {
            throw Refusals.Invalid("The keyboard value is empty. Give a random value, and the same one with each send.");
        }

        if (request.Release)
        {
            terminal.Keyboard.Release(request.Keyboard);
            return;
        }

        terminal.ThrowIfOver();
        terminal.Keyboard.Take(caller.Name, request.Keyboard);
    }

    private static async Task<ExpectResponse> ExpectAsync(HostedSession session, RequestReader reader, ExpectRequest request, RememberedCall call, CancellationToken abandoned)
    {
        if (session.Record.Session is { State: SessionState.Lost } lost)
        {
            // The read position died with the worker, so a match could be a prompt that an earlier wait has consumed.
            throw new CallException(StatusCode.FailedPrecondition, "SESSION_LOST", $"Session {lost.Id} is lost. {lost.Reason} Its log can still be read; spawn a new session to go on.");
        }

        var (wait, input) = (reader.Read(request), request.Send is null ? null : reader.Read(request.Send));
        var result = await session.Terminal.ExpectAsync(wait, abandoned, input is null ? null : () => call.FirstSend ??= session.Terminal.SendAsync(input, wait.Sender, call.Cancellation));
        if (result.Outcome == Outcome.Eof)
        {
            await session.Ended;
        }

        await session.SaveReadPositionAsync();
        return Responses.Of(result, call);
    }

    private static async Task<RunResponse> RunAsync(HostedSession session, RequestReader reader, RunRequest request, RememberedCall call)
    {
        session.Terminal.ThrowIfOver();
        var (command, parser) = (reader.Read(request), RowMapping.ToParser(request.Parser_));
        var runner = session.Runner ?? throw new CallException(
            StatusCode.FailedPrecondition, "NO_PROFILE", "This session has no profile, so only send and expect work. To run commands, spawn it with --profile (try generic, or posix for a shell).");
        var result = await session.Terminal.RunAsync(runner, command, call.Cancellation);
        if (result.Outcome == Outcome.Eof)
        {
            await session.Ended;
            await session.SaveReadPositionAsync();
        }

        try
        {
            var parsed = parser is not null && result is { Outcome: Outcome.Matched, Error: null } ? await Task.Run(() => parser.Parse(result.Output, call.Cancellation)) : null;
            return Responses.Of(result, parsed is null ? null : RowMapping.ToMessage(parsed), call);
        }
        catch (EngineException error)
        {
            return Responses.Of(result with { Error = error.Message }, null, call);
        }
    }

    /// <summary>Returns null for a wait that was abandoned.</summary>
    private async Task<ConverseResponse?> ChangeAsync(HostedSession session, Caller caller, ConverseRequest request, RememberedCall call)
    {
        var (terminal, reader) = (session.Terminal, new RequestReader(session, secrets, caller.Name));
        var cancellation = request.CallCase == Call.Expect ? call.NewAbandonment() : call.Cancellation;
        try
        {
            if (request.CloseSession is { } close)
            {
                var grace = Refusals.Time(close.Grace, "grace period") ?? TerminalSession.DefaultGrace;
                await session.CloseAsync($"closed by {caller.Name}", grace < LongestGrace ? grace : LongestGrace);
                return new() { CloseSession = new() { Session = session.Describe() } };
            }

            await session.Started.WaitAsync(cancellation);
            switch (request.CallCase)
            {
                case Call.Expect:
                    return new() { Expect = await ExpectAsync(session, reader, request.Expect, call, cancellation) };
                case Call.Send:
                    return new() { Send = new() { BytesSent = await terminal.Writer.SendAsync(reader.Read(request.Send.Input), reader.Read(request.Send), cancellation) } };
                case Call.Run:
                    return new() { Run = await RunAsync(session, reader, request.Run, call) };
                case Call.Resize:
                    await terminal.ResizeAsync(Refusals.Size(request.Resize.Cols, request.Resize.Rows));
                    return new() { Resize = new() };
                case Call.Signal:
                    await terminal.SignalAsync(request.Signal.Signal, caller.Name);
                    return new() { Signal = new() };
                case Call.AddTrigger:
                    var name = terminal.Triggers.Add(reader.Read(request.AddTrigger.Trigger));

                    // The session's end waits only for the triggers that stood by then, and readers stop at that end.
                    await (terminal.Over.IsCancellationRequested ? terminal.Triggers.FinishAsync() : Task.CompletedTask);
                    return new() { AddTrigger = new() { Name = name } };
                default:
                    await terminal.Triggers.RemoveAsync(request.RemoveTrigger.Name);
                    return new() { RemoveTrigger = new() };
            }
        }
        catch (OperationCanceledException) when (cancellation.IsCancellationRequested)
        {
            return call.Cancellation.IsCancellationRequested ? Failed(session, new CallException(StatusCode.Cancelled, "CANCELLED", "The call was cancelled.")) : null;
        }
        catch (Exception error)
        {
            return Failed(session, error);
        }
    }

    private ConverseResponse Failed(HostedSession session, Exception error)
    {
        if ((error is EngineException engine ? Refusals.Of(engine) : error as CallException) is not { } refusal)
        {
            LogFault(error, session.Record.Session.Id);
            refusal = new(StatusCode.Internal, "INTERNAL", "The call failed because of a fault in the worker. The worker's own log has the details.");
        }

        return new() { Error = new() { Code = (int)refusal.Code, Reason = refusal.Reason, Message = session.Terminal.Secrets.Redact(refusal.Message) } };
    }

    [LoggerMessage(LogLevel.Error, "A call on session {Session} failed.")]
    private partial void LogFault(Exception error, string session);
}
