using System.Diagnostics;
using System.Diagnostics.Metrics;
using ExpectGrid.Contracts;
using ExpectGrid.Protocol;

namespace ExpectGrid.Worker.Sessions.Calls;

/// <summary>The span and the time of a call that a session carries out: once, however many polls and repeats ask for its result.</summary>
internal readonly struct CallObservation(string? call, Activity? span, long began)
{
    private static readonly Histogram<double> Durations = GridTelemetry.Durations("expectgrid.session.call.duration", "Calls that sessions carried out, by their outcome.");

    public static CallObservation Start(HostedSession session, ConverseRequest request)
    {
        if (!Durations.Enabled && !GridTelemetry.Source.HasListeners())
        {
            return default;
        }

        var call = request.CallCase.ToString();
        return new(call, GridTelemetry.Source.StartActivity(call)?.SetTag(GridTelemetry.SessionTag, session.Record.Session.Id), Stopwatch.GetTimestamp());
    }

    /// <param name="work">Never throws. Gives null for a wait that was abandoned.</param>
    public Task<ConverseResponse?> Of(Task<ConverseResponse?> work) => call is null ? work : EndAsync(work);

    private static string OutcomeOf(ConverseResponse? response) => response switch
    {
        null => "abandoned",
        { Error: not null } => "error",
        { Run: { Outcome: Outcome.Matched } run } => run.ExitCode == 0 && run.Error == "" ? "ok" : "failed",
        _ => (response.Expect?.Outcome ?? response.Run?.Outcome) switch
        {
            Outcome.Matched => "matched",
            Outcome.Timeout => "timeout",
            Outcome.Eof => "eof",
            Outcome.FullBuffer => "full_buffer",
            _ => "ok",
        },
    };

    private async Task<ConverseResponse?> EndAsync(Task<ConverseResponse?> work)
    {
        var response = await work;
        if (span is not null)
        {
            span.SetTag("expectgrid.case", response?.Expect is { Outcome: Outcome.Matched } expect ? expect.Index : null);
            span.SetTag("expectgrid.exit_code", response?.Run is { HasExitCode: true } run ? run.ExitCode : null);
        }

        GridTelemetry.End(span, Durations, began, new() { { "expectgrid.call", call }, { GridTelemetry.OutcomeTag, OutcomeOf(response) } }, response?.Error?.Reason);
        return response;
    }
}
