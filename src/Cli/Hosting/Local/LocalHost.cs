using System.CommandLine;
using System.Text;
using ExpectGrid.Cli.Hosting.Telemetry;
using ExpectGrid.Contracts;
using ExpectGrid.Gateway;
using ExpectGrid.Gateway.Viewer;
using ExpectGrid.Storage;
using ExpectGrid.Storage.Access;
using ExpectGrid.Storage.Logs;
using ExpectGrid.Worker;
using ExpectGrid.Worker.Chores;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Connections;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.Extensions.DependencyInjection;
using Orleans.Configuration;

namespace ExpectGrid.Cli.Hosting.Local;

/// <summary>The local grid: a gateway and a worker in one process, on SQLite and a Unix socket.</summary>
internal static class LocalHost
{
    private const int MaxSocketPathBytes = 103;

    private static readonly TimeSpan BackgroundIdleExit = TimeSpan.FromMinutes(10);

    /// <param name="onReady">Given for a grid in the background. Called when it answers.</param>
    public static async Task RunAsync(ParseResult line, Action? onReady)
    {
        var grid = new LocalGrid();
        var telemetry = TelemetrySettings.Read(line, isLocalGrid: true);
        var idleExit = Settings.IdleExit.Duration(line) ?? (onReady is null ? TimeSpan.Zero : BackgroundIdleExit);
        var settings = Node.WithLimits(
            new WorkerSettings { Name = "local", Home = grid.Home, AllowLocal = true, IsLocalGrid = true, MaxSessions = int.MaxValue, SecretsFolder = Path.Combine(grid.Home, "secrets") },
            line);
        Home.Prepare(grid.Home);
        if (!await TakeHomeAsync(grid))
        {
            if (onReady is null)
            {
                throw new StartException($"A grid already runs in {grid.Home}. `expectgrid stop` stops it.");
            }

            onReady();
            return;
        }

        File.Delete(grid.SocketFile);
        Home.PrivateSubfolder(grid.Home, "logs");
        await using var database = await Database.OpenSqliteAsync(Home.Touch(Path.Combine(grid.Home, "grid.db")));
        await WriteTokenAsync(grid, database);
        Home.Write(grid.PidFile, $"{Environment.ProcessId}\n");

        using var folder = Encoding.UTF8.GetByteCount(grid.SocketFile) <= MaxSocketPathBytes ? null
            : OperatingSystem.IsLinux() ? Posix.OpenFolder(grid.Home)
            : throw new StartException($"The path {grid.SocketFile} is too long for a socket. Set EXPECTGRID_HOME to a shorter one.");
        var socket = folder is null ? grid.SocketFile : $"/proc/self/fd/{folder.DangerousGetHandle()}/{Path.GetFileName(grid.SocketFile)}";
        var builder = Node.WithListener(kestrel => kestrel.ListenUnixSocket(socket, listener => listener.Protocols = HttpProtocols.Http2));
        builder.AddNode(telemetry, database, settings, () => KeyRing.Local(Home.PrivateSubfolder(grid.Home, "keys")), JoinAlone);
        builder.Services.AddGateway(new GatewaySettings()).AddViewerPorts();

        var app = builder.Build();
        var worker = app.Services.GetRequiredService<WorkerIdentity>();
        app.Use((context, next) => ServeAsync(worker, context, next));
        app.MapGateway();

        // With its socket gone, a new client starts the next grid, which waits for this one's lock.
        using var unlink = worker.Draining.Register(() => File.Delete(grid.SocketFile));
        await app.Services.GetRequiredService<LostSessions>().MarkAllAsync(app.Services.GetRequiredService<LogFolder>());
        await Node.RunAsync(app, async () =>
        {
            Home.SetMode(grid.SocketFile);
            Node.Say(app, $"The local grid in {grid.Home} is ready.");
            onReady?.Invoke();
            if (idleExit > TimeSpan.Zero && await BecomesIdleAsync(worker, idleExit))
            {
                Node.Say(app, "There has been no live session or client for a while.");
                app.Services.GetRequiredService<WorkerDrain>().Request(TimeSpan.Zero);
            }
        });
        File.Delete(grid.PidFile);
    }

    /// <summary>False if another grid answers in this home. One that is starting or stopping is waited for.</summary>
    private static async Task<bool> TakeHomeAsync(LocalGrid grid)
    {
        var limit = Task.Delay(LocalStop.Limit);
        while (!Home.TryTake(grid.Home))
        {
            if (await grid.IsRunningAsync())
            {
                return false;
            }

            if (limit.IsCompleted)
            {
                throw new StartException($"Another process holds {grid.LockFile} and does not answer. End it; {grid.PidFile} has its id.");
            }

            await Task.Delay(LocalStop.PollPause);
        }

        return true;
    }

    private static async Task WriteTokenAsync(LocalGrid grid, Database database)
    {
        var old = File.Exists(grid.TokenFile) ? (await File.ReadAllTextAsync(grid.TokenFile)).Trim() : null;
        var token = await new TokenStore(database).EnsureAdminAsync(old, Environment.UserName);
        if (token != old)
        {
            Home.Write(grid.TokenFile, token + "\n");
        }
    }

    private static void JoinAlone(ISiloBuilder silo)
    {
        // The address only names the silo. Nothing listens on it, and no other silo exists to dial it.
        silo.UseLocalhostClustering(gatewayPort: 0, serviceId: "expectgrid", clusterId: "expectgrid");
        silo.Configure<SiloOptions>(options => options.SiloName = WorkerDirectory.SiloNameOf(WorkerSettings.DefaultPool, "local"));
        foreach (var factory in silo.Services.Where(service => service.IsKeyedService && service.ServiceType == typeof(IConnectionListenerFactory)).ToList())
        {
            silo.Services.Remove(factory);
            silo.Services.AddKeyedSingleton<IConnectionListenerFactory, NoListener>(factory.ServiceKey);
        }
    }

    private static async Task ServeAsync(WorkerIdentity worker, HttpContext context, RequestDelegate next)
    {
        using var awake = worker.KeepAwake();
        if (worker.IsDraining)
        {
            // To a gRPC client this is UNAVAILABLE, so it repeats the call on the next grid.
            context.Response.StatusCode = StatusCodes.Status503ServiceUnavailable;
            return;
        }

        await next(context);
    }

    /// <summary>False if the grid is told to stop first.</summary>
    private static async Task<bool> BecomesIdleAsync(WorkerIdentity worker, TimeSpan limit)
    {
        // No client could have come while the grid started, so that time does not count.
        worker.KeepAwake().Dispose();
        while (!worker.IsDraining && limit - worker.IdleFor is { Ticks: > 0 } left)
        {
            await Task.Delay(left < TimeSpan.FromDays(1) ? left : TimeSpan.FromDays(1), worker.Draining).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }

        return !worker.IsDraining;
    }
}
