using System.Diagnostics;
using ExpectGrid.Protocol;

namespace ExpectGrid.Contracts;

/// <summary>
/// Carries a trace across grain calls. Only a node that exports traces has it. Orleans' own filter would also trace
/// its housekeeping, and copy each exception's message into the span.
/// </summary>
internal sealed class GrainTracing : IOutgoingGrainCallFilter, IIncomingGrainCallFilter
{
    private const string Parent = "traceparent";
    private const string State = "tracestate";

    public Task Invoke(IOutgoingGrainCallContext context) =>
        Activity.Current is { IsStopped: false, Source.Name: GridTelemetry.Name } span && IsTraced(context) ? CallUnderAsync(span, context) : context.Invoke();

    public Task Invoke(IIncomingGrainCallContext context) => RequestContext.Get(Parent) is string parent ? ServeAsync(parent, context) : context.Invoke();

    // Whoever follows a log reads a page for each bit of output.
    private static bool IsTraced(IGrainCallContext context) =>
        context.InterfaceMethod.DeclaringType?.Assembly == typeof(GrainTracing).Assembly && context.MethodName != nameof(ISessionGrain.ReadLogAsync);

    // Async, so that the caller's own request context stays as it was.
    private static async Task CallUnderAsync(Activity span, IOutgoingGrainCallContext context)
    {
        RequestContext.Set(Parent, span.Id!);
        RequestContext.Set(State, span.TraceStateString ?? "");
        await context.Invoke();
    }

    private static async Task ServeAsync(string parent, IIncomingGrainCallContext context)
    {
        var grain = context.InterfaceMethod.DeclaringType!;
        using var span = GridTelemetry.StartUnder(parent, RequestContext.Get(State) as string, $"{grain.Name[1..]}/{context.MethodName.Replace("Async", "", StringComparison.Ordinal)}");

        // Or work that outlives this call would hand them on.
        RequestContext.Remove(Parent);
        RequestContext.Remove(State);
        if (grain == typeof(ISessionGrain))
        {
            span?.SetTag(GridTelemetry.SessionTag, PinnedKey.Parse(context.TargetId.Key.ToString()).Id);
        }

        try
        {
            await context.Invoke();
        }
        catch (Exception error)
        {
            span?.SetStatus(ActivityStatusCode.Error).SetTag(GridTelemetry.ErrorTag, (error as CallException)?.Reason ?? "INTERNAL");
            throw;
        }
    }
}
