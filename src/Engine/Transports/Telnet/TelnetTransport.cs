using System.Net.Sockets;
using ExpectGrid.Engine.Transports.Network;

namespace ExpectGrid.Engine.Transports.Telnet;

internal sealed class TelnetTransport(Socket socket, TerminalRequest terminal) : TcpTransport(socket)
{
    private readonly TelnetCodec _codec = new(terminal.Term, terminal.Size);

    public override Task ResizeAsync(TerminalSize size)
    {
        lock (Gate)
        {
            _codec.Resize(size);
            Send(_codec.TakeReplies());
        }

        return Task.CompletedTask;
    }

    protected override int Decode(Span<byte> received)
    {
        var count = _codec.Decode(received);
        Send(_codec.TakeReplies());
        return count;
    }

    protected override byte[] Encode(ReadOnlySpan<byte> input) => _codec.Encode(input);
}
