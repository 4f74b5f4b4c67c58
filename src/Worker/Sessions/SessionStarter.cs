using ExpectGrid.Contracts;
using ExpectGrid.Engine;
using ExpectGrid.Engine.Logs;
using ExpectGrid.Protocol;
using ExpectGrid.Storage.Logs;
using ExpectGrid.Storage.Sessions;
using ExpectGrid.Worker.Devices;
using ExpectGrid.Worker.Records;
using ExpectGrid.Worker.Sessions.Logs;
using ExpectGrid.Worker.Transports;
using Grpc.Core;
using Microsoft.Extensions.Logging;

namespace ExpectGrid.Worker.Sessions;

/// <summary>Takes a new session through its life: record, log, transport, login, end.</summary>
internal sealed partial class SessionStarter(
    WorkerSettings settings,
    WorkerIdentity worker,
    SessionStore store,
    RecordWriter records,
    LogFolder logs,
    NamedSecrets secrets,
    TransportFactory transports,
    ILogger<SessionStarter> logger)
{
    private static readonly TimeSpan DefaultIdleLimit = TimeSpan.FromHours(24);

    /// <summary>Stores the record, and only then starts anything. Null if the id has a record already.</summary>
    public async Task<HostedSession?> StartAsync(string id, Caller caller, SessionPolicy policy, CreateSessionRequest request)
    {
        var idleLimit = Refusals.Time(request.CloseAfterIdle, "idle limit") ?? DefaultIdleLimit;
        var pace = Refusals.Pace(request.Pace);
        string[] masked = [.. request.Secrets.Append(request.Password).Append(request.EnablePassword).OfType<Secret>().Select(secret => secrets.Resolve(caller.Namespace, secret))];
        var session = SessionRecords.Describe(id, caller, request, settings, text => SessionSecrets.Redact(text, masked));
        var profile = new SessionProfile(request);
        session.Profile = profile.Name;
        var record = new SessionRecord(session, worker.Owner, SessionRecords.HashOf(request), ReadState: 0);
        var place = worker.Admit();
        try
        {
            if (!await InsertAsync(record, policy))
            {
                return null;
            }

            var options = new Engine.Sessions.SessionOptions { Window = settings.WindowBytes, RecordInput = request.RecordInput, AnswersQueries = !request.CallerAnswersQueries };
            var hosted = new HostedSession(record, await CreateLogAsync(id), options, records) { CloseAfterIdle = idleLimit > TimeSpan.Zero ? idleLimit : null };
            hosted.Terminal.Writer.Pace = pace;
            hosted.Log.Record(new Resized(session.Cols, session.Rows));
            Array.ForEach(masked, hosted.Terminal.Secrets.Add);
            _ = SessionObservation.FollowAsync(hosted, logger);
            _ = LiveAsync(hosted, OpenAsync(hosted, caller, policy, request, profile), place);
            place = null;
            return hosted;
        }
        finally
        {
            place?.Dispose();
        }
    }

    private async Task<bool> InsertAsync(SessionRecord record, SessionPolicy policy) => await store.InsertAsync(record, policy.MaxLiveSessions) switch
    {
        InsertOutcome.NameTaken => throw new CallException(
            StatusCode.AlreadyExists, "NAME_TAKEN", $"A live session is already called '{record.Session.Name}'. Close it, or choose another name."),
        InsertOutcome.QuotaReached => throw new CallException(
            StatusCode.ResourceExhausted,
            "QUOTA_EXCEEDED",
            $"The namespace '{record.Session.Namespace}' has {policy.MaxLiveSessions} live sessions, which is its quota. Close some, or ask an admin to raise it."),
        var outcome => outcome == InsertOutcome.Inserted,
    };

    private async Task<LiveLog> CreateLogAsync(string id)
    {
        try
        {
            return new(logs.Create(id));
        }
        catch (CallException)
        {
            // If the database is on the same full disk, the sweep for orphaned records ends this one later.
            await ((Task)store.DeleteAsync(id)).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            throw;
        }
    }

    private async Task OpenAsync(HostedSession hosted, Caller caller, SessionPolicy policy, CreateSessionRequest request, SessionProfile profile)
    {
        var terminal = hosted.Terminal;
        string Resolve(Secret secret)
        {
            var value = secrets.Resolve(caller.Namespace, secret);
            terminal.Secrets.Add(value);
            return value;
        }

        var transport = await transports.OpenAsync(request, caller, policy, terminal.Options.Size, Resolve, hosted.Closing);
        terminal.Attach(transport);
        await hosted.RunAsync(await profile.StartAsync(terminal, Resolve, hosted.Closing), transport.ProcessId);
    }

    // Apart from OpenAsync, so that nothing holds the request, with its secrets and environment, once the session runs.
    private async Task LiveAsync(HostedSession hosted, Task opening, IDisposable place)
    {
        using var held = place;
        var (terminal, failure) = (hosted.Terminal, (CallException?)null);
        try
        {
            await opening;
        }
        catch (Exception error)
        {
            failure = FailureOf(hosted, error);
            await terminal.CloseAsync(TimeSpan.Zero).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            terminal.End(new(Reason: "it never started"));
        }

        await hosted.EndAsync(failure);
        await terminal.Released.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    private CallException FailureOf(HostedSession hosted, Exception error)
    {
        var id = hosted.Record.Session.Id;
        if (error is not (EngineException or CallException) && hosted.CloseReason is null)
        {
            LogFault(error, id);
        }

        var cause = error switch
        {
            _ when hosted.CloseReason is { } reason => new(StatusCode.Aborted, "SESSION_CLOSED", $"The session did not finish starting: {reason}."),
            EngineException engine => Refusals.Of(engine),
            CallException call => call,
            _ => new CallException(StatusCode.Internal, "INTERNAL", "The session could not start because of a fault in the worker. The worker's own log has the details."),
        };
        var pointer = hosted.Log.End > 0 ? $" `expectgrid log {id}` shows what it printed." : "";
        return new(cause.Code, cause.Reason, hosted.Terminal.Secrets.Redact(cause.Message) + pointer);
    }

    [LoggerMessage(LogLevel.Error, "Session {Session} could not start.")]
    private partial void LogFault(Exception error, string session);
}
