using System.Buffers;
using ExpectGrid.Engine.Patterns;
using ExpectGrid.Engine.Views;

namespace ExpectGrid.Engine.Searching;

/// <summary>A line with a match. The offsets count bytes of the searched output.</summary>
internal sealed record FoundLine(int Offset, int LineEnd, string Before, string Match, string After, bool Truncated);

/// <summary>Finds the lines of the text view that have a match, and their places in the output's bytes.</summary>
internal sealed class LineSearch
{
    private const int MostShown = 250;

    // A line that has no end after this many bytes is searched in pieces, which overlap by the longest text pattern.
    private const int LongestLine = 1 << 20;
    private const int Overlap = 16 << 10;

    private readonly CompiledPattern _pattern;
    private readonly TextCodec _codec;

    public LineSearch(Pattern pattern, TextCodec codec)
    {
        if (pattern.Source == "")
        {
            throw pattern.Broken("it is empty. Give the text to search for.");
        }

        if (pattern.Kind == PatternKind.Text && pattern.Source.AsSpan().ContainsAny('\n', '\r'))
        {
            throw pattern.Broken("it has a line end, and a search looks within single lines. Search for one of its lines.");
        }

        _pattern = CompiledPattern.Of(pattern with { LineMode = true }, View.Text);
        _codec = codec;
    }

    /// <summary>Searches the whole lines at the start of some output, and all of it if it is the <paramref name="last"/>.</summary>
    /// <returns>At most <paramref name="most"/> lines, and the number of bytes that need no further search.</returns>
    public async ValueTask<(List<FoundLine> Lines, int Done)> SearchAsync(ReadOnlyMemory<byte> output, bool last, int most)
    {
        var whole = last ? output.Length : output.Span.LastIndexOfAny((byte)'\n', (byte)'\r') + 1;
        var isCut = whole == 0 && output.Length > LongestLine;
        output = isCut ? output : output[..whole];

        var raw = ArrayPool<char>.Shared.Rent(output.Length + 1);
        var shown = ArrayPool<char>.Shared.Rent(output.Length + 1);
        var length = _codec.Decode(output.Span, raw, last).Chars;
        raw.AsSpan(0, length).CopyTo(shown);
        var text = shown.AsMemory(0, new TextFilter(0).Apply(shown.AsSpan(0, length)));
        var places = new Places(output, raw.AsMemory(0, length), _codec);
        var lines = new List<FoundLine>();
        foreach (var (line, match) in await FindAsync(text, most))
        {
            lines.Add(Describe(text.Span, line, match, places));
        }

        ArrayPool<char>.Shared.Return(raw);
        ArrayPool<char>.Shared.Return(shown);
        return (lines, lines.Count == most ? lines[^1].LineEnd : isCut && lines.Count == 0 ? output.Length - Overlap : output.Length);
    }

    private async ValueTask<List<(Hit Line, Hit Match)>> FindAsync(ReadOnlyMemory<char> text, int most)
    {
        var found = new List<(Hit, Hit)>();

        // One search of all the text is much faster, until a pattern such as [^x]* shows that it runs over line ends.
        var byLine = false;
        for (var from = 0; from < text.Length && found.Count < most;)
        {
            var match = byLine ? new Hit(from, 0) : await _pattern.FindAsync(text, from);
            if (match is not { Index: var index })
            {
                break;
            }

            var start = text.Span[..index].LastIndexOf('\n') + 1;
            var line = new Hit(start, text.Span[start..].IndexOf('\n') is >= 0 and var length ? length : text.Length - start);
            byLine |= match.Value.End > line.End;
            if (byLine)
            {
                match = await _pattern.FindAsync(text.Slice(start, line.Length)) is { } within ? within with { Index = start + within.Index } : null;
            }

            if (match is not null && line.Length > 0)
            {
                found.Add((line, match.Value));
            }

            from = line.End + 1;
        }

        return found;
    }

    private static FoundLine Describe(ReadOnlySpan<char> text, Hit line, Hit match, Places places)
    {
        var start = WholeCharacter(text, Math.Max(line.Index, match.Index - MostShown), 1);
        var middle = WholeCharacter(text, Math.Min(match.End, match.Index + MostShown), -1);
        var first = Math.Min(middle, WholeCharacter(text, match.Index, -1));
        var end = WholeCharacter(text, Math.Min(line.End, middle + MostShown), -1);
        var offset = places.Before(first);
        return new(offset, places.Before(line.End), new(text[start..first]), new(text[first..middle]), new(text[middle..end]), start > line.Index || end < line.End);
    }

    private static int WholeCharacter(ReadOnlySpan<char> text, int index, int direction) => index < text.Length && char.IsLowSurrogate(text[index]) ? index + direction : index;

    /// <summary>Maps places in the text view back to bytes. It only moves forward.</summary>
    private sealed class Places(ReadOnlyMemory<byte> output, ReadOnlyMemory<char> raw, TextCodec codec)
    {
        private TextFilter _filter = new(0);
        private int _shown;
        private int _chars;
        private int _bytes;

        /// <summary>The offset of the byte that gives the character at this index.</summary>
        public int Before(int index)
        {
            var chars = raw.Span;
            var start = _chars;
            for (; _chars < chars.Length; _chars++)
            {
                var filter = _filter;
                var isShown = filter.Step(chars[_chars]) is not null;
                if (isShown && _shown == index)
                {
                    break;
                }

                _filter = filter;
                _shown += isShown ? 1 : 0;
            }

            var scratch = ArrayPool<char>.Shared.Rent(_chars - start);
            _bytes += codec.Decode(output.Span[_bytes..], scratch.AsSpan(0, _chars - start), last: true).Bytes;
            ArrayPool<char>.Shared.Return(scratch);
            return _bytes;
        }
    }
}
