using System.Text.RegularExpressions;

namespace ExpectGrid.Engine.Patterns;

/// <summary>
/// A regex that cannot hold up other sessions. A search gets a moment on the calling thread. If that is not enough it
/// starts again on a thread of its own, with the linear-time engine where the pattern allows it, and then has a limit.
/// </summary>
internal sealed class GuardedRegex
{
    private const int CompileFrom = 64 * 1024;
    private static readonly TimeSpan Moment = TimeSpan.FromMilliseconds(40);
    private static readonly TimeSpan BacktrackingLimit = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan LinearLimit = TimeSpan.FromSeconds(30);

    private readonly Pattern _pattern;
    private readonly Lazy<Regex> _compiled;
    private readonly Lazy<Regex> _patient;

    public GuardedRegex(Pattern pattern, string regex, RegexOptions options)
    {
        _pattern = pattern;
        try
        {
            Quick = new(regex, options, Moment);
        }
        catch (RegexParseException e)
        {
            // .NET's message starts by quoting the translated regex, which the user never wrote.
            var marker = $" at offset {e.Offset}. ";
            var cause = e.Message[(e.Message.LastIndexOf(marker, StringComparison.Ordinal) + marker.Length)..];
            throw _pattern.Broken($"{cause} Put a backslash before a special character, or use a text pattern.");
        }

        _compiled = new(() => new(regex, options | RegexOptions.Compiled, Moment));
        _patient = new(() =>
        {
            try
            {
                return new(regex, options | RegexOptions.NonBacktracking, LinearLimit);
            }
            catch (NotSupportedException)
            {
                return new(regex, options | RegexOptions.Compiled, BacktrackingLimit);
            }
        });
    }

    /// <summary>For reading the groups' names and numbers.</summary>
    public Regex Quick { get; }

    /// <summary>Runs <paramref name="search"/>, perhaps twice, over <paramref name="size"/> characters.</summary>
    public ValueTask<TResult> RunAsync<TState, TResult>(int size, TState state, Func<Regex, TState, TResult> search)
    {
        // Under a flood of output, a pattern that is known to be slow must not take its moment again for each read.
        if (!_patient.IsValueCreated || size < 256)
        {
            try
            {
                return new(search(size >= CompileFrom || _compiled.IsValueCreated ? _compiled.Value : Quick, state));
            }
            catch (RegexMatchTimeoutException)
            {
            }
        }

        return new(RunPatientlyAsync(state, search));
    }

    private async Task<TResult> RunPatientlyAsync<TState, TResult>(TState state, Func<Regex, TState, TResult> search)
    {
        try
        {
            return await OwnThread.RunAsync(() => search(_patient.Value, state));
        }
        catch (RegexMatchTimeoutException e)
        {
            throw new EngineException(Fault.ResourceExhausted, "PATTERN_TOO_SLOW",
                $"One search for the {_pattern} took more than {e.MatchTimeout.TotalSeconds:0} s. Nothing was consumed. "
                + "Remove nested repeats such as (a+)+, or the back-references and look-arounds that rule out a linear search.");
        }
    }
}
