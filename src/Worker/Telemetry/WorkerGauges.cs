using System.Diagnostics.Metrics;
using ExpectGrid.Contracts;
using Microsoft.Extensions.Hosting;

namespace ExpectGrid.Worker.Telemetry;

/// <summary>The worker's state, read only when metrics are collected.</summary>
internal sealed class WorkerGauges(WorkerSettings settings, WorkerIdentity worker) : IHostedService
{
    public Task StartAsync(CancellationToken cancellationToken)
    {
        var meter = GridTelemetry.Meter;
        KeyValuePair<string, object?> pool = new("expectgrid.pool", settings.Pool);
        meter.CreateObservableUpDownCounter<int>("expectgrid.sessions.live", () => new Measurement<int>(worker.Sessions, pool), "{session}", "Sessions that are starting or running on this worker.");
        if (!settings.IsLocalGrid)
        {
            meter.CreateObservableUpDownCounter<int>(
                "expectgrid.sessions.limit", () => new Measurement<int>(worker.IsDraining ? 0 : settings.MaxSessions, pool), "{session}", "The most live sessions that this worker takes. 0 while it drains.");
        }

        return Task.CompletedTask;
    }

    public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
}
