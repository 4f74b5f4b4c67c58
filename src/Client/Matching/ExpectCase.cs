namespace ExpectGrid;

/// <summary>One thing that a wait accepts, and what to do then. A pattern or a string stands for a case that ends the wait.</summary>
public sealed class ExpectCase
{
    private readonly Wire.Case _wire;

    private ExpectCase(Wire.Case wire, Func<MatchEvent, Task>? onMatch = null) => (_wire, OnMatch) = (wire, onMatch);

    /// <summary>Accepts the end of the session's output.</summary>
    public static ExpectCase Eof { get; } = new(new() { Outcome = Wire.Outcome.Eof });

    /// <summary>Accepts a timeout.</summary>
    public static ExpectCase Timeout { get; } = new(new() { Outcome = Wire.Outcome.Timeout });

    /// <summary>Accepts a full window of unread text, and consumes it. Without this case the window slides.</summary>
    public static ExpectCase FullBuffer { get; } = new(new() { Outcome = Wire.Outcome.FullBuffer });

    internal Func<MatchEvent, Task>? OnMatch { get; }

    /// <summary>The case that the pattern matches.</summary>
    public static implicit operator ExpectCase(Pattern pattern) => On(pattern);

    /// <summary>The case that the literal text appears.</summary>
    public static implicit operator ExpectCase(string text) => On(text);

    /// <summary>The case that the pattern matches.</summary>
    public static ExpectCase On(Pattern pattern) => new(new() { Pattern = pattern.ToWire() });

    /// <summary>Makes a case in which the worker types this when the case is taken.</summary>
    public ExpectCase Reply(Input input) => new(new(_wire) { Reply = input.ToWire() }, OnMatch);

    /// <summary>Makes a case after which the wait goes on, as with Expect's <c>exp_continue</c>. The loop runs on the worker.</summary>
    /// <param name="keepTimeout">Does not restart the timeout.</param>
    public ExpectCase Continue(bool keepTimeout = false) => new(new(_wire) { ContinueWaiting = true, KeepTimeout = keepTimeout }, OnMatch);

    /// <inheritdoc cref="Continue(Func{MatchEvent, Task}, bool)"/>
    public ExpectCase Continue(Action<MatchEvent> onMatch, bool keepTimeout = false) => Continue(
        match =>
        {
            onMatch(match);
            return Task.CompletedTask;
        },
        keepTimeout);

    /// <summary>Makes a case after which the wait goes on, and the caller is told.</summary>
    /// <param name="onMatch">
    /// Called once for each match, in order, before the wait returns. The worker does not wait for it.
    /// If it throws, the wait is cancelled.
    /// </param>
    /// <param name="keepTimeout">Does not restart the timeout.</param>
    public ExpectCase Continue(Func<MatchEvent, Task> onMatch, bool keepTimeout = false) => new(Continue(keepTimeout)._wire, onMatch);

    /// <summary>What the case waits for.</summary>
    public override string ToString() => _wire.Outcome switch
    {
        Wire.Outcome.Eof => "end of file",
        Wire.Outcome.Timeout => "timeout",
        Wire.Outcome.FullBuffer => "full buffer",
        _ => Pattern.From(_wire.Pattern).ToString(),
    };

    internal Wire.Case ToWire() => _wire;
}
