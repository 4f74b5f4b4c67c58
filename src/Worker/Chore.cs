using ExpectGrid.Storage;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace ExpectGrid.Worker;

/// <summary>Work that a node repeats for as long as it runs. A round that fails is only put off.</summary>
internal abstract partial class Chore(ILogger logger) : BackgroundService
{
    private static readonly TimeSpan RetryPause = TimeSpan.FromSeconds(1);

    protected abstract Task RunRoundAsync(CancellationToken stopping);

    /// <summary>Ends when the next round is due.</summary>
    protected abstract Task PauseAsync(CancellationToken stopping);

    protected sealed override async Task ExecuteAsync(CancellationToken stopping)
    {
        while (!stopping.IsCancellationRequested)
        {
            try
            {
                await RunRoundAsync(stopping).WaitAsync(stopping);
            }
            catch (Exception error) when (DatabaseFaults.IsPassing(error) || stopping.IsCancellationRequested)
            {
                await Task.Delay(RetryPause, stopping).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
                continue;
            }
            catch (Exception error)
            {
                LogFailed(logger, error);
            }

            await PauseAsync(stopping).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    [LoggerMessage(LogLevel.Error, "A round of upkeep failed, and will be repeated.")]
    private static partial void LogFailed(ILogger logger, Exception error);
}
