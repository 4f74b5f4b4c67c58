namespace ExpectGrid.Engine.Screens;

/// <summary>
/// Finds the queries that a <see cref="Screen"/> answers in raw output, without keeping a screen. It looks only at the
/// bytes of escape sequences. The encoding must be a superset of ASCII.
/// </summary>
internal sealed class QueryScanner
{
    private const byte Escape = 0x1b;

    private State _state;
    private char _prefix;
    private int _number;

    private enum State
    {
        Text,
        Escape,
        SequenceStart,
        FirstNumber,
        LaterNumbers,
    }

    /// <summary>
    /// Returns how many bytes lead up to the end of the first query, which may have begun in an earlier call, or -1
    /// if no query ends here. After a find, call again with the rest.
    /// </summary>
    public int Scan(ReadOnlySpan<byte> output)
    {
        for (var i = 0; i < output.Length; i++)
        {
            if (_state == State.Text)
            {
                var distance = output[i..].IndexOf(Escape);
                if (distance < 0)
                {
                    break;
                }

                i += distance;
            }

            if (EndsQuery((char)output[i]))
            {
                return i + 1;
            }
        }

        return -1;
    }

    private bool EndsQuery(char c)
    {
        switch (c, _state)
        {
            case ('\e', _):
                (_state, _prefix, _number) = (State.Escape, '\0', 0);
                return false;
            case ( < ' ' and not ('\x18' or '\x1a') or '\x7f', _):
                return false;
            case (_, State.Escape):
                _state = c == '[' ? State.SequenceStart : State.Text;
                return false;
            case ('?' or '>', State.SequenceStart):
                (_state, _prefix) = (State.FirstNumber, c);
                return false;
            case ( >= '0' and <= '9', not State.LaterNumbers):
                (_state, _number) = (State.FirstNumber, Math.Min((_number * 10) + (c - '0'), Parameters.MaxValue));
                return false;
            case ( >= '0' and <= ';', _):
                _state = State.LaterNumbers;
                return false;
            default:
                _state = State.Text;
                return Queries.Of(_prefix, _number, c) != Query.None;
        }
    }
}
