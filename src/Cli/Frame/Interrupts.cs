using System.Runtime.InteropServices;

namespace ExpectGrid.Cli;

/// <summary>Turns the first interrupt, hang-up or request to terminate into a cancellation. The second ends the process.</summary>
internal sealed class Interrupts : IDisposable
{
    private readonly CancellationTokenSource _cancellation = new();
    private readonly PosixSignalRegistration[] _registrations;
    private int _signal;

    public Interrupts() => _registrations = [On(PosixSignal.SIGHUP, 1), On(PosixSignal.SIGINT, 2), On(PosixSignal.SIGQUIT, 3), On(PosixSignal.SIGTERM, 15)];

    public CancellationToken Token => _cancellation.Token;

    public InterruptedException Exception() => new(128 + _signal);

    public void Dispose()
    {
        foreach (var registration in _registrations)
        {
            registration.Dispose();
        }
    }

    private PosixSignalRegistration On(PosixSignal signal, int number) => PosixSignalRegistration.Create(signal, context =>
    {
        context.Cancel = Interlocked.CompareExchange(ref _signal, number, 0) == 0;
        _ = _cancellation.CancelAsync();
    });
}

internal sealed class InterruptedException(int exitCode) : GridException("CANCELLED", "Interrupted.")
{
    public int ExitCode => exitCode;
}
