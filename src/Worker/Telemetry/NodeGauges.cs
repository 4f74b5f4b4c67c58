using System.Diagnostics.Metrics;
using ExpectGrid.Contracts;
using ExpectGrid.Storage.Sessions;
using ExpectGrid.Worker.Shipping;
using Microsoft.Extensions.Hosting;

namespace ExpectGrid.Worker.Telemetry;

/// <summary>The node's state, read only when metrics are collected.</summary>
internal sealed class NodeGauges(WorkerSettings settings, WorkerIdentity worker, SessionStore store, LogShipper shipper) : IHostedService
{
    public Task StartAsync(CancellationToken cancellationToken)
    {
        var meter = GridTelemetry.Meter;
        KeyValuePair<string, object?> pool = new("expectgrid.pool", settings.Pool);

        // Observed, so that it is there at 0. Prometheus sees no increase in a series that begins with the first loss.
        meter.CreateObservableCounter("expectgrid.sessions.lost", () => store.MarkedLost, "{session}", "Sessions that this node found to be lost. Each is counted by one node.");
        if (!settings.IsGateway)
        {
            meter.CreateObservableUpDownCounter<int>("expectgrid.sessions.live", () => new Measurement<int>(worker.Sessions, pool), "{session}", "Sessions that are starting or running on this worker.");
        }

        if (settings is { IsGateway: false, IsLocalGrid: false })
        {
            meter.CreateObservableUpDownCounter<int>(
                "expectgrid.sessions.limit", () => new Measurement<int>(worker.IsDraining ? 0 : settings.MaxSessions, pool), "{session}", "The most live sessions that this worker takes. 0 while it drains.");
            meter.CreateObservableGauge("expectgrid.log.lag", () => shipper.Lag.TotalSeconds, "s", "The age of the oldest output or event that the database does not have yet.");
        }

        return Task.CompletedTask;
    }

    public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
}
