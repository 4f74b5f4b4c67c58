using System.Diagnostics;
using System.Diagnostics.Metrics;

namespace ExpectGrid.Contracts;

/// <summary>
/// Where gateways and workers make their spans and metrics. A tag holds an id, a count or a word from a fixed list, and never
/// input, output, a pattern, a command or an error's message, which may quote any of those.
/// </summary>
internal static class GridTelemetry
{
    /// <summary>Of the source, and of every meter in the servers.</summary>
    public const string Name = "ExpectGrid";

    public const string SessionTag = "expectgrid.session";
    public const string NamespaceTag = "expectgrid.namespace";
    public const string OutcomeTag = "expectgrid.outcome";
    public const string ErrorTag = "error.type";

    public static ActivitySource Source { get; } = new(Name);

    public static Meter Meter { get; } = new(Name);

    /// <summary>A histogram whose buckets reach from one exchange on a terminal to a long wait.</summary>
    public static Histogram<double> Durations(string name, string description) => Meter.CreateHistogram(name, "s", description, tags: null, new InstrumentAdvice<double>
    {
        HistogramBucketBoundaries = [0.0001, 0.00025, 0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 300],
    });

    /// <summary>Starts a span under a caller in another process. With no valid <paramref name="traceparent"/>, it starts a trace.</summary>
    public static Activity? StartUnder(string? traceparent, string? tracestate, string name)
    {
        // W3C's limit. The caller chooses the text, and each span repeats it.
        const int LongestState = 512;

        // The current one belongs to the connection or the stream, and is not exported.
        Activity.Current = null;
        _ = ActivityContext.TryParse(traceparent, tracestate is { Length: > 0 and <= LongestState } ? tracestate : null, isRemote: true, out var parent);
        return Source.StartActivity(name, ActivityKind.Server, parent);
    }

    /// <summary>Ends a span, and counts its time under the same tags.</summary>
    /// <param name="began">A <see cref="Stopwatch"/> timestamp.</param>
    /// <param name="error">The permanent reason, if it failed.</param>
    public static void End(Activity? span, Histogram<double> durations, long began, TagList tags, string? error)
    {
        if (error is not null)
        {
            tags.Add(ErrorTag, error);
            span?.SetStatus(ActivityStatusCode.Error);
        }

        durations.Record(Stopwatch.GetElapsedTime(began).TotalSeconds, tags);
        if (span is not null)
        {
            foreach (var (key, value) in tags)
            {
                span.SetTag(key, value);
            }

            span.Stop();
        }
    }
}
