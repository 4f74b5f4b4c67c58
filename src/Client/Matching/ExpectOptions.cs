namespace ExpectGrid;

/// <summary>How output is shown to patterns. One read position serves all views.</summary>
public enum View
{
    /// <summary>Decoded text without escape sequences, NUL or BEL, and with <c>\n</c> for each line end.</summary>
    Text,

    /// <summary>Decoded text with nothing removed: what Expect sees.</summary>
    Raw,

    /// <summary>The rows that a terminal shows now, joined by <c>\n</c>. A match consumes nothing.</summary>
    Screen,
}

/// <summary>Which pattern wins when several match.</summary>
public enum MatchOrder
{
    /// <summary>The first listed, as in Expect.</summary>
    Listed,

    /// <summary>The one that starts first in the text, as in pexpect.</summary>
    Earliest,
}

/// <summary>How to wait.</summary>
public sealed record ExpectOptions
{
    /// <summary>
    /// The total timeout. Zero looks once, and <see cref="System.Threading.Timeout.InfiniteTimeSpan"/> is no limit.
    /// Default: 30 s, or no limit when <see cref="IdleTimeout"/> is set.
    /// </summary>
    public TimeSpan? Timeout { get; init; }

    /// <summary>Ends the wait when no output has come for this long. Default: none.</summary>
    public TimeSpan? IdleTimeout { get; init; }

    /// <summary>What the patterns see.</summary>
    public View View { get; init; } = View.Text;

    /// <summary>Which pattern wins when several match.</summary>
    public MatchOrder Order { get; init; } = MatchOrder.Listed;

    /// <summary>Consumes nothing.</summary>
    public bool Peek { get; init; }

    /// <summary>Leaves <see cref="ExpectResult.Before"/> empty, so that a long output need not travel.</summary>
    public bool OmitBefore { get; init; }

    /// <summary>Makes the wait safe to repeat from another process. Default: a new id, which covers this client's own repeats.</summary>
    public string? RequestId { get; init; }
}

internal static class Views
{
    public static Wire.View ToWire(this View view) => view switch
    {
        View.Raw => Wire.View.Raw,
        View.Screen => Wire.View.Screen,
        _ => Wire.View.Text,
    };
}
