namespace ExpectGrid.Grid.Tests.Access;

/// <summary>What an admin of another namespace gets for a request about things that are not its own.</summary>
internal enum Stranger
{
    /// <summary>NOT_FOUND, as for something that never existed.</summary>
    NotFound,

    /// <summary>PERMISSION_DENIED.</summary>
    Denied,

    /// <summary>An answer that lacks the rule's mark, which the owner's answer has.</summary>
    SeesNothing,

    /// <summary>The request names nothing and the answer shows nothing. Another test covers the namespace of what it makes.</summary>
    NamesNothing,
}

/// <param name="Lowest">The lowest role that may call. Null if no token may.</param>
/// <param name="Request">As JSON. SESSION, JOB, TOKEN and HOST stand for things in the owner's namespace, which is "default"; MARK for a word in them.</param>
/// <param name="Mark">For <see cref="Stranger.SeesNothing"/>.</param>
internal sealed record RpcRule(Role? Lowest, Stranger Stranger, string Request, string Mark = "");

/// <summary>Who may call each RPC, stated apart from the gateway's own attributes. A new RPC needs a line here.</summary>
internal static class RpcCatalog
{
    private const string OnSession = "{'session': 'SESSION'}";
    private const string OnJob = "{'job': 'JOB'}";
    private const string Transfer = "{'session': 'SESSION', 'transferId': 'x', 'path': 'x'}";
    private const string Wait = "{'session': 'SESSION', 'cases': [{'outcome': 'OUTCOME_EOF'}]}";

    /// <summary>The owner's job. It is made with this request, so a repeat gives the owner the same one.</summary>
    public const string NewJob = """{'requestId': 'MARK', 'flow': 'command: [echo]\nsteps:\n  - sleep: 1ms\n'}""";

    /// <summary>The owner's session, which has ended by the time of the call.</summary>
    public const string NewSession = "{'requestId': 'MARK', 'command': ['echo', 'MARK']}";

