using System.Buffers;
using System.Text;
using System.Text.RegularExpressions;

namespace ExpectGrid.Terminals;

/// <summary>
/// Stands between a session's output and a person's terminal. It drops queries, which are the worker's to answer, and
/// remembers the modes that the output switches, to switch them back.
/// </summary>
internal sealed partial class OutputFilter
{
    private const byte Escape = 0x1b;

    // Longer than any query. What is longer still, such as a title or a picture, passes.
    private const int MaxHeld = 256;

    private readonly List<byte> _held = [];
    private readonly ArrayBufferWriter<byte> _shown = new();

    // What undoes each change, by the name of what was changed.
    private readonly SortedDictionary<string, string> _undo = new(StringComparer.Ordinal);

    /// <summary>Returns what to show, which is valid until the next call. An unfinished sequence waits for its end.</summary>
    public ReadOnlySpan<byte> Pass(ReadOnlySpan<byte> output)
    {
        _shown.ResetWrittenCount();
        while (!output.IsEmpty)
        {
            var plain = _held.Count > 0 ? 0 : output.IndexOf(Escape) is >= 0 and var at ? at : output.Length;
            _shown.Write(output[..plain]);
            if (plain < output.Length)
            {
                Hold(output[plain++]);
            }

            output = output[plain..];
        }

        return _shown.WrittenSpan;
    }

    /// <summary>Returns what brings the terminal back to its modes before the output, and starts afresh.</summary>
    public byte[] Reset()
    {
        var undo = Encoding.ASCII.GetBytes(string.Concat(_undo.Values));
        _undo.Clear();
        _held.Clear();
        return undo;
    }

    /// <summary>Reports of status, identity, modes, version, window, colours and clipboard; and the keyboard protocols that would disguise the detach key.</summary>
    [GeneratedRegex(@"^(\[(\??\d+(;\d+)*n|[>=]?0?c|\??\d+\$p|>0?q|(1[134689]|15|2[01])(;\d)?t|[?<=>][\d;]*u|[>?]4(;\d)?m)|Z|\].*;\?(\a|\e\\)|P[+$]q.*)$", RegexOptions.ExplicitCapture)]
    private static partial Regex Unwanted { get; }

    private void Hold(byte next)
    {
        var isString = _held is [_, (byte)']' or (byte)'P', ..];
        if (isString && _held[^1] == Escape && next != '\\')
        {
            // That escape did not end the string. It starts a sequence of its own.
            _held.RemoveAt(_held.Count - 1);
            Release(whole: false);
            _held.Add(Escape);
            isString = false;
        }

        if (!isString && next == Escape)
        {
            Release(whole: false);
        }

        _held.Add(next);
        var whole = _held switch
        {
            [_] or [_, (byte)'[' or (byte)']' or (byte)'P'] => false,
            [.., var before, _] when isString => next == '\a' || before == Escape,
            [_, (byte)'[', ..] => next >= '@',
            _ => next >= '0',
        };
        if (whole || _held.Count >= MaxHeld || next is (byte)'\n' or 0x18 or 0x1a)
        {
            Release(whole);
        }
    }

    private void Release(bool whole)
    {
        var bytes = System.Runtime.InteropServices.CollectionsMarshal.AsSpan(_held);
        Span<char> text = stackalloc char[MaxHeld];
        text = text[..(whole ? Encoding.Latin1.GetChars(bytes[1..], text) : 0)];
        if (!Unwanted.IsMatch(text))
        {
            Remember(text);
            _shown.Write(bytes);
        }

        _held.Clear();
    }

    private void Remember(ReadOnlySpan<char> sequence)
    {
        switch (sequence)
        {
            case ['[', '?', .. var modes, 'h' or 'l']:
                foreach (var range in modes.Split(';'))
                {
                    RememberMode(modes[range], on: sequence[^1] == 'h');
                }

                break;
            case ['[', .., 'm']:
                // Last in the order, because leaving the alternate screen brings older colours back.
                _undo["style"] = "\e[0m";
                break;
            case ['[', .., 'r']:
                // Resetting the region sends the cursor home.
                _undo["region"] = "\e7\e[r\e8";
                break;
            case ['[', .., ' ', 'q']:
                _undo["cursor"] = "\e[0 q";
                break;
            case "[4h" or "[20h":
                _undo["editing"] = "\e[4;20l";
                break;
            case "=":
                _undo["keypad"] = "\e>";
                break;
            case "(0" or ")0":
                _undo["lines"] = "\e(B\e)B\x0f";
                break;
        }
    }

    private void RememberMode(ReadOnlySpan<char> mode, bool on)
    {
        if (ushort.TryParse(mode, out var number) && number is 1 or 5 or 6 or 7 or 9 or 12 or 25 or 47 or (>= 1000 and <= 1006) or 1015 or 1016 or 1047 or 1049 or 2004 or 2026)
        {
            // Of these only wrapping and the cursor are on in a new terminal.
            var name = $"?{number}";
            if (on == (number is 7 or 25))
            {
                _undo.Remove(name);
            }
            else
            {
                _undo[name] = $"\e[{name}{(on ? 'l' : 'h')}";
            }
        }
    }
}
