using ExpectGrid.Engine.Logs;
using ExpectGrid.Engine.Views;

namespace ExpectGrid.Engine.Devices;

/// <summary>A finished line of output.</summary>
/// <param name="Raw">Decoded, with nothing removed but the LF.</param>
/// <param name="Text">What a terminal would show.</param>
/// <param name="Masked">The same with its secrets masked, or null if it has none.</param>
internal readonly record struct Line(long Start, long End, string Raw, string Text, string? Masked)
{
    /// <summary>For results, errors and events.</summary>
    public string Shown => Masked ?? Text;
}

/// <summary>Reads a transcript as finished lines and a <see cref="Tail"/>, which is where a device waits.</summary>
internal sealed class LineCursor(Transcript transcript, TextCodec codec, long start)
{
    private const int ChunkBytes = 64 << 10;
    private const int LongestTail = 4 << 10;
    private const int LongestLine = 64 << 20;

    /// <summary>Holds the output from <see cref="LineStart"/> to <see cref="Offset"/>, starting at <see cref="_first"/>.</summary>
    private byte[] _bytes = [];
    private int _first;
    private int _searched;

    /// <summary>The pager's prompt that this line started with, and that the device will now erase.</summary>
    private string? _pager;

    /// <summary>How far the output is read.</summary>
    public long Offset { get; private set; } = start;

    public long LineStart { get; private set; } = start;

    /// <summary>Some output was skipped, because the log had dropped it or a line had no end.</summary>
    public bool Skipped { get; private set; }

    /// <summary>What the unfinished line shows since the cursor last went to its start.</summary>
    public string Tail
    {
        get
        {
            var raw = Decode(Pending[Math.Max(0, Pending.Length - LongestTail)..]);
            return Overwrites.Apply(raw.AsSpan(raw.LastIndexOf('\r') + 1));
        }
    }

    private Span<byte> Pending => _bytes.AsSpan(_first, (int)(Offset - LineStart));

    /// <summary>Reads some more output. False if there was none.</summary>
    public bool Advance()
    {
        if (Offset < transcript.Log.Start || Pending.Length > LongestLine)
        {
            Skipped = true;
            LineStart = Offset = Math.Max(Offset, transcript.Log.Start);
            _first = _searched = 0;
        }

        var (wanted, held) = ((int)Math.Min(transcript.End - Offset, ChunkBytes), Pending.Length);
        if (_first + held + wanted > _bytes.Length)
        {
            var bytes = held + wanted > _bytes.Length ? new byte[(2 * held) + wanted + 256] : _bytes;
            Pending.CopyTo(bytes);
            (_bytes, _first) = (bytes, 0);
        }

        Offset += wanted > 0 ? transcript.Read(Offset, _bytes.AsSpan(_first + held, wanted), masked: false) : 0;
        return wanted > 0;
    }

    /// <summary>The next finished line of what is read.</summary>
    public Line? NextLine()
    {
        while (Pending[_searched..].IndexOf((byte)'\n') is >= 0 and var found)
        {
            var (line, pager) = (LineOf(_searched + found, ending: 1), _pager);
            Drop(_searched + found + 1, null);

            // A pager that ends its own line, where others erase it, leaves no line.
            if (pager is null || line.Text.Length > 0 || string.IsNullOrWhiteSpace(Overwrites.Apply(pager + line.Raw)))
            {
                return line;
            }
        }

        _searched = Pending.Length;
        return null;
    }

    /// <summary>The unfinished line, as far as it has come.</summary>
    public Line Rest() => LineOf(Pending.Length, ending: 0);

    /// <summary>Takes the unfinished line for a pager's prompt, which is no output.</summary>
    public void DropPager() => Drop(Pending.Length, Tail);

    /// <summary>Forgets the unfinished line, so that a question which is answered is not seen again.</summary>
    public void DropRest() => Drop(Pending.Length, null);

    private void Drop(int count, string? pager) => (_first, LineStart, _searched, _pager) = (_first + count, LineStart + count, 0, pager);

    private Line LineOf(int length, int ending)
    {
        var raw = Decode(Pending[..length]);
        string? masked = null;
        if (transcript.MaskedBetween(LineStart, LineStart + length).Count > 0)
        {
            masked = Render(new ViewReader(transcript, codec).ReadText(new(LineStart), LineStart + length, View.Raw, masked: true));
        }

        return new(LineStart, LineStart + length + ending, raw, Render(raw), masked);
    }

    private string Render(string raw)
    {
        var text = Overwrites.Apply(raw);
        if (_pager is null)
        {
            return text;
        }

        // The blanks that erase a pager's prompt would trail a shorter line. Only the line's own are kept.
        var own = raw.TrimEnd('\r');
        return string.IsNullOrWhiteSpace(text) ? "" : text.TrimEnd(' ') + own[own.TrimEnd(' ').Length..];
    }

    private string Decode(ReadOnlySpan<byte> bytes)
    {
        var chars = bytes.Length <= 512 ? stackalloc char[512] : new char[bytes.Length];
        var written = 0;
        while (codec.Decode(bytes, chars[written..], last: true) is ( > 0, _) step)
        {
            bytes = bytes[step.Bytes..];
            written += step.Chars;
        }

        return new(chars[..written]);
    }
}
