using System.CommandLine;
using ExpectGrid.Cli.Hosting.Telemetry;
using ExpectGrid.Contracts;
using ExpectGrid.Storage;
using ExpectGrid.Storage.Sessions;
using ExpectGrid.Worker;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.DataProtection;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Hosting.Server;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Orleans.Configuration;

namespace ExpectGrid.Cli.Hosting;

/// <summary>What the local grid, a worker and a gateway have in common: their services, and the order in which they stop.</summary>
internal static partial class Node
{
    private static readonly TimeSpan LastPages = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan LastAnswers = TimeSpan.FromMilliseconds(500);
    private static readonly TimeSpan LeaveLimit = TimeSpan.FromSeconds(10);

    /// <summary>A builder that reads no settings of its own, from files or from ASPNETCORE_ variables.</summary>
    public static WebApplicationBuilder WithListener(Action<KestrelServerOptions> listen)
    {
        var builder = WebApplication.CreateEmptyBuilder(new WebApplicationOptions { ContentRootPath = AppContext.BaseDirectory });
        builder.Services.AddRoutingCore();
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel =>
        {
            kestrel.AddServerHeader = false;
            kestrel.Limits.Http2.MaxStreamsPerConnection = 2000;
            kestrel.Limits.Http2.KeepAlivePingDelay = TimeSpan.FromSeconds(30);
            kestrel.Limits.Http2.KeepAlivePingTimeout = TimeSpan.FromMinutes(1);
            listen(kestrel);
        });
        return builder;
    }

    public static WorkerSettings WithLimits(WorkerSettings settings, ParseResult line) => settings with
    {
        MaxSessions = Settings.MaxSessions.Count(line) ?? settings.MaxSessions,
        LogLimitBytes = Settings.LogLimit.Bytes(line, 64 << 10, 1L << 40) ?? settings.LogLimitBytes,
        WindowBytes = (int?)Settings.Window.Bytes(line, 1 << 10, 256 << 20) ?? settings.WindowBytes,
        PortablePty = Settings.Pty.Text(line) switch
        {
            null => !OperatingSystem.IsLinux(),
            "native" when OperatingSystem.IsLinux() => false,
            "portable" when settings.IsLocalGrid => true,
            var kind => throw Settings.Pty.Invalid(kind, !settings.IsLocalGrid ? "only native in a cluster: with portable, programs could reach each other's terminals"
                : OperatingSystem.IsLinux() ? "native or portable" : "only portable on this system"),
        },
        Retention = Settings.Retention.Duration(line) is not { } retention ? settings.Retention
            : retention > TimeSpan.Zero ? retention
            : throw Settings.Retention.Invalid("0", "a time above 0, such as 7d"),
        SecretsFolder = Settings.Secrets.Text(line) is not { } folder ? settings.SecretsFolder
            : Directory.Exists(folder) ? Path.GetFullPath(folder)
            : throw Settings.Secrets.Invalid(folder, "a folder that exists"),
    };

    /// <param name="protection">Makes the key ring for stored secrets, when one is first needed.</param>
    public static void AddNode(
        this IHostApplicationBuilder builder, TelemetrySettings telemetry, Database database, WorkerSettings settings, Func<IDataProtectionProvider> protection, Action<ISiloBuilder> join)
    {
        builder.AddTelemetry(telemetry, settings);
        builder.UseOrleans(silo =>
        {
            silo.AddGridContracts();
            silo.Configure<ClusterOptions>(cluster => cluster.ClusterId = cluster.ServiceId = "expectgrid");
            join(silo);
        });
        builder.Services.AddSingleton(database).AddSingleton<SessionStore>().AddSingleton(_ => protection()).AddWorker(settings);
        builder.Services.AddSingleton<StopRequests>()
            .AddSingleton<IHostLifetime>(services => services.GetRequiredService<StopRequests>())
            .AddSingleton<IFatalErrorHandler>(services => services.GetRequiredService<StopRequests>());
    }

    /// <summary>Starts the node, and returns when it has stopped.</summary>
    public static async Task RunAsync(IHost host, Func<Task> started)
    {
        var stop = host.Services.GetRequiredService<StopRequests>();
        var drain = host.Services.GetRequiredService<WorkerDrain>();
        var telemetry = host.Services.GetService<NodeTelemetry>();
        await (telemetry?.StartAsync() ?? Task.CompletedTask);
        await host.StartAsync();
        try
        {
            stop.Listen();
            await started();
            await drain.Requested;
        }
        catch
        {
            drain.Request(TimeSpan.Zero);
            throw;
        }
        finally
        {
            // Sessions end first, while the listener and the silo can still tell those who wait for them.
            await drain.RunAsync();
            await EndCallsAsync(host);
            if (stop.Failure is null)
            {
                // Leaving writes to the database, and must not hang when that is away.
                await Task.WhenAny(host.StopAsync(LeaveLimit), Task.Delay(LeaveLimit));
            }

            await (telemetry?.DisposeAsync() ?? default);
        }

        if (stop.Failure is { } failure)
        {
            throw failure;
        }

        Say(host, "Stopped.");
        host.Services.GetRequiredService<ILoggerFactory>().Dispose();
    }

    public static void Say(IHost host, string message) => Say(host.Services.GetRequiredService<ILoggerFactory>().CreateLogger("ExpectGrid"), message);

    private static async Task EndCallsAsync(IHost host)
    {
        var lifetime = host.Services.GetRequiredService<IHostApplicationLifetime>();
        using var giveUp = new CancellationTokenSource();
        var closing = host.Services.GetService<IServer>()?.StopAsync(giveUp.Token) ?? Task.CompletedTask;
        if (host.Services.GetRequiredService<WorkerSettings>().IsLocalGrid)
        {
            // A watcher that is cut off before its session's end would start the next grid to read it.
            await Task.WhenAny(closing, Task.Delay(LastPages));
        }

        lifetime.StopApplication();
        giveUp.CancelAfter(LastAnswers);
        await closing;
    }

    [LoggerMessage(LogLevel.Information, "{Message}")]
    private static partial void Say(ILogger logger, string message);
}
