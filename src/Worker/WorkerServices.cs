using ExpectGrid.Storage.Shipping;
using ExpectGrid.Worker.Chores;
using ExpectGrid.Worker.Jobs;
using ExpectGrid.Worker.Records;
using ExpectGrid.Worker.Sessions;
using ExpectGrid.Worker.Shipping;
using Microsoft.Extensions.DependencyInjection;

namespace ExpectGrid.Worker;

internal static class WorkerServices
{
    /// <summary>Every node has these. A gateway takes no session, but serves stored ones when no worker is left.</summary>
    public static IServiceCollection AddWorker(this IServiceCollection services, WorkerSettings settings)
    {
        services.AddSingleton(settings).AddSingleton<WorkerIdentity>().AddSingleton<WorkerDrain>().AddSingleton<RecordWriter>().AddSingleton<LostSessions>();
        services.AddSingleton<LogChunkStore>().AddSingleton<LogShipper>().AddSingleton<StoredLogs>();
        services.AddHostedService(provider => provider.GetRequiredService<LostSessions>());
        if (settings is { IsLocalGrid: false, IsGateway: false })
        {
            services.AddHostedService<LogFiles>();
        }

        if (!settings.IsGateway)
        {
            services.AddHostedService<Retention>();
        }

        return services.AddSessions(settings).AddJobs(settings);
    }
}
