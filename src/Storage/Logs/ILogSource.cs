namespace ExpectGrid.Storage.Logs;

/// <summary>The two append-only streams of bytes that a log consists of.</summary>
internal enum LogPart
{
    /// <summary>The far end's bytes, with secrets masked.</summary>
    Output,

    /// <summary>Events and the times of the output, in the form that <see cref="Journal"/> gives.</summary>
    Journal,
}

/// <summary>What a log holds at one moment. The journal starts and ends between two of its records.</summary>
internal readonly record struct LogExtent(long OutputStart, long OutputEnd, long JournalStart, long JournalEnd);

/// <summary>A log that can be read, wherever it is kept.</summary>
internal interface ILogSource
{
    LogExtent Extent();

    /// <summary>Reads at least one byte, or returns 0 for an offset that the log does not hold.</summary>
    ValueTask<int> ReadAsync(LogPart part, long offset, Memory<byte> into);
}