    public static readonly Dictionary<string, RpcRule> Rules = new()
    {
        ["SessionService/CreateSession"] = new(Role.Operator, Stranger.SeesNothing, NewSession, "SESSION"),
        ["SessionService/GetSession"] = new(Role.Viewer, Stranger.NotFound, OnSession),
        ["SessionService/ListSessions"] = new(Role.Viewer, Stranger.SeesNothing, "{'pageSize': 1000}", "SESSION"),
        ["SessionService/CloseSession"] = new(Role.Operator, Stranger.NotFound, OnSession),
        ["SessionService/DeleteSession"] = new(Role.Operator, Stranger.NotFound, OnSession),
        ["SessionService/Send"] = new(Role.Operator, Stranger.NotFound, "{'session': 'SESSION', 'input': {'text': 'x'}}"),
        ["SessionService/Expect"] = new(Role.Operator, Stranger.NotFound, Wait),
        ["SessionService/ExpectAny"] = new(Role.Operator, Stranger.NotFound, $"{{'waits': [{Wait}]}}"),
        ["SessionService/Run"] = new(Role.Operator, Stranger.NotFound, "{'session': 'SESSION', 'command': 'true'}"),
        ["SessionService/Cancel"] = new(Role.Operator, Stranger.NotFound, "{'session': 'SESSION', 'requestId': 'x'}"),
        ["SessionService/ReadResult"] = new(Role.Operator, Stranger.NotFound, "{'session': 'SESSION', 'requestId': 'x'}"),
        ["SessionService/Resize"] = new(Role.Operator, Stranger.NotFound, "{'session': 'SESSION', 'cols': 80, 'rows': 24}"),
        ["SessionService/Signal"] = new(Role.Operator, Stranger.NotFound, "{'session': 'SESSION', 'signal': 'TERM'}"),
        ["SessionService/Wait"] = new(Role.Viewer, Stranger.NotFound, OnSession),
        ["SessionService/AddTrigger"] = new(Role.Operator, Stranger.NotFound, "{'session': 'SESSION', 'trigger': {'pattern': {'text': 'x'}}}"),
        ["SessionService/RemoveTrigger"] = new(Role.Operator, Stranger.NotFound, "{'session': 'SESSION', 'name': 'x'}"),
        ["SessionService/ListTriggers"] = new(Role.Viewer, Stranger.NotFound, OnSession),
        ["SessionService/GetScreen"] = new(Role.Viewer, Stranger.NotFound, OnSession),
        ["SessionService/HoldKeyboard"] = new(Role.Operator, Stranger.NotFound, "{'session': 'SESSION', 'keyboard': 'x'}"),
        ["SessionService/UploadFile"] = new(Role.Operator, Stranger.NotFound, Transfer),
        ["SessionService/DownloadFile"] = new(Role.Operator, Stranger.NotFound, Transfer),
        ["SessionService/CancelTransfer"] = new(Role.Operator, Stranger.NotFound, "{'session': 'SESSION', 'transferId': 'x'}"),
        ["SessionService/ReadLog"] = new(Role.Viewer, Stranger.NotFound, OnSession),
        ["SessionService/SearchLogs"] = new(Role.Viewer, Stranger.SeesNothing, "{'pattern': {'text': 'MARK'}}", "SESSION"),
        ["SessionService/Watch"] = new(Role.Viewer, Stranger.NotFound, $"{{'logs': [{OnSession}]}}"),
        ["SessionService/Converse"] = new(Role.Viewer, Stranger.NotFound, $"{{'getSession': {OnSession}}}"),

        ["JobService/CreateJob"] = new(Role.Operator, Stranger.SeesNothing, NewJob, "JOB"),
        ["JobService/GetJob"] = new(Role.Viewer, Stranger.NotFound, OnJob),
        ["JobService/ListJobs"] = new(Role.Viewer, Stranger.SeesNothing, "{'pageSize': 1000}", "JOB"),
        ["JobService/ListJobTargets"] = new(Role.Viewer, Stranger.NotFound, OnJob),
        ["JobService/WatchJob"] = new(Role.Viewer, Stranger.NotFound, OnJob),
        ["JobService/CancelJob"] = new(Role.Operator, Stranger.NotFound, OnJob),
        ["JobService/RetryJob"] = new(Role.Operator, Stranger.NotFound, OnJob),
        ["JobService/ReadJobFile"] = new(Role.Viewer, Stranger.NotFound, "{'job': 'JOB', 'name': 'x'}"),

        ["AdminService/GetCaller"] = new(Role.Viewer, Stranger.SeesNothing, "{}", "default"),
        ["AdminService/CreateTicket"] = new(Role.Viewer, Stranger.NamesNothing, "{}"),
        ["AdminService/RedeemTicket"] = new(null, Stranger.NamesNothing, "{}"),
        ["AdminService/CreateToken"] = new(Role.Admin, Stranger.Denied, "{'role': 'ROLE_VIEWER', 'namespace': 'default'}"),
        ["AdminService/ListTokens"] = new(Role.Admin, Stranger.SeesNothing, "{'pageSize': 1000}", "TOKEN"),
        ["AdminService/RevokeToken"] = new(Role.Admin, Stranger.NotFound, "{'id': 'TOKEN'}"),
        ["AdminService/ListNamespaces"] = new(Role.Admin, Stranger.SeesNothing, "{'pageSize': 1000}", "default"),
        ["AdminService/UpdateNamespace"] = new(Role.Admin, Stranger.Denied, "{'name': 'default'}"),
        ["AdminService/ListHostKeys"] = new(Role.Viewer, Stranger.SeesNothing, "{'pageSize': 1000}", "HOST"),
        ["AdminService/ForgetHostKey"] = new(Role.Admin, Stranger.SeesNothing, "{'host': 'HOST'}", "found"),
        ["AdminService/ListAuditEvents"] = new(Role.Admin, Stranger.SeesNothing, "{'target': 'TOKEN'}", "TOKEN"),
        ["AdminService/ListWorkers"] = new(Role.Admin, Stranger.Denied, "{}"),
        ["AdminService/DrainWorker"] = new(Role.Admin, Stranger.Denied, "{'name': 'no-such-worker'}"),
        ["AdminService/OpenViewer"] = new(Role.Admin, Stranger.Denied, "{'port': -1}"),
    };
}
