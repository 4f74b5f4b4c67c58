using ExpectGrid.Storage.Logs;
using ExpectGrid.Worker.Sessions.Calls;
using ExpectGrid.Worker.Transports;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;

namespace ExpectGrid.Worker.Sessions;

internal static class SessionServices
{
    public static IServiceCollection AddSessions(this IServiceCollection services, WorkerSettings settings) => services
        .AddSingleton(_ => new LogFolder(Path.Combine(settings.Home, "logs"), settings.LogLimitBytes))
        .AddSingleton<NamedSecrets>()
        .AddSingleton<TransportFactory>()
        .AddSingleton<SessionStarter>()
        .AddSingleton<SessionHost>()
        .AddSingleton<CallDispatcher>()
        .AddHostedService<Sweeper>();

    private sealed class Sweeper(SessionHost host, ILogger<SessionHost> logger) : Chore(logger)
    {
        protected override Task RunRoundAsync(CancellationToken stopping)
        {
            host.Sweep();
            return Task.CompletedTask;
        }

        /// <summary>Grows with the sessions, so that a sweep's share of a core does not.</summary>
        protected override Task PauseAsync(CancellationToken stopping) => Task.Delay(TimeSpan.FromMilliseconds(Math.Max(2000, host.Count)), stopping);
    }
}
