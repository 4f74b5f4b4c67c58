using System.Diagnostics;

namespace ExpectGrid.Connections;

/// <summary>A span for each call. Spans name sessions, and never hold input, patterns or output.</summary>
internal static class Tracing
{
    private static readonly ActivitySource Source = new(GridClient.ActivitySourceName);

    public static Activity? Start(string call, string session) =>
        Source.StartActivity(call, ActivityKind.Client)?.SetTag("expectgrid.session", session);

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
