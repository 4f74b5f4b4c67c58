using ExpectGrid.Contracts;
using ExpectGrid.Gateway.Access;
using ExpectGrid.Gateway.Calls;
using ExpectGrid.Gateway.Routing;
using ExpectGrid.Protocol;
using ExpectGrid.Storage.Sessions;
using Google.Protobuf;
using Google.Protobuf.Reflection;
using Kind = ExpectGrid.Protocol.ConverseRequest.CallOneofCase;

namespace ExpectGrid.Gateway.Sessions;

/// <summary>The one way from a request, unary or on Converse, to its session: role, namespace, audit, request id.</summary>
internal sealed class SessionCalls(SessionRouter router, DeletionStore deletions)
{
    private const int MaxRequestIdLength = 128;

    private static readonly Dictionary<Kind, Fields> FieldsOf = ConverseRequest.Descriptor.Oneofs[0].Fields.ToDictionary(
        call => (Kind)call.FieldNumber,
        call => new Fields(call.Accessor, call.MessageType.FindFieldByName("session")?.Accessor, call.MessageType.FindFieldByName("request_id")?.Accessor));

    /// <summary>The given request id, or a new one for a caller who gave none.</summary>
    public static string RequestId(string given) => given.Length switch
    {
        0 => Guid.NewGuid().ToString("N"),
        > MaxRequestIdLength => throw CallFailures.Invalid($"The request id has {given.Length} characters. Give one of at most {MaxRequestIdLength}."),
        _ => given,
    };

    /// <summary>Checks a call and finds its session. It fills in <paramref name="request"/>, which the caller must not change afterwards.</summary>
    public async ValueTask<SessionCall> PrepareAsync(Visitor visitor, ConverseRequest request)
    {
        if (request.CallCase == Kind.None)
        {
            throw CallFailures.Invalid("The request has no call that this gateway knows. Set one, or upgrade the gateway.");
        }

        visitor.Require(request.CallCase is Kind.GetSession or Kind.Wait or Kind.GetScreen or Kind.ListTriggers ? Role.Viewer : Role.Operator);
        var fields = FieldsOf[request.CallCase];
        var call = (IMessage)fields.Call.GetValue(request);

        // The ids in these two name another call.
        string? requestId = null;
        if (fields.RequestId is not null && request.CallCase is not (Kind.Cancel or Kind.ReadResult))
        {
            fields.RequestId.SetValue(call, requestId = RequestId((string)fields.RequestId.GetValue(call)));
        }

        var route = await router.FindAsync(visitor.Namespace, (string)fields.Session!.GetValue(call));
        fields.Session.SetValue(call, route.Id);
        (request.Tag, request.OmitMatchEvents) = (0, false);
        if (ActionOf(request) is { } action)
        {
            visitor.AuditUse(action, route.Id, request.Signal?.Signal ?? "");
        }

        return new(visitor, route, request, requestId);
    }

    public async Task<Session> CreateAsync(Visitor visitor, CreateSessionRequest request, CancellationToken cancellation)
    {
        visitor.Require(Role.Operator);
        request.RequestId = RequestId(request.RequestId);
        var (id, target) = (SessionIds.Of(visitor.Namespace, request.RequestId), Describe(request));

        // First, because the session starts even if this call never returns.
        visitor.AuditUse("session.open", id, target);
        try
        {
            return await router.CreateAsync(visitor.Caller, await visitor.PolicyAsync(), request, cancellation).WaitAsync(cancellation);
        }
        catch (CallException error)
        {
            if (error.Reason == "DATABASE_UNAVAILABLE" && await router.RejoinAsync(visitor.Caller, request) is { } session)
            {
                return session;
            }

            visitor.Audit("session.open", id, target, error.Reason);
            throw;
        }
    }

    public async Task DeleteAsync(Visitor visitor, DeleteSessionRequest request)
    {
        request.RequestId = RequestId(request.RequestId);
        var chosen = await deletions.FindAsync(visitor.Namespace, request);
        try
        {
            var route = await router.FindAsync(visitor.Namespace, chosen ?? request.Session);

            // A route may be cached after its session is gone.
            SessionCall.ResultOf(await new SessionCall(visitor, route, new() { GetSession = new() { Session = route.Id } }, null).FinishAsync(CancellationToken.None));
            await deletions.AddAsync(visitor.Namespace, request, route.Id);
            await route.DeleteAsync();
            visitor.Audit("session.delete", route.Id);
        }
        catch (CallException error) when (chosen is not null && error.Reason == "SESSION_NOT_FOUND")
        {
            // An earlier try has deleted it.
        }
    }

    private static string? ActionOf(ConverseRequest request) => request.CallCase switch
    {
        Kind.Expect => request.Expect.Send is not null || request.Expect.Cases.Any(each => each.Reply is not null) ? "session.type" : "session.watch",
        Kind.AddTrigger => request.AddTrigger.Trigger?.Reply is not null ? "session.type" : "session.watch",
        Kind.Send or Kind.Run => "session.type",
        Kind.GetScreen or Kind.ReadResult => "session.watch",
        Kind.HoldKeyboard => "session.keyboard",
        Kind.Signal => "session.signal",
        Kind.Resize or Kind.Cancel or Kind.RemoveTrigger => "session.control",
        Kind.CloseSession => "session.close",
        _ => null,
    };

    /// <summary>Leaves out arguments and a URL's user part, where a password may stand.</summary>
    private static string Describe(CreateSessionRequest request) =>
        request.Url == "" ? request.Command.FirstOrDefault() ?? ""
        : !Uri.TryCreate(request.Url, UriKind.Absolute, out var url) || request.Url.LastIndexOf('@') > 0 != url.UserInfo.Length > 0 ? ""
        : url.Host == "" ? $"{url.Scheme}://{url.AbsolutePath}"
        : $"{url.Scheme}://{url.Authority}";

    private sealed record Fields(IFieldAccessor Call, IFieldAccessor? Session, IFieldAccessor? RequestId);
}
