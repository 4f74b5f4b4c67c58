using System.Buffers;
using System.Text;

namespace ExpectGrid.Engine.Views;

/// <summary>Renders raw output as lines of unlimited width: what CR, backspace and erasing leave of it, without escape codes.</summary>
internal sealed class Overwrites
{
    private const int FarthestMove = 2000;
    private static readonly SearchValues<char> Special = SearchValues.Create("\e\r\n\b\0\a");

    private char[] text;
    private int length;
    private int lineStart;
    private int cursor;

    private Overwrites(int capacity) => text = new char[capacity];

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
        return new string(page.text, 0, page.length);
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

        var end = cursor + plain.Length;
        if (end > text.Length)
        {
            Array.Resize(ref text, Math.Max(end, text.Length * 2));
        }

        text.AsSpan(length, Math.Max(0, cursor - length)).Fill(' ');
        plain.CopyTo(text.AsSpan(cursor));
        cursor = end;
        length = Math.Max(length, end);
    }

    /// <summary>Acts on the control character or sequence at the start of <paramref name="raw"/>, and returns its length.</summary>
    private int Control(ReadOnlySpan<char> raw)
    {
        switch (raw[0])
        {
            case '\r':
                cursor = lineStart;
                break;
            case '\b':
                cursor = Math.Max(lineStart, cursor - 1);
                break;
            case '\n':
                cursor = length;
                Write("\n");
                lineStart = length;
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
                cursor = Math.Max(cursor, Math.Min(cursor + steps, lineStart + FarthestMove));
                break;
            case 'D':
                cursor = Math.Max(lineStart, cursor - steps);
                break;
            case 'G':
                cursor = lineStart + steps - 1;
                break;
            case 'K' or 'J' when count == 0:
                length = Math.Min(length, cursor);
                break;
            case 'K' when count == 1:
                text.AsSpan(lineStart, Math.Min(length, cursor + 1) - lineStart).Fill(' ');
                break;
            case 'K':
                length = lineStart;
                break;
        }
    }
}
