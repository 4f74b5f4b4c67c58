using ExpectGrid.Gateway.Access;
using ExpectGrid.Gateway.Calls;
using ExpectGrid.Gateway.Routing;
using ExpectGrid.Protocol;
using ExpectGrid.Storage.Sessions;
using Grpc.Core;

namespace ExpectGrid.Gateway.Sessions;

internal sealed partial class SessionApi(SessionCalls calls, SessionRouter router, SessionStore store, CallFailures failures) : SessionService.SessionServiceBase
{
    [Requires(Role.Operator)]
    public override async Task<CreateSessionResponse> CreateSession(CreateSessionRequest request, ServerCallContext context) =>
        new() { Session = await calls.CreateAsync(Visitor.Of(context), request, context.CancellationToken) };

    [Requires(Role.Viewer)]
    public override Task<ListSessionsResponse> ListSessions(ListSessionsRequest request, ServerCallContext context) => store.ListAsync(Visitor.Of(context).Namespace, request);

    [Requires(Role.Viewer)]
    public override async Task<GetSessionResponse> GetSession(GetSessionRequest request, ServerCallContext context) =>
        (await CallAsync(new() { GetSession = request }, context)).GetSession;

    [Requires(Role.Operator)]
    public override async Task<CloseSessionResponse> CloseSession(CloseSessionRequest request, ServerCallContext context) =>
        (await CallAsync(new() { CloseSession = request }, context)).CloseSession;

    [Requires(Role.Operator)]
    public override async Task<SendResponse> Send(SendRequest request, ServerCallContext context) =>
        (await CallAsync(new() { Send = request }, context)).Send;

    [Requires(Role.Operator)]
    public override async Task<ExpectResponse> Expect(ExpectRequest request, ServerCallContext context) =>
        (await CallAsync(new() { Expect = request }, context)).Expect;

    [Requires(Role.Operator)]
    public override async Task<RunResponse> Run(RunRequest request, ServerCallContext context) =>
        (await CallAsync(new() { Run = request }, context)).Run;

    [Requires(Role.Operator)]
    public override async Task<CancelResponse> Cancel(CancelRequest request, ServerCallContext context) =>
        (await CallAsync(new() { Cancel = request }, context)).Cancel;

    [Requires(Role.Operator)]
    public override async Task<ReadResultResponse> ReadResult(ReadResultRequest request, ServerCallContext context) =>
        (await CallAsync(new() { ReadResult = request }, context)).ReadResult;

    [Requires(Role.Operator)]
    public override async Task<ResizeResponse> Resize(ResizeRequest request, ServerCallContext context) =>
        (await CallAsync(new() { Resize = request }, context)).Resize;

    [Requires(Role.Operator)]
    public override async Task<SignalResponse> Signal(SignalRequest request, ServerCallContext context) =>
        (await CallAsync(new() { Signal = request }, context)).Signal;

    [Requires(Role.Viewer)]
    public override async Task<WaitResponse> Wait(WaitRequest request, ServerCallContext context) =>
        (await CallAsync(new() { Wait = request }, context)).Wait;

    [Requires(Role.Operator)]
    public override async Task<AddTriggerResponse> AddTrigger(AddTriggerRequest request, ServerCallContext context) =>
        (await CallAsync(new() { AddTrigger = request }, context)).AddTrigger;

    [Requires(Role.Operator)]
    public override async Task<RemoveTriggerResponse> RemoveTrigger(RemoveTriggerRequest request, ServerCallContext context) =>
        (await CallAsync(new() { RemoveTrigger = request }, context)).RemoveTrigger;

    [Requires(Role.Viewer)]
    public override async Task<ListTriggersResponse> ListTriggers(ListTriggersRequest request, ServerCallContext context) =>
        (await CallAsync(new() { ListTriggers = request }, context)).ListTriggers;

    [Requires(Role.Viewer)]
    public override async Task<GetScreenResponse> GetScreen(GetScreenRequest request, ServerCallContext context) =>
        (await CallAsync(new() { GetScreen = request }, context)).GetScreen;

    [Requires(Role.Operator)]
    public override async Task<HoldKeyboardResponse> HoldKeyboard(HoldKeyboardRequest request, ServerCallContext context) =>
        (await CallAsync(new() { HoldKeyboard = request }, context)).HoldKeyboard;

    [Requires(Role.Operator)]
    public override async Task<DeleteSessionResponse> DeleteSession(DeleteSessionRequest request, ServerCallContext context)
    {
        await calls.DeleteAsync(Visitor.Of(context), request);
        return new();
    }

    [Requires(Role.Operator)]
    public override Task<ExpectAnyResponse> ExpectAny(ExpectAnyRequest request, ServerCallContext context) =>
        AnyWait.RunAsync(Visitor.Of(context), calls, router, request, context.CancellationToken);

    [Requires(Role.Viewer)]
    public override async Task<ReadLogResponse> ReadLog(ReadLogRequest request, ServerCallContext context)
    {
        var visitor = Visitor.Of(context);
        var route = await router.FindAsync(visitor.Namespace, request.Session);
        request.Session = route.Id;
        visitor.AuditUse("session.watch", route.Id);
        return new() { Page = await route.ReadLogAsync(request, TimeSpan.Zero) };
    }

    [Requires(Role.Viewer)]
    public override async Task Watch(WatchRequest request, IServerStreamWriter<WatchResponse> responseStream, ServerCallContext context)
    {
        using var watch = new LogWatch(responseStream, context.CancellationToken);
        await watch.RunAsync(Visitor.Of(context), router, request);
    }

    /// <summary>Each call on the stream has its own check of the role.</summary>
    [Requires(Role.Viewer)]
    public override async Task Converse(IAsyncStreamReader<ConverseRequest> requestStream, IServerStreamWriter<ConverseResponse> responseStream, ServerCallContext context)
    {
        using var conversation = new Conversation(Visitor.Of(context), calls, failures, responseStream, context.CancellationToken);
        await conversation.RunAsync(requestStream);
    }

    private async Task<ConverseResponse> CallAsync(ConverseRequest request, ServerCallContext context) =>
        SessionCall.ResultOf(await (await calls.PrepareAsync(Visitor.Of(context), request)).FinishAsync(context.CancellationToken));
}
