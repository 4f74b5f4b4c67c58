namespace ExpectGrid;

/// <summary>How this process's terminal is connected to sessions.</summary>
public sealed record AttachOptions
{
    /// <summary>Only watches: no key and no size reaches a session, and Ctrl-C detaches too.</summary>
    public bool ReadOnly { get; init; }

    /// <summary>The key that ends the attachment, as in <c>ctrl-a</c>. Null for none.</summary>
    public string? DetachKey { get; init; } = "ctrl-]";

    /// <summary>With several sessions, the key that shows the next one. Null for none.</summary>
    public string? SwitchKey { get; init; } = @"ctrl-\";

    /// <summary>Gives the sessions this terminal's size, now and whenever it changes.</summary>
    public bool Resize { get; init; } = true;

    /// <summary>Makes all other input wait until the attachment ends. Default: everyone may type.</summary>
    public bool TakeKeyboard { get; init; }

    /// <summary>
    /// As with Expect's <c>interact</c>: goes on from the unread output, and consumes all output on detaching.
    /// Default: clears the terminal, paints the session's screen, and consumes nothing.
    /// </summary>
    public bool Inline { get; init; }

    /// <summary>Gets the keys that go to the sessions, in UTF-8, before they go.</summary>
    public Action<ReadOnlyMemory<byte>>? OnInput { get; init; }

    /// <summary>Gets the output, in UTF-8, before it is shown.</summary>
    public Action<ReadOnlyMemory<byte>>? OnOutput { get; init; }

    /// <summary>Throws what attaching with these options would throw, without a terminal or a grid.</summary>
    /// <exception cref="GridException">A key has no such name, or two options contradict each other.</exception>
    public void Validate()
    {
        _ = (CodeOf(DetachKey), CodeOf(SwitchKey));
        if (ReadOnly && TakeKeyboard)
        {
            throw new GridException("INVALID_REQUEST", "A read-only attachment cannot take the keyboard. Leave one of the two out.");
        }
    }

    internal static byte? CodeOf(string? key) => key?.ToUpperInvariant() switch
    {
        null => null,
        ['C', 'T', 'R', 'L', '-', >= '@' and <= '_' and not '[' and var letter] => (byte)(letter - '@'),
        _ => throw new GridException("INVALID_REQUEST", $@"'{key}' cannot be the detach or switch key. Use one of ctrl-a to ctrl-z, ctrl-], ctrl-\, ctrl-^, ctrl-_ and ctrl-@."),
    };
}

/// <summary>How an attachment ended.</summary>
/// <param name="Detached">The person left, or the terminal hung up. Otherwise all of the sessions are over.</param>
/// <param name="Sessions">In the order given: the records from before the attachment, with the status of each session whose end was shown.</param>
public sealed record AttachResult(bool Detached, IReadOnlyList<SessionInfo> Sessions);
