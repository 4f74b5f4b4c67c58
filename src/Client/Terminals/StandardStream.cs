using System.Runtime.InteropServices;
using ExpectGrid.Terminals;

namespace ExpectGrid;

/// <summary>
/// This process's standard input, output or error, byte for byte and unbuffered. Unlike <see cref="Console"/>, it sends
/// no escape sequences of its own, changes no terminal mode, and throws when it writes to a closed pipe.
/// </summary>
public sealed class StandardStream : Stream
{
    private readonly int _descriptor;
    private readonly Stream? _console;

    private StandardStream(int descriptor, Func<Stream> openConsole) => (_descriptor, _console) = (descriptor, OperatingSystem.IsWindows() ? openConsole() : null);

    /// <summary>Standard input.</summary>
    public static StandardStream Input { get; } = new(0, () => Console.OpenStandardInput());

    /// <summary>Standard output.</summary>
    public static StandardStream Output { get; } = new(1, () => Console.OpenStandardOutput());

    /// <summary>Standard error.</summary>
    public static StandardStream Error { get; } = new(2, () => Console.OpenStandardError());

    /// <summary>It is a terminal. Always false on Windows.</summary>
    public bool IsTerminal => _console is null && Libc.IsTerminal(_descriptor) == 1;

    /// <summary>A write has failed because the reader has gone.</summary>
    public bool IsBroken { get; private set; }

    /// <inheritdoc/>
    public override bool CanRead => _descriptor == 0;

    /// <inheritdoc/>
    public override bool CanWrite => _descriptor != 0;

    /// <inheritdoc/>
    public override bool CanSeek => false;

    /// <inheritdoc/>
    public override long Length => throw new NotSupportedException();

    /// <inheritdoc/>
    public override long Position { get => throw new NotSupportedException(); set => throw new NotSupportedException(); }

    /// <inheritdoc/>
    public override int Read(Span<byte> buffer)
    {
        if (_console is not null)
        {
            return _console.Read(buffer);
        }

        nint count;
        while ((count = Libc.Read(_descriptor, buffer, buffer.Length)) < 0)
        {
            WaitOrThrow(Libc.Readable);
        }

        return (int)count;
    }

    /// <inheritdoc/>
    public override int Read(byte[] buffer, int offset, int count) => Read(buffer.AsSpan(offset, count));

    /// <inheritdoc/>
    public override void Write(ReadOnlySpan<byte> buffer)
    {
        _console?.Write(buffer);
        while (_console is null && !buffer.IsEmpty)
        {
            if (Libc.Write(_descriptor, buffer, buffer.Length) is >= 0 and var count)
            {
                buffer = buffer[(int)count..];
            }
            else
            {
                WaitOrThrow(Libc.Writable);
            }
        }
    }

    /// <inheritdoc/>
    public override void Write(byte[] buffer, int offset, int count) => Write(buffer.AsSpan(offset, count));

    /// <summary>Writes before it returns.</summary>
    public override ValueTask WriteAsync(ReadOnlyMemory<byte> buffer, CancellationToken cancellationToken = default)
    {
        Write(buffer.Span);
        return default;
    }

    /// <summary>Does nothing: there is no buffer.</summary>
    public override void Flush()
    {
    }

    /// <inheritdoc cref="Flush"/>
    public override Task FlushAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    /// <inheritdoc/>
    public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

    /// <inheritdoc/>
    public override void SetLength(long value) => throw new NotSupportedException();

    private void WaitOrThrow(short events)
    {
        var error = Marshal.GetLastPInvokeError();
        if (error == Libc.WouldBlock)
        {
            // Another program that shares the descriptor has made it non-blocking.
            Libc.IsReady(_descriptor, events, Timeout.Infinite);
        }
        else if (error != Libc.Interrupted)
        {
            IsBroken = error == Libc.BrokenPipe;
            throw new IOException($"Cannot {(CanRead ? "read the input" : "write the output")}: {Marshal.GetPInvokeErrorMessage(error)}.", error);
        }
    }
}
