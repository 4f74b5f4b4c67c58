using System.Buffers;

namespace ExpectGrid.Engine.Views;

/// <summary>
/// Turns decoded output into the text view. It never looks ahead, so the result does not depend on where reads are
/// split, and every LF returns it to its first state, so a stray escape in binary output hides one line at most.
/// </summary>
internal struct TextFilter(int state)
{
    private static readonly SearchValues<char> Special = SearchValues.Create("\e\r\0\a");

    private Sequence _sequence = (Sequence)(state >> 2);
    private Line _line = (Line)(state & 3);

    // Both enums are stored in session records, through State.
    private enum Sequence
    {
        None = 0,
        Escape = 1,
        Intermediate = 2,
        Control = 3,
        String = 4,
    }

    private enum Line
    {
        Start = 0,
        Text = 1,
        AfterCr = 2,
    }

    public readonly int State => ((int)_sequence << 2) | (int)_line;

    public readonly bool InSequence => _sequence != Sequence.None;

    /// <summary>A CR has been shown as a line end, and an LF that follows belongs to it.</summary>
    public readonly bool AfterCr => _line == Line.AfterCr;

    /// <summary>Filters in place, and returns the new length.</summary>
    public int Apply(Span<char> text)
    {
        int read = 0, written = 0;
        while (read < text.Length)
        {
            if (!InSequence && !AfterCr)
            {
                var plain = text[read..].IndexOfAny(Special);
                plain = plain < 0 ? text.Length - read : plain;
                if (plain > 0)
                {
                    text.Slice(read, plain).CopyTo(text[written..]);
                    read += plain;
                    written += plain;
                    _line = text[written - 1] == '\n' ? Line.Start : Line.Text;
                    if (read == text.Length)
                    {
                        break;
                    }
                }
            }

            if (Step(text[read++]) is { } shown)
            {
                text[written++] = shown;
            }
        }

        return written;
    }

    /// <summary>Moves over text without changing it.</summary>
    public void Skip(ReadOnlySpan<char> text)
    {
        foreach (var c in text[Math.Max(0, text.LastIndexOf('\n'))..])
        {
            Step(c);
        }
    }

    /// <summary>Takes one character, and returns what the view shows for it.</summary>
    public char? Step(char c)
    {
        if (InSequence && ContinuesSequence(c))
        {
            return null;
        }

        var before = _line;
        switch (c)
        {
            case '\e':
                _sequence = Sequence.Escape;
                return null;
            case '\0' or '\a':
                return null;
            case '\r':
                _line = before == Line.Start ? Line.Start : Line.AfterCr;
                return before == Line.Text ? '\n' : null;
            case '\n':
                _line = Line.Start;
                return before == Line.AfterCr ? null : '\n';
            default:
                _line = Line.Text;
                return c;
        }
    }

    private bool ContinuesSequence(char c)
    {
        (_sequence, var belongs) = (_sequence, c) switch
        {
            (_, '\0') => (_sequence, true),
            (_, '\x18' or '\x1a') => (Sequence.None, true),
            (_, '\e' or '\r' or '\n' or '\a') => (Sequence.None, false),
            (Sequence.String, _) => (_sequence, true),
            (_, < ' ' or > '~') => (Sequence.None, false),
            (Sequence.Control, < '@') => (_sequence, true),
            (Sequence.Escape, '[') => (Sequence.Control, true),
            (Sequence.Escape, ']' or 'P' or 'X' or '^' or '_') => (Sequence.String, true),
            (Sequence.Escape or Sequence.Intermediate, < '0') => (Sequence.Intermediate, true),
            _ => (Sequence.None, true),
        };
        return belongs;
    }
}
