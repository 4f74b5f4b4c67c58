using ExpectGrid.Connections;

namespace ExpectGrid;

public sealed partial class GridSession
{
    private static readonly ExpectOptions DefaultExpectOptions = new();

    /// <summary>Waits for a pattern. Unread output is searched first, and a match consumes through its end.</summary>
    /// <exception cref="ExpectException">The wait timed out, or the output ended.</exception>
    public Task<ExpectResult> ExpectAsync(ExpectCase expected, ExpectOptions? options = null, CancellationToken cancellationToken = default) =>
        ExpectAsync(null, [expected], options, cancellationToken);

    /// <summary>Waits for one of up to 256 cases. <see cref="ExpectResult.Index"/> says which was taken.</summary>
    /// <exception cref="ExpectException">The wait timed out or the output ended, and no case lists that.</exception>
    public Task<ExpectResult> ExpectAsync(IReadOnlyList<ExpectCase> cases, ExpectOptions? options = null, CancellationToken cancellationToken = default) =>
        ExpectAsync(null, cases, options, cancellationToken);

    /// <summary>Types, and then waits for a pattern, in one round trip.</summary>
    /// <exception cref="ExpectException">The wait timed out, or the output ended.</exception>
    public Task<ExpectResult> SendAndExpectAsync(Input input, ExpectCase expected, ExpectOptions? options = null, CancellationToken cancellationToken = default) =>
        ExpectAsync(input, [expected], options, cancellationToken);

    /// <summary>Types, and then waits for one of several cases, in one round trip.</summary>
    /// <exception cref="ExpectException">The wait timed out or the output ended, and no case lists that.</exception>
    public Task<ExpectResult> SendAndExpectAsync(Input input, IReadOnlyList<ExpectCase> cases, ExpectOptions? options = null, CancellationToken cancellationToken = default) =>
        ExpectAsync(input, cases, options, cancellationToken);

    internal Wire.ExpectRequest WaitFor(IReadOnlyList<ExpectCase> cases, ExpectOptions options)
    {
        var request = new Wire.ExpectRequest
        {
            Session = Id,
            View = options.View.ToWire(),
            Order = options.Order == MatchOrder.Earliest ? Wire.MatchOrder.Earliest : Wire.MatchOrder.Listed,
            Peek = options.Peek,
            OmitBefore = options.OmitBefore,
        };
        foreach (var expected in cases)
        {
            request.Cases.Add(expected.ToWire());
        }

        return request;
    }

    internal async ValueTask<ExpectResult> ResultOfAsync(Wire.ExpectResponse response, IReadOnlyList<ExpectCase> cases, CancellationToken cancellation)
    {
        var result = ExpectResult.From(response.LargeResult is { } large ? await FetchAsync(large, Wire.ExpectResponse.Parser, cancellation).ConfigureAwait(false) : response);
        return result.Index is null ? throw new ExpectException([this], cases, result) : result;
    }

    private static Func<Wire.MatchEvent, Task> CallbacksOf(IReadOnlyList<ExpectCase> cases) =>
        match => (match is { Continues: true, HasIndex: true } ? cases[match.Index].OnMatch?.Invoke(MatchEvent.From(match)) : null) ?? Task.CompletedTask;

    private async Task<ExpectResult> ExpectAsync(Input? send, IReadOnlyList<ExpectCase> cases, ExpectOptions? options, CancellationToken cancellation)
    {
        options ??= DefaultExpectOptions;
        var request = WaitFor(cases, options);
        request.RequestId = options.RequestId ?? Grid.NewRequestId();
        request.Timeout = options.Timeout.ToWire();
        request.IdleTimeout = options.IdleTimeout.ToWire();
        request.Send = send?.ToWire();
        var onMatch = cases.Any(expected => expected.OnMatch is not null) ? CallbacksOf(cases) : null;
        var response = await CallAsync(new() { Expect = request }, onMatch, cancellation).ConfigureAwait(false);
        return await ResultOfAsync(response.Expect, cases, cancellation).ConfigureAwait(false);
    }
}
