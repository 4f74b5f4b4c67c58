namespace ExpectGrid.Engine.Transports;

/// <summary>Takes output in order. The transport reads no more, and leaves the memory alone, until the task ends.</summary>
internal delegate ValueTask OutputSink(ReadOnlyMemory<byte> output);

/// <summary>An open link to a program or a device. Disposing releases it at once.</summary>
internal interface ITransport : IAsyncDisposable
{
    /// <summary>The id of a local program's process.</summary>
    int? ProcessId => null;

    /// <summary>Whether the terminal echoes input now. Only a local PTY can tell.</summary>
    bool? Echoes => null;

    /// <summary>The far end's files. Only SSH has them.</summary>
    IRemoteFiles Files => throw new EngineException(Fault.FailedPrecondition, "NOT_SUPPORTED", "Files travel over SFTP, so only an ssh:// session can upload and download.");

    /// <summary>
    /// Hands all output to <paramref name="sink"/>, then returns how the far end ended. Called once. Holds no buffer
    /// while the far end is silent. A dropped link is a status with a reason, not an exception.
    /// </summary>
    Task<ExitStatus> ReadToEndAsync(OutputSink sink);

    /// <summary>Throws an <see cref="EngineException"/> if the far end would lose part of this input, before any of it is sent.</summary>
    void CheckInput(ReadOnlySpan<byte> input)
    {
    }

    /// <summary>
    /// Writes some of the input, at least one byte, and returns how much. Waits while the far end does not read.
    /// A cancelled call has written nothing. One call at a time. Throws <see cref="IOException"/> once the link is gone.
    /// </summary>
    ValueTask<int> WriteAsync(ReadOnlyMemory<byte> input, CancellationToken cancellation);

    Task ResizeAsync(TerminalSize size);

    /// <param name="signal">A name without SIG, as in INT.</param>
    Task SignalAsync(string signal);

    /// <summary>Hangs up, waits up to <paramref name="grace"/>, then kills what is left. Also cleans up after a program that has ended.</summary>
    Task CloseAsync(TimeSpan grace);
}
