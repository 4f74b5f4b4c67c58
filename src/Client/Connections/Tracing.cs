using System.Diagnostics;

namespace ExpectGrid.Connections;

/// <summary>A span for each call. Spans name sessions, and never hold input, patterns or output.</summary>
internal static class Tracing
{
    private static readonly ActivitySource Source = new(GridClient.ActivitySourceName);

    /// <summary>Starts the span of a call on the Converse stream. The stream has one set of headers, so each request carries its own trace.</summary>
    public static Activity? Start(Wire.ConverseRequest request, string session)
    {
        var span = Source.HasListeners() ? Source.StartActivity(request.CallCase.ToString(), ActivityKind.Client)?.SetTag("expectgrid.session", session) : null;
        if (Activity.Current is { IdFormat: ActivityIdFormat.W3C } current)
        {
            (request.Traceparent, request.Tracestate) = (current.Id, current.TraceStateString ?? "");
        }

        return span;
    }

    /// <summary>Starts the span of the call that answers with <typeparamref name="TResponse"/>.</summary>
    public static Activity? Start<TResponse>() =>
        Source.HasListeners() ? Source.StartActivity(typeof(TResponse).Name[..^"Response".Length], ActivityKind.Client) : null;

    /// <summary>Makes a span current while a request is started, which is when HttpClient copies it into the headers.</summary>
    public static T Under<T>(Activity? span, Func<T> start)
    {
        Activity.Current = span ?? Activity.Current;
        return start();
    }

    public static void Fail(this Activity? span, GridException error) => span?.SetStatus(ActivityStatusCode.Error).SetTag("error.type", error.Reason);
}
