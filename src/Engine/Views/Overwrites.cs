using System.Buffers;
using System.Text;

namespace ExpectGrid.Engine.Views;

/// <summary>Renders raw output as lines of unlimited width: what CR, backspace and erasing leave of it, without escape codes.</summary>
internal sealed class Overwrites
{
    private const int FarthestMove = 2000;
    private static readonly SearchValues<char> Special = SearchValues.Create("\e\r\n\b\0\a");

    private char[] _text;
    private int _length;
    private int _lineStart;
    private int _cursor;

    private Overwrites(int capacity) => _text = new char[capacity];

    public static string Apply(ReadOnlySpan<char> raw)
    {
        var page = new Overwrites(raw.Length);
        while (raw.IndexOfAny(Special) is var plain and >= 0)
        {
            page.Write(raw[..plain]);
            raw = raw[plain..];
            raw = raw[page.Control(raw)..];
        }

        page.Write(raw);
        return new string(page._text, 0, page._length);
    }

    /// <summary>Makes control characters visible, for a message.</summary>
    public static string Visible(ReadOnlySpan<char> text)
    {
        var shown = new StringBuilder();
        foreach (var c in text)
        {
            shown.Append(c switch
            {
                '\r' => @"\r",
                '\n' => @"\n",
                '\t' => @"\t",
                '\e' => @"\e",
                _ when char.IsControl(c) => $"\\x{(int)c:x2}",
                _ => c.ToString(),
            });
        }

        return shown.ToString();
    }

    private void Write(ReadOnlySpan<char> plain)
    {
        if (plain.IsEmpty)
        {
            return;
        }

        var end = _cursor + plain.Length;
        if (end > _text.Length)
        {
            Array.Resize(ref _text, Math.Max(end, _text.Length * 2));
        }

        _text.AsSpan(_length, Math.Max(0, _cursor - _length)).Fill(' ');
        plain.CopyTo(_text.AsSpan(_cursor));
        _cursor = end;
        _length = Math.Max(_length, end);
    }

    /// <summary>Acts on the control character or sequence at the start of <paramref name="raw"/>, and returns its length.</summary>
    private int Control(ReadOnlySpan<char> raw)
    {
        switch (raw[0])
        {
            case '\r':
                _cursor = _lineStart;
                break;
            case '\b':
                _cursor = Math.Max(_lineStart, _cursor - 1);
                break;
            case '\n':
                _cursor = _length;
                Write("\n");
                _lineStart = _length;
                break;
            case '\e':
                var size = SequenceLength(raw);
                if (size > 2 && raw[1] == '[')
                {
                    Move(raw[size - 1], int.TryParse(raw[2..(size - 1)], out var count) ? Math.Clamp(count, 0, FarthestMove) : 0);
                }

                return size;
        }

        return 1;
    }

    private static int SequenceLength(ReadOnlySpan<char> raw)
    {
        var filter = default(TextFilter);
        filter.Step('\e');
        var size = 1;
        while (size < raw.Length && filter.InSequence && raw[size] is not ('\e' or '\r' or '\n') && filter.Step(raw[size]) is null)
        {
            size++;
        }

        return size;
    }

    private void Move(char command, int count)
    {
        var steps = Math.Max(1, count);
        switch (command)
        {
            case 'C':
                _cursor = Math.Max(_cursor, Math.Min(_cursor + steps, _lineStart + FarthestMove));
                break;
            case 'D':
                _cursor = Math.Max(_lineStart, _cursor - steps);
                break;
            case 'G':
                _cursor = _lineStart + steps - 1;
                break;
            case 'K' or 'J' when count == 0:
                _length = Math.Min(_length, _cursor);
                break;
            case 'K' when count == 1:
                _text.AsSpan(_lineStart, Math.Min(_length, _cursor + 1) - _lineStart).Fill(' ');
                break;
            case 'K':
                _length = _lineStart;
                break;
        }
    }
}
