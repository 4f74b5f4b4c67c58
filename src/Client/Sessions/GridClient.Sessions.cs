using System.Collections;
using System.Collections.Concurrent;
using System.Runtime.CompilerServices;
using ExpectGrid.Connections;
using ExpectGrid.Ssh;
using Grpc.Core;

namespace ExpectGrid;

public sealed partial class GridClient
{
    private readonly ConcurrentDictionary<GridSession, bool> _owned = new();

    /// <summary>Starts a session, and returns when the program runs or login is done.</summary>
    /// <param name="target">
    /// <c>ssh://[user@]host[:port]</c>, <c>telnet://host[:port]</c>, <c>tcp://host:port</c>, <c>serial:///dev/NAME?baud=N</c>,
    /// or a program with no arguments.
    /// </param>
    /// <param name="options">Null for the defaults.</param>
    /// <param name="cancellationToken">Ends the wait. If the session starts after all, it is closed.</param>
    [OverloadResolutionPriority(1)] // Else SpawnAsync(url, new() { ... }) would be ambiguous.
    public Task<GridSession> SpawnAsync(string target, SpawnOptions? options = null, CancellationToken cancellationToken = default) =>
        target.Contains("://", StringComparison.Ordinal) ? SpawnAsync(target, [], options, cancellationToken) : SpawnAsync([target], options, cancellationToken);

    /// <summary>Starts a program with its arguments in a terminal on a worker. No shell reads them.</summary>
    public Task<GridSession> SpawnAsync(IReadOnlyList<string> command, SpawnOptions? options = null, CancellationToken cancellationToken = default) =>
        SpawnAsync("", command, options, cancellationToken);

    /// <summary>Logs in at an SSH URL and runs one command in place of the shell.</summary>
    public async Task<GridSession> SpawnAsync(string url, IReadOnlyList<string> command, SpawnOptions? options = null, CancellationToken cancellationToken = default)
    {
        cancellationToken.ThrowIfCancellationRequested();
        options ??= new();
        var request = CreateRequest(url, command, options);

        // Only the response tells which session to close, so the call outlives a cancelled caller.
        var spawning = CreateAsync(request);
        try
        {
            return await spawning.WaitAsync(cancellationToken).ConfigureAwait(false);
        }
        catch (OperationCanceledException)
        {
            _ = spawning.ContinueWith(spawned => spawned.Result.DisposeAsync().AsTask(), CancellationToken.None, TaskContinuationOptions.OnlyOnRanToCompletion, TaskScheduler.Default);
            throw;
        }
    }

    /// <summary>
    /// Stands for an existing session, without a call. Disposing it leaves the session running.
    /// A name is looked up anew by each call.
    /// </summary>
    public GridSession Session(string idOrName) => new(this, idOrName);

    /// <summary>Lists the namespace's sessions, newest first. The offsets of live ones may lag.</summary>
    public async IAsyncEnumerable<SessionInfo> ListSessionsAsync(SessionFilter? filter = null, [EnumeratorCancellation] CancellationToken cancellationToken = default)
    {
        filter ??= new();
        var request = new Wire.ListSessionsRequest { Labels = { filter.Labels.ToDictionary() }, States = { filter.States.Select(state => (Wire.SessionState)state) } };
        do
        {
            var page = await CallAsync((sessions, call) => sessions.ListSessionsAsync(request, call), cancellationToken).ConfigureAwait(false);
            foreach (var session in page.Sessions)
            {
                yield return SessionInfo.From(session);
            }

            request.PageToken = page.NextPageToken;
        }
        while (request.PageToken.Length > 0);
    }

    /// <summary>Makes a unary call of the session service.</summary>
    internal Task<T> CallAsync<T>(Func<Wire.SessionService.SessionServiceClient, CallOptions, AsyncUnaryCall<T>> start, CancellationToken cancellation) =>
        Link.CallAsync((invoker, call) => start(new(invoker), call), cancellation);

    /// <summary>True if the session was this client's to close.</summary>
    internal bool Disown(GridSession session) => _owned.TryRemove(session, out _);

    private async Task<GridSession> CreateAsync(Wire.CreateSessionRequest request)
    {
        // Not on the Converse stream, where the calls of all other sessions would wait for the login.
        var response = await CallAsync((sessions, call) => sessions.CreateSessionAsync(request, call), CancellationToken.None).ConfigureAwait(false);
        var session = new GridSession(this, response.Session.Id);
        _owned[session] = true;
        return session;
    }

    private Wire.CreateSessionRequest CreateRequest(string url, IReadOnlyList<string> command, SpawnOptions options)
    {
        var request = new Wire.CreateSessionRequest
        {
            RequestId = options.RequestId ?? NewRequestId(),
            Name = options.Name ?? "",
            Url = url,
            Command = { command },
            WorkingDirectory = options.WorkingDirectory ?? "",
            Labels = { options.Labels.ToDictionary() },
            Profile = options.Profile?.ToWire(),
            Pool = options.Pool ?? "",
            Cols = options.Cols ?? 0,
            Rows = options.Rows ?? 0,
            Term = options.Term ?? "",
            TerminalModesOff = { options.TerminalModesOff },
            Encoding = options.Encoding ?? "",
            CloseAfterIdle = options.CloseAfterIdle == Timeout.InfiniteTimeSpan ? new() : options.CloseAfterIdle.ToWire(),
            RecordInput = options.RecordInput,
            User = options.User ?? "",
            Password = options.Password?.ToWire(),
            EnablePassword = options.EnablePassword?.ToWire(),
            Secrets = { options.Secrets.Select(secret => secret.ToWire()) },
            Ssh = options.Ssh.ToWire(isLocalGrid: LocalGrid is not null),
            ConnectTimeout = options.ConnectTimeout.ToWire(),
            Pace = options.Pace?.ToWire(),
            CallerAnswersQueries = options.CallerAnswersQueries,
        };
        if (LocalGrid is not null && url.Length == 0)
        {
            AddCallerContext(request, options);
        }

        foreach (var (name, value) in options.Env)
        {
            request.Env[name] = value;
        }

        return request;
    }

    private static void AddCallerContext(Wire.CreateSessionRequest request, SpawnOptions options)
    {
        request.WorkingDirectory = Path.GetFullPath(string.IsNullOrEmpty(options.WorkingDirectory) ? "." : options.WorkingDirectory);
        if (!options.InheritEnv)
        {
            return;
        }

        foreach (DictionaryEntry variable in Environment.GetEnvironmentVariables())
        {
            // The first three describe the caller's terminal, not the session's.
            if (variable is { Key: string name and not ("TERM" or "COLUMNS" or "LINES" or "EXPECTGRID_TOKEN"), Value: string value })
            {
                request.Env[name] = value;
            }
        }
    }
}
