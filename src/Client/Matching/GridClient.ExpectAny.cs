using ExpectGrid.Connections;

namespace ExpectGrid;

/// <summary>One session's part in a wait over several.</summary>
/// <param name="Session">The session.</param>
/// <param name="Cases">What to wait for in it.</param>
public sealed record SessionWait(GridSession Session, params IReadOnlyList<ExpectCase> Cases);

/// <summary>The end of a wait over several sessions.</summary>
/// <param name="Session">The session that won. Null after a timeout that a case lists.</param>
/// <param name="Result">The winner's result.</param>
public sealed record ExpectAnyResult(GridSession? Session, ExpectResult Result);

public sealed partial class GridClient
{
    /// <summary>Waits on up to 256 sessions, as with Expect's <c>-i</c>, and consumes only from the one that wins.</summary>
    /// <param name="waits">One for each session.</param>
    /// <param name="options">For all of the waits. There is no idle timeout.</param>
    /// <param name="cancellationToken">Ends the wait.</param>
    /// <exception cref="ExpectException">The wait timed out or a session's output ended, and no case lists that.</exception>
    public async Task<ExpectAnyResult> ExpectAnyAsync(IReadOnlyList<SessionWait> waits, ExpectOptions? options = null, CancellationToken cancellationToken = default)
    {
        options ??= new();
        if (waits is [var (only, itsCases)])
        {
            var result = await only.ExpectAsync(itsCases, options, cancellationToken).ConfigureAwait(false);
            return new(result.Outcome == Outcome.Timeout ? null : only, result);
        }

        if (options.IdleTimeout is not null || waits.Any(wait => wait.Cases.Any(expected => expected.OnMatch is not null)))
        {
            throw new GridException("INVALID_REQUEST", "A wait over several sessions has no idle timeout and no callbacks. Use a total timeout, and a loop.");
        }

        var request = new Wire.ExpectAnyRequest
        {
            RequestId = options.RequestId ?? NewRequestId(),
            Timeout = options.Timeout.ToWire(),
            Waits = { waits.Select(wait => wait.Session.WaitFor(wait.Cases, options)) },
        };
        var response = await CallAsync((sessions, call) => sessions.ExpectAnyAsync(request, call), cancellationToken).ConfigureAwait(false);
        if (response.HasWaitIndex)
        {
            var (session, cases) = waits[response.WaitIndex];
            return new(session, await session.ResultOfAsync(response.Result, cases, cancellationToken).ConfigureAwait(false));
        }

        var timeout = ExpectResult.From(response.Result);
        var listed = waits.Select(wait => wait.Cases.ToList().IndexOf(ExpectCase.Timeout)).FirstOrDefault(index => index >= 0, -1);
        return listed >= 0
            ? new(null, timeout with { Index = listed })
            : throw new ExpectException([.. waits.Select(wait => wait.Session)], waits.SelectMany(wait => wait.Cases), timeout);
    }
}
