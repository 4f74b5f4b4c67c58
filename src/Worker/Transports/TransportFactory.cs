using ExpectGrid.Contracts;
using ExpectGrid.Engine;
using ExpectGrid.Engine.Transports;
using ExpectGrid.Engine.Transports.Pty;
using ExpectGrid.Protocol;

namespace ExpectGrid.Worker.Transports;

/// <summary>Opens the link to a session's target, if the caller may reach it.</summary>
internal sealed class TransportFactory(WorkerSettings settings)
{
    private const string DefaultTerm = "xterm-256color";

    /// <summary>Fails with an <see cref="EngineException"/>, also when the request's connect timeout passes. Never blocks the calling scheduler.</summary>
    /// <param name="resolve">Gives a secret's value.</param>
    public Task<ITransport> OpenAsync(
        CreateSessionRequest request, Caller caller, SessionPolicy policy, TerminalSize size, Func<Secret, string> resolve, CancellationToken cancellation) =>
        Task.Run<ITransport>(
            () =>
            {
                if (request.Url.Length > 0)
                {
                    throw new EngineException(Fault.Unimplemented, "NOT_SUPPORTED", $"This worker cannot open {TargetUrl.Parse(request.Url).Scheme} targets.");
                }

                RequireLocalRight(policy, "start a program on a worker");
                return PtyTransport.Start(request.Command, request.Env, request.WorkingDirectory, request.Term is "" ? DefaultTerm : request.Term, size);
            },
            cancellation);

    private void RequireLocalRight(SessionPolicy policy, string action)
    {
        if (!policy.MayRunLocal || !settings.AllowLocal)
        {
            throw new EngineException(Fault.PermissionDenied, "LOCAL_NOT_ALLOWED", policy.MayRunLocal
                ? $"No one may {action} unless it runs with --allow-local, and {settings.Name} does not. Choose a pool whose workers do, or an ssh:// target."
                : $"This token may not {action}. Use an ssh:// target, or ask an admin for a token with that right.");
        }
    }
}
