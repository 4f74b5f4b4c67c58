using ExpectGrid.Storage.Jobs;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;

namespace ExpectGrid.Worker.Jobs;

internal static class JobServices
{
    public static IServiceCollection AddJobs(this IServiceCollection services, WorkerSettings settings)
    {
        services.AddSingleton<JobStore>().AddSingleton<JobLedger>().AddSingleton<JobIntake>().AddSingleton<JobCoordination>().AddSingleton<TargetHost>();
        return settings.IsGateway ? services : services.AddHostedService(provider => provider.GetRequiredService<JobCoordination>()).AddHostedService<JobRetention>();
    }

    /// <summary>Jobs are kept for as long as sessions.</summary>
    private sealed class JobRetention(JobStore store, WorkerSettings settings, ILogger<JobRetention> logger) : Chore(logger)
    {
        protected override Task RunRoundAsync(CancellationToken stopping) => store.DeleteEndedBeforeAsync(DateTimeOffset.UtcNow - settings.Retention);

        protected override Task PauseAsync(CancellationToken stopping) =>
            Task.Delay(TimeSpan.FromSeconds(Math.Clamp(settings.Retention.TotalSeconds / 10, 0.5, 3600)), stopping);
    }
}
