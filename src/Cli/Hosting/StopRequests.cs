using System.Runtime.InteropServices;
using ExpectGrid.Worker;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;

namespace ExpectGrid.Cli.Hosting;

/// <summary>Turns signals and Orleans' fatal errors into a drain. It replaces the host's own handler, which would stop all at once.</summary>
internal sealed class StopRequests(IServiceProvider services) : IHostLifetime, IFatalErrorHandler
{
    private readonly List<PosixSignalRegistration> _handlers = [];
    private int _signals;

    /// <summary>Why the node cannot go on. Null while it can.</summary>
    public StartException? Failure { get; private set; }

    /// <summary>Until this is called, a signal ends the process at once: a node that is still starting holds nothing.</summary>
    public void Listen()
    {
        foreach (var signal in (PosixSignal[])[PosixSignal.SIGTERM, PosixSignal.SIGINT])
        {
            _handlers.Add(PosixSignalRegistration.Create(signal, context =>
            {
                context.Cancel = true;
                Drain(Interlocked.Increment(ref _signals) > 1 && context.Signal == PosixSignal.SIGINT ? TimeSpan.Zero : null);
            }));
        }
    }

    public bool IsUnexpected(Exception exception) => true;

    public void OnFatalException(object? sender = null, string? context = null, Exception? exception = null)
    {
        var self = services.GetRequiredService<ILocalSiloDetails>().SiloAddress;
        var declaredDead = services.GetRequiredService<IClusterMembershipService>().CurrentSnapshot.GetSiloStatus(self) == SiloStatus.Dead
            || context?.Contains("dead", StringComparison.OrdinalIgnoreCase) == true;
        Failure ??= new StartException(
            declaredDead
                ? "The other nodes declared this one dead, as it did not answer them for too long. Its sessions are lost. Start it again."
                : $"This node cannot go on: {context} {exception?.Message} Start it again.",
            exception);
        Drain(TimeSpan.Zero);
    }

    public Task WaitForStartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    private void Drain(TimeSpan? deadline) => services.GetRequiredService<WorkerDrain>().Request(deadline);
}
