using System.Buffers;
using System.Text;

namespace ExpectGrid.Engine.Screens;

/// <summary>Splits text into characters, controls and escape sequences, in bounded memory and wherever it was cut.</summary>
internal sealed class SequenceParser(Terminal terminal, Interpreter interpreter)
{
    private const int MaxKept = 512;
    private const char Malformed = '\uffff';
    private static readonly SearchValues<char> StringEnds = SearchValues.Create("\a\e\x18\x1a");

    private readonly Parameters _numbers = new();
    private readonly StringBuilder _kept = new();
    private State _state;
    private char _prefix;
    private char _intermediate;
    private char _highSurrogate;

    private enum State
    {
        Text,
        Escape,
        SequenceStart,
        Sequence,

        /// <summary>An OSC string, which BEL ends too.</summary>
        Command,

        /// <summary>A DCS, SOS, PM or APC string.</summary>
        String,
    }

    /// <summary>Text that puts another terminal into the same half-read sequence, so that it understands the rest.</summary>
    public string Unfinished => _state switch
    {
        State.Text => "",
        // No terminal knows these strings, so it drops the rest and does not act on half of a title or a clipboard.
        State.Command => "\e]9999;",
        State.String => "\e_",
        _ => _kept.ToString(),
    };

    public void Feed(ReadOnlySpan<char> text)
    {
        while (!text.IsEmpty)
        {
            var run = _state switch
            {
                State.Text when _highSurrogate == 0 => text.IndexOfAnyExceptInRange(' ', '~'),
                State.Command or State.String => text.IndexOfAny(StringEnds),
                _ => 0,
            };
            if (run == 0)
            {
                Take(text[0]);
                text = text[1..];
                continue;
            }

            run = run < 0 ? text.Length : run;
            if (_state == State.Text)
            {
                terminal.PrintAscii(text[..run]);
            }

            text = text[run..];
        }
    }

    private void Take(char c)
    {
        var high = _highSurrogate;
        _highSurrogate = '\0';
        if (c == '\e')
        {
            (_state, _prefix, _intermediate) = (State.Escape, '\0', '\0');
            _kept.Clear().Append(c);
        }
        else if (c is '\x18' or '\x1a' || (c == '\a' && _state == State.Command))
        {
            _state = State.Text;
        }
        else if (c is < ' ' or '\x7f')
        {
            interpreter.Control(c);
        }
        else if (_state == State.Text)
        {
            TakeCharacter(high, c);
        }
        else if (c > '~')
        {
            _state = State.Text;
        }
        else
        {
            if (_kept.Length < MaxKept)
            {
                _kept.Append(c);
            }

            _state = c < '0' ? TakeIntermediate(c) : _state == State.Escape ? TakeInEscape(c) : TakeInSequence(c);
        }
    }

    private void TakeCharacter(char high, char c)
    {
        if (char.IsSurrogatePair(high, c))
        {
            terminal.Print(char.ConvertToUtf32(high, c));
        }
        else if (char.IsHighSurrogate(c))
        {
            _highSurrogate = c;
        }
        else if (!char.IsLowSurrogate(c) && !char.IsControl(c))
        {
            terminal.Print(c);
        }
    }

    private State TakeIntermediate(char c)
    {
        _intermediate = _intermediate == 0 ? c : Malformed;
        return _state == State.Escape ? State.Escape : State.Sequence;
    }

    private State TakeInEscape(char c)
    {
        switch (_intermediate, c)
        {
            case ('\0', '['):
                _numbers.Clear();
                return State.SequenceStart;
            case ('\0', ']'):
                return State.Command;
            case ('\0', 'P' or 'X' or '^' or '_'):
                return State.String;
            default:
                interpreter.Escape(_intermediate, c);
                return State.Text;
        }
    }

    private State TakeInSequence(char c)
    {
        if (c >= '@')
        {
            interpreter.Sequence(_prefix, _numbers, _intermediate, c);
            return State.Text;
        }

        if (c <= ';' && _intermediate == 0)
        {
            _numbers.Add(c);
        }
        else
        {
            _prefix = _state == State.SequenceStart ? c : Malformed;
        }

        return State.Sequence;
    }
}
