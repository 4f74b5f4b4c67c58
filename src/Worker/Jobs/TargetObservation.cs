using System.Diagnostics;
using System.Diagnostics.Metrics;
using ExpectGrid.Contracts;
using ExpectGrid.Protocol;

namespace ExpectGrid.Worker.Jobs;

/// <summary>The span and the time of a job's target. Each has a trace of its own, as no tool could show a fleet in one.</summary>
internal readonly struct TargetObservation(Activity? span, long began)
{
    private static readonly Histogram<double> Durations = GridTelemetry.Durations("expectgrid.job.target.duration", "Targets of jobs that ran on this worker, by their outcome.");

    /// <summary>Makes its span the current one.</summary>
    public static TargetObservation Start(string job, string @namespace, int index)
    {
        Activity.Current = null;
        var span = GridTelemetry.Source.StartActivity("Target")?.SetTag("expectgrid.job", job).SetTag("expectgrid.target", index).SetTag(GridTelemetry.NamespaceTag, @namespace);
        return new(span, Stopwatch.GetTimestamp());
    }

    public void End(JobTarget result)
    {
        var outcome = result.State switch { TargetState.Succeeded => "succeeded", TargetState.Pending => "put_back", _ => "failed" };
        GridTelemetry.End(span, Durations, began, new() { { GridTelemetry.OutcomeTag, outcome } }, result.State == TargetState.Failed ? result.ErrorReason : null);
    }
}
