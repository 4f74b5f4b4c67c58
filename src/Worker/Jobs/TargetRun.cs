using ExpectGrid.Contracts;
using ExpectGrid.Engine;
using ExpectGrid.Engine.Files;
using ExpectGrid.Engine.Flows;
using ExpectGrid.Engine.Sessions;
using ExpectGrid.Protocol;
using ExpectGrid.Storage;
using ExpectGrid.Storage.Jobs;
using ExpectGrid.Worker.Sessions;
using ExpectGrid.Worker.Sessions.Calls;
using Google.Protobuf.WellKnownTypes;

namespace ExpectGrid.Worker.Jobs;

/// <summary>One target from its check to its result: connects, runs the flow, and closes the session.</summary>
/// <param name="result">Is filled in. It stays pending if this worker has no room for the session, or the job is already cancelled.</param>
internal sealed class TargetRun(
    JobRecord job, JobScript script, JobTarget result, JobStore store, JobLedger ledger, WorkerIdentity worker, SessionHost sessions, CallDispatcher dispatcher, NamedSecrets secrets)
{
    private const int LongestError = 16 << 10;

    private static readonly TimeSpan LongestRetryPause = TimeSpan.FromSeconds(30);

    // A refused password or host key is not among them: another try cannot help, and may lock the account.
    private static readonly string[] PassingFailures = ["CONNECTION_REFUSED", "CONNECTION_CLOSED", "CONNECT_TIMEOUT", "HOST_UNREACHABLE", "HOST_NOT_FOUND", "LOGIN_TIMEOUT"];

    private readonly Caller _caller = new(job.Books.Rights.Caller, job.Namespace);
    private readonly Assignment _assignment = new(result.Index, worker.Owner);
    private HostedSession? _session;
    private FlowRun? _run;

    public static string RequestId(string job, int round, int index, int connection) => $"job/{job}/{round}/{index}/{connection}";

    public async Task RunAsync(JobHost host, CancellationToken cancelled)
    {
        try
        {
            result.State = job.Job.CancelRequested ? TargetState.Pending : await RunFlowAsync(host, cancelled);
        }
        catch (Exception error) when (error is StepFailure or EngineException or CallException or OperationCanceledException)
        {
            Fail(error, cancelled.IsCancellationRequested);
        }
        finally
        {
            await CloseAsync(cancelled.IsCancellationRequested ? "closed because its job was cancelled" : "closed at the end of its flow");
        }

        if (_run is not null)
        {
            (result.Output, result.Saved) = (_run.Output, JobScript.ToStruct(_run.Saved));
        }
    }

    private async Task<TargetState> RunFlowAsync(JobHost host, CancellationToken cancelled)
    {
        // A value that a late step would refuse must not leave the host half changed.
        var inventoryHost = JobScript.HostOf(host);
        if (Rehearsal.Of(script.Flow, inventoryHost, script.Inputs).Problems is [var problem, ..])
        {
            throw new StepFailure(problem.Place.Reason, problem.ToString());
        }

        var target = new FlowTarget(script.Flow, inventoryHost, script.Inputs);
        if (!await ConnectAsync(SessionRequest(target, inventoryHost?.Name), cancelled))
        {
            return TargetState.Pending;
        }

        using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancelled, _session!.Closing);
        _run = new FlowRun(target, new TargetSession(_session, dispatcher, _caller, new(job.Job.Id, result, _session, store), stop.Token), stop.Token);
        await _run.RunAsync(script.Flow.Steps);
        return TargetState.Succeeded;
    }

    private void Fail(Exception error, bool isCancelled)
    {
        (result.State, result.Step) = (TargetState.Failed, _run?.Current?.Label ?? "");
        (result.ErrorReason, var message) = error switch
        {
            OperationCanceledException when isCancelled => ("JOB_CANCELLED", "The job was cancelled while this target ran."),
            OperationCanceledException => ("SESSION_CLOSED", $"The flow did not reach its end: its session was {_session?.CloseReason ?? "closed"}."),
            StepFailure failure => (failure.Reason, failure.Message),
            EngineException refusal => (refusal.Reason, Problem.Of(refusal, script.Flow.Place).Message),
            _ => (((CallException)error).Reason, error.Message),
        };
        result.Error = message.Length > LongestError ? string.Concat(message.EnumerateRunes().Take(LongestError)) + " ..." : message;
        result.Hints.Add((error as StepFailure)?.Hints ?? []);
    }

    /// <returns>False if there is no room for the session here.</returns>
    private async Task<bool> ConnectAsync(CreateSessionRequest shape, CancellationToken cancelled)
    {
        var rights = job.Books.Rights;
        for (result.Connections = 1; ; result.Connections++)
        {
            var request = shape.Clone();
            request.RequestId = RequestId(job.Job.Id, job.Job.Round, result.Index, result.Connections);
            var id = SessionIds.Of(job.Namespace, request.RequestId);
            try
            {
                // With no hold it returns once the session has a record, so that a cancel can close it during the login.
                var policy = new SessionPolicy(rights.MayRunLocal, rights.AllowedTargets, rights.MaxLiveSessions);
                try
                {
                    await sessions.CreateAsync(id, _caller, policy, request, TimeSpan.Zero);
                }
                finally
                {
                    (_session, result.Session) = sessions.Knows(id) ? (await sessions.GetAsync(id), id) : (null, "");
                }

                await ProgressAsync(result.Connections > 1, loggedIn: false);
                await sessions.CreateAsync(id, _caller, policy, request, Timeout.InfiniteTimeSpan).WaitAsync(cancelled);
                await ProgressAsync(job.Job.Limits.LoginLimit > 0, loggedIn: true);
                return true;
            }
            catch (Exception error) when (error is CallException { Reason: "WORKER_DRAINING" or "WORKER_FULL" or "QUOTA_EXCEEDED" } || DatabaseFaults.IsPassing(error))
            {
                return false;
            }
            catch (CallException error) when (PassingFailures.Contains(error.Reason) && result.Connections <= job.Job.Limits.ConnectRetries)
            {
                await CloseAsync("closed");
                var pause = Math.Min(Math.Pow(2, result.Connections - 1), LongestRetryPause.TotalSeconds) * (0.5 + (Random.Shared.NextDouble() / 2));
                await Task.Delay(TimeSpan.FromSeconds(pause), cancelled);
            }
        }
    }

    private async Task CloseAsync(string reason)
    {
        if (_session is not null)
        {
            await _session.CloseAsync(reason, TerminalSession.DefaultGrace);
            _session.Lingers = false;
        }
    }

    private Task ProgressAsync(bool isNeeded, bool loggedIn) =>
        isNeeded ? TargetHost.PatientlyAsync(() => ledger.ProgressAsync(job.Job.Id, _assignment, result, loggedIn)) : Task.CompletedTask;

    private CreateSessionRequest SessionRequest(FlowTarget target, string? name)
    {
        var (flow, request) = (script.Flow, script.Request.Session?.Clone() ?? new());
        var own = target.HostSecrets.ToDictionary(secret => secret.Name, secret => new Secret { Value = secret.Value });
        Secret? Given(string secret) => own.GetValueOrDefault(secret) ?? script.Request.Secrets.GetValueOrDefault(secret)
            ?? secret switch { "password" => request.Password, "enable_password" => request.EnablePassword, _ => null };

        var values = flow.Secrets.ToDictionary(secret => secret, secret => Reveal(secret, Given(secret)));
        target.Reveal(values);
        var plan = target.PlanSession();

        // A password makes a program's session wait for a login. One with no profile gets it only if the flow or the caller says so.
        Secret? Login(string secret, string? flowSays, Secret? callerSays) => flowSays is not null ? new() { Value = flowSays }
            : flow.IsLocal && plan.Profile is null ? callerSays
            : own.GetValueOrDefault(secret) ?? callerSays ?? Given(secret);
        (request.Password, request.EnablePassword) = (Login("password", plan.Password, request.Password), Login("enable_password", plan.EnablePassword, request.EnablePassword));
        request.Secrets.Add(values.Values.Where(value => value != "").Select(value => new Secret { Value = value }));

        (request.Name, request.Url, request.User, request.Pool) = ("", plan.Url, plan.User ?? "", job.Job.Pool);
        request.Command.Clear();
        request.Command.Add(plan.Command);
        request.Profile = plan.Profile switch { null => null, { Yaml: { } yaml } => new() { Yaml = yaml, FileName = plan.Profile.Name }, var builtIn => new() { Name = builtIn.Name } };
        (request.Cols, request.Rows, request.Term, request.Encoding) = (flow.Cols ?? request.Cols, flow.Rows ?? request.Rows, flow.Term ?? request.Term, flow.Encoding ?? request.Encoding);
        request.ConnectTimeout = flow.ConnectTimeout?.ToDuration() ?? request.ConnectTimeout;
        request.CloseAfterIdle = new();
        (request.Labels["job"], request.Labels["target"]) = (job.Job.Id, string.Concat((name ?? plan.Name).EnumerateRunes().Take(100)));

        // The job's environment and folder are those of the caller's machine, and mean nothing on another.
        request.WorkingDirectory = flow.IsLocal ? Path.Combine(request.WorkingDirectory, plan.Folder ?? "") : "";
        if (!flow.IsLocal)
        {
            request.Env.Clear();
        }

        foreach (var (variable, value) in plan.Env)
        {
            request.Env[variable] = value;
        }

        return request;
    }

    private string Reveal(string name, Secret? given)
    {
        try
        {
            return secrets.Resolve(job.Namespace, given ?? new() { Name = name });
        }
        catch (Exception error) when (given is null && error is EngineException or CallException)
        {
            throw new StepFailure("SECRET_NOT_FOUND", $"The flow uses secrets.{name}, which the job was not given. Add --secret-env {name}=VARIABLE, or put it in the worker's folder of secrets.");
        }
    }
}
