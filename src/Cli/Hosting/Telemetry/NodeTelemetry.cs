using System.Net;
using System.Net.Sockets;
using ExpectGrid.Worker;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using OpenTelemetry.Logs;
using OpenTelemetry.Metrics;
using OpenTelemetry.Trace;

namespace ExpectGrid.Cli.Hosting.Telemetry;

/// <summary>A node's operations port and exporters. They start before it joins and stop after it has left, so that both can be watched.</summary>
internal sealed class NodeTelemetry(TelemetrySettings settings, WorkerIdentity worker, StopRequests stop, IHostApplicationLifetime lifetime, IServiceProvider services) : IAsyncDisposable
{
    // How long a collector that does not answer may delay the exit.
    private const int FlushMilliseconds = 3000;

    private WebApplication? _operations;
    private ExportFailures? _failures;

    public async Task StartAsync()
    {
        if (settings is not { Traces: null, Metrics: null, Logs: null })
        {
            _failures = new(services.GetRequiredService<ILogger<ExportFailures>>());
        }

        if (settings.Operations is { } endPoint)
        {
            _operations = await ServeAsync(endPoint);
        }
    }

    public async ValueTask DisposeAsync()
    {
        if (_failures is not null)
        {
            await FlushAsync();
            _failures.Dispose();
        }

        await (_operations?.DisposeAsync() ?? default);
    }

    private static Task AnswerAsync(HttpResponse response, bool good, string text)
    {
        (response.StatusCode, response.ContentType) = (good ? StatusCodes.Status200OK : StatusCodes.Status503ServiceUnavailable, "text/plain");
        return response.WriteAsync(text + "\n");
    }

    // The limit is also kept here, because the export of metrics runs on the calling thread and ignores it.
    private Task<Task> FlushAsync() => Task.WhenAny(
        Task.Delay(FlushMilliseconds),
        Task.WhenAll(
            Task.Run(() => services.GetService<TracerProvider>()?.Shutdown(FlushMilliseconds)),
            Task.Run(() => services.GetService<LoggerProvider>()?.Shutdown(FlushMilliseconds)),
            Task.Run(() => services.GetService<MeterProvider>()?.Shutdown(FlushMilliseconds))));

    /// <summary>A server of its own, so that no route of the API can be reached without TLS, and no metric from the API's port.</summary>
    private async Task<WebApplication> ServeAsync(IPEndPoint endPoint)
    {
        var builder = Node.WithListener(kestrel => kestrel.Listen(endPoint));
        builder.Services.AddSingleton<IHostLifetime>(stop);
        var app = builder.Build();

        // Neither asks the database. When it is away it is away for all nodes, and their sessions are still healthy.
        app.MapGet("/livez", http => AnswerAsync(http.Response, true, "alive"));
        app.MapGet("/readyz", http => worker.IsDraining ? AnswerAsync(http.Response, false, "draining")
            : lifetime.ApplicationStarted.IsCancellationRequested ? AnswerAsync(http.Response, true, "ready")
            : AnswerAsync(http.Response, false, "starting"));
        app.MapPrometheusScrapingEndpoint("/metrics", services.GetRequiredService<MeterProvider>(), configureBranchedPipeline: null, optionsName: null);
        try
        {
            await app.StartAsync();
            return app;
        }
        catch (Exception error) when (error is IOException or SocketException)
        {
            throw new StartException($"Cannot listen at --ops-listen {endPoint}: {error.GetBaseException().Message.TrimEnd('.')}. Give a free port at an address of this machine.", error);
        }
    }
}
