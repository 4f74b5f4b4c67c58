using ExpectGrid.Protocol;
using Orleans.Concurrency;

namespace ExpectGrid.Contracts;

/// <summary>
/// One session, pinned to the worker that its <see cref="PinnedKey"/> names. Refusals are <see cref="CallException"/>s.
/// No method blocks for longer than the hold that it is given, so that none meets Orleans' own timeout.
/// </summary>
/// <remarks>
/// Activation starts nothing. A grain that finds no live session serves the stored one, if that is over: its record,
/// its log, and waits on its unread text. So any worker can stand in for one that is gone.
/// </remarks>
internal interface ISessionGrain : IGrainWithStringKey
{
    /// <summary>
    /// Starts the session and writes its record, or joins an earlier call for the same id.
    /// Returns null if it is still starting after <paramref name="hold"/>.
    /// </summary>
    [AlwaysInterleave]
    ValueTask<Session?> CreateAsync(Caller caller, SessionPolicy policy, CreateSessionRequest request, TimeSpan hold);

    /// <summary>
    /// Starts a call, or joins the one with the same request id, and waits up to <paramref name="hold"/> for its end.
    /// The gateway puts the session's id into the call, and a request id where the caller gave none.
    /// A wait that no one has joined for some seconds is cancelled.
    /// </summary>
    [AlwaysInterleave]
    ValueTask<CallProgress> CallAsync(Caller caller, ConverseRequest call, TimeSpan hold);

    /// <summary>The caller has left. A pending wait is cancelled and its id forgotten; all other calls go on.</summary>
    [AlwaysInterleave]
    ValueTask AbandonAsync(string requestId);

    /// <summary>Whether the session remembers this request id.</summary>
    [AlwaysInterleave]
    ValueTask<bool> RemembersAsync(string requestId);

    /// <summary>Reads a page of the log, and waits up to <paramref name="hold"/> if there is nothing new.</summary>
    [AlwaysInterleave]
    ValueTask<LogPage> ReadLogAsync(ReadLogRequest request, TimeSpan hold);

    /// <summary>Deletes the record and the log. Refused while the session is live.</summary>
    [AlwaysInterleave]
    ValueTask DeleteAsync();
}

/// <summary>Who makes a call.</summary>
[GenerateSerializer, Immutable]
internal sealed record Caller(string Name, string Namespace);

/// <summary>What a new session may do.</summary>
/// <param name="MayRunLocal">The caller may start programs on a worker and open its serial ports.</param>
/// <param name="AllowedTargets">The namespace's rules, checked against the address dialled. Empty for the default.</param>
/// <param name="MaxLiveSessions">The namespace's quota.</param>
[GenerateSerializer, Immutable]
internal sealed record SessionPolicy(bool MayRunLocal, string[] AllowedTargets, int? MaxLiveSessions);

/// <param name="Response">The result or the error, with no tag. Null while the call is under way.</param>
/// <param name="StartedAt">The end of the log when the call first started. Its match events are after this.</param>
[GenerateSerializer, Immutable]
internal sealed record CallProgress(ConverseResponse? Response, LogPosition StartedAt);
