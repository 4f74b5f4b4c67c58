using System.Net.Sockets;
using System.Text;

namespace ExpectGrid.Support.Devices;

/// <summary>A device's end of one telnet connection. A read throws <see cref="EndOfStreamException"/> once the client has gone.</summary>
public sealed class DeviceLink(Socket socket, CancellationToken stopping)
{
    public const char CtrlC = '\x03';
    private const byte Iac = 255, SubnegotiationStart = 250, SubnegotiationEnd = 240, Will = 251, Echo = 1, SuppressGoAhead = 3;

    private readonly byte[] _buffer = new byte[256];
    private int _next;
    private int _count;
    private bool _afterCr;

    /// <summary>Each text is one write.</summary>
    public async Task WriteAsync(params string[] texts)
    {
        foreach (var text in texts)
        {
            await socket.SendAsync(Encoding.UTF8.GetBytes(text), stopping);
        }
    }

    public Task PauseAsync(int milliseconds) => Task.Delay(milliseconds, stopping);

    /// <summary>One typed byte. Enter is CR, whether it came as CR, CR NUL or CR LF.</summary>
    public async ValueTask<char> ReadKeyAsync()
    {
        while (true)
        {
            var key = await ReadByteAsync();
            if (key == Iac)
            {
                await SkipCommandAsync();
                continue;
            }

            var endsEnter = _afterCr && key is 0 or (byte)'\n';
            _afterCr = key == '\r';
            if (!endsEnter)
            {
                return (char)key;
            }
        }
    }

    /// <summary>A line without its end, not echoed. Ctrl-C drops what was typed and is a line of its own.</summary>
    public async Task<string> ReadLineAsync()
    {
        var line = new StringBuilder();
        while (await ReadKeyAsync() is not ('\r' or '\n') and var key)
        {
            if (key == CtrlC)
            {
                return $"{CtrlC}";
            }

            line.Append(key);
        }

        return Encoding.UTF8.GetString(Encoding.Latin1.GetBytes(line.ToString()));
    }

    /// <summary>Writes a question, and reads the line that answers it.</summary>
    public async Task<string> AskAsync(string question, bool echo = true)
    {
        await WriteAsync(question);
        var answer = await ReadLineAsync();
        await WriteAsync((echo ? answer.Trim(CtrlC) : "") + "\r\n");
        return answer;
    }

    /// <summary>Closes the link after all that was written.</summary>
    public async Task HangUpAsync()
    {
        // Closing with unread input would reset the link, and the client could lose the last output.
        socket.Shutdown(SocketShutdown.Send);
        while (true)
        {
            await ReadByteAsync();
        }
    }

    internal async Task NegotiateAsync() => await socket.SendAsync(new byte[] { Iac, Will, Echo, Iac, Will, SuppressGoAhead }, stopping);

    private async ValueTask SkipCommandAsync()
    {
        var command = await ReadByteAsync();
        if (command is >= Will and < Iac)
        {
            await ReadByteAsync();
        }

        while (command == SubnegotiationStart && (await ReadByteAsync() != Iac || await ReadByteAsync() != SubnegotiationEnd))
        {
        }
    }

    private async ValueTask<byte> ReadByteAsync()
    {
        if (_next == _count)
        {
            (_next, _count) = (0, await socket.ReceiveAsync(_buffer, stopping));
        }

        return _count > 0 ? _buffer[_next++] : throw new EndOfStreamException();
    }
}
