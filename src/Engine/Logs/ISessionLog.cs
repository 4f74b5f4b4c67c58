namespace ExpectGrid.Engine.Logs;

/// <summary>Where a session's output and events are kept. Safe to call from any thread.</summary>
internal interface ISessionLog
{
    /// <summary>The offset of the oldest byte that is kept.</summary>
    long Start { get; }

    long End { get; }

    /// <summary>Why the log can take no more for now, or null.</summary>
    string? Blocked { get; }

    /// <summary>Never refuses: what cannot be stored yet waits in memory.</summary>
    void Append(ReadOnlySpan<byte> output);

    /// <summary>Ends when the log is not <see cref="Blocked"/>.</summary>
    Task WaitForRoomAsync(CancellationToken cancellation);

    /// <summary>Returns 0 for an offset outside the log.</summary>
    int Read(long offset, Span<byte> into);

    void Record(SessionEvent happened);
}
