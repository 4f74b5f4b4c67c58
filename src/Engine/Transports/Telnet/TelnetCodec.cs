using System.Text;

namespace ExpectGrid.Engine.Transports.Telnet;

/// <summary>
/// The client's side of telnet (RFC 854), with the options for binary data, echo, no go-ahead, terminal type and window size.
/// It only answers, so a port that does not speak telnet is sent no negotiation. The result is the same for any split of a stream.
/// </summary>
internal sealed class TelnetCodec(string term, TerminalSize size)
{
    private const byte Iac = 255, Dont = 254, Do = 253, Wont = 252, Will = 251, Begin = 250, End = 240;
    private const byte Binary = 0, Echo = 1, NoGoAhead = 3, TerminalType = 24, WindowSize = 31;
    private const byte Is = 0, Send = 1, Cr = 13, Lf = 10;

    // No option that we agree to has long parameters. Past this, an unclosed one stops swallowing the output.
    private const int LongestParameters = 1024;

    private readonly HashSet<byte> _ours = [];
    private readonly HashSet<byte> _theirs = [];
    private readonly List<byte> _replies = [];
    private readonly List<byte> _parameters = [];
    private State _state;
    private byte _verb;
    private bool _receivedCr;
    private bool _sentBareCr;

    private enum State
    {
        Data,
        Command,
        Option,
        Parameters,
        ParametersCommand,
    }

    /// <summary>Removes the protocol from received bytes, in place, and returns the length of the data that is left.</summary>
    public int Decode(Span<byte> received)
    {
        var length = 0;
        for (var at = 0; at < received.Length; at++)
        {
            if (_state == State.Data && received[at..].IndexOfAny(Iac, (byte)0) is not 0 and var special)
            {
                var plain = special < 0 ? received[at..] : received.Slice(at, special);
                _receivedCr = plain[^1] == Cr;
                plain.CopyTo(received[length..]);
                length += plain.Length;
                at += plain.Length - 1;
            }
            else if (IsData(received[at]))
            {
                var isPadding = received[at] == 0 && _receivedCr && !_theirs.Contains(Binary);
                _receivedCr = false;
                if (!isPadding)
                {
                    received[length++] = received[at];
                }
            }
        }

        return length;
    }

    /// <summary>A bare CR goes as CR NUL, which is Enter. An LF that follows in a later write is dropped, or it would be a second Enter.</summary>
    public byte[] Encode(ReadOnlySpan<byte> input)
    {
        var bytes = new List<byte>(input.Length + 1);
        for (var at = 0; at < input.Length; at++)
        {
            var next = input[at];
            if (next != Lf || !_sentBareCr)
            {
                AddEscaped(bytes, next);
            }

            _sentBareCr = next == Cr && input[(at + 1)..] is not [Lf, ..] && !_ours.Contains(Binary);
            if (_sentBareCr)
            {
                bytes.Add(0);
            }
        }

        return [.. bytes];
    }

    public void Resize(TerminalSize newSize)
    {
        size = newSize;
        if (_ours.Contains(WindowSize))
        {
            Tell(WindowSize, [(byte)(size.Cols >> 8), (byte)size.Cols, (byte)(size.Rows >> 8), (byte)size.Rows]);
        }
    }

    /// <summary>What must be sent to the server now.</summary>
    public byte[] TakeReplies()
    {
        var replies = _replies.ToArray();
        _replies.Clear();
        return replies;
    }

    private static void AddEscaped(List<byte> bytes, byte next) => bytes.AddRange(next == Iac ? [Iac, Iac] : [next]);

    private bool IsData(byte next)
    {
        var state = _state;
        _state = State.Data;
        switch (state, next)
        {
            case (State.Data, Iac):
                _state = State.Command;
                break;
            case (State.Data, _) or (State.Command, Iac):
                return true;
            case (State.Option, _):
                Negotiate(_verb, next);
                break;
            case (State.Parameters, Iac):
                _state = State.ParametersCommand;
                break;
            case (State.Parameters, _) or (State.ParametersCommand, Iac):
                _parameters.Add(next);
                _state = _parameters.Count < LongestParameters ? State.Parameters : State.Data;
                break;
            case (State.ParametersCommand, End) when _parameters is [TerminalType, Send] && _ours.Contains(TerminalType):
                Tell(TerminalType, [Is, .. Encoding.ASCII.GetBytes(term)]);
                break;
            case (_, Will or Wont or Do or Dont):
                (_state, _verb) = (State.Option, next);
                break;
            case (_, Begin):
                _parameters.Clear();
                _state = State.Parameters;
                break;
        }

        return false;
    }

    /// <summary>A request for what already holds gets no answer, so that two sides never loop (RFC 1143).</summary>
    private void Negotiate(byte verb, byte option)
    {
        var (enabled, yes, no, supported) = verb is Do or Dont
            ? (_ours, Will, Wont, option is Binary or NoGoAhead or TerminalType or WindowSize)
            : (_theirs, Do, Dont, option is Binary or NoGoAhead or Echo);
        if (verb is Do or Will ? !supported : enabled.Remove(option))
        {
            _replies.AddRange(Iac, no, option);
        }
        else if (verb is Do or Will && enabled.Add(option))
        {
            _replies.AddRange(Iac, yes, option);
            if (option == WindowSize)
            {
                Resize(size);
            }
        }
    }

    private void Tell(byte option, ReadOnlySpan<byte> parameters)
    {
        _replies.AddRange(Iac, Begin, option);
        foreach (var next in parameters)
        {
            AddEscaped(_replies, next);
        }

        _replies.AddRange(Iac, End);
    }
}
