using System.Text;
using Wcwidth;

namespace ExpectGrid.Engine.Parsing.Tables;

/// <summary>A run of characters that are not blank.</summary>
/// <param name="Start">Its first column on a terminal, where a tab or a wide character takes several.</param>
/// <param name="End">The column after its last.</param>
/// <param name="Index">Where it is in the line's text.</param>
internal readonly record struct Word(int Start, int End, int Index, int Length)
{
    public bool Overlaps(Word other) => Start < other.End && other.Start < End;

    public bool Covers(int column) => Start <= column && column < End;

    /// <summary>From the start of this word to the end of a later one.</summary>
    public Word Through(Word last) => new(Start, last.End, Index, last.Index + last.Length - Index);
}

/// <summary>A line of a table, as words with the places where a terminal shows them.</summary>
internal sealed class TableLine(string text)
{
    private const int TabWidth = 8;

    public string Text { get; } = text;

    public Word[] Words { get; } = Split(text);

    public bool IsBlank => Words.Length == 0;

    /// <summary>A line drawn with dashes or the like. A row whose cells are each one dash is not.</summary>
    public bool IsRule { get; } = text.All(c => char.IsWhiteSpace(c) || c is '-' or '=' or '_' or '~' or '+' or '|' or ':' or (>= '─' and <= '╿'))
        && text.Zip(text.Skip(1)).Any(pair => pair.First == pair.Second && pair.First is not (' ' or '\t' or '|' or ':'));

    /// <summary>Somewhere two words are further apart than in a sentence.</summary>
    public bool HasWideGap => Words.Zip(Words.Skip(1)).Any(pair => pair.Second.Start - pair.First.End > 1);

    public string TextOf(Word word) => Text.Substring(word.Index, word.Length);

    /// <summary>The position in <see cref="Words"/> of the first word that ends after a column.</summary>
    public int FirstEndingAfter(int column)
    {
        var (low, high) = (0, Words.Length);
        while (low < high)
        {
            var middle = (low + high) / 2;
            (low, high) = Words[middle].End > column ? (low, middle) : (middle + 1, high);
        }

        return low;
    }

    /// <summary>The first word that lies at least partly within a span.</summary>
    public Word? Under(Word span) => FirstEndingAfter(span.Start) is var index && index < Words.Length && Words[index].Overlaps(span) ? Words[index] : null;

    public bool Covers(int column) => Under(new Word(column, column + 1, 0, 0)) is not null;

    private static Word[] Split(string text)
    {
        List<Word> words = [];
        var (column, index, inWord) = (0, 0, false);
        foreach (var rune in text.EnumerateRunes())
        {
            var width = rune.Value == '\t' ? TabWidth - (column % TabWidth) : rune.IsAscii ? 1 : Math.Max(0, UnicodeCalculator.GetWidth(rune));
            var part = new Word(column, column + width, index, rune.Utf16SequenceLength);
            if (Rune.IsWhiteSpace(rune))
            {
                inWord = false;
            }
            else if (inWord)
            {
                words[^1] = words[^1].Through(part);
            }
            else
            {
                words.Add(part);
                inWord = true;
            }

            (column, index) = (part.End, index + part.Length);
        }

        return [.. words];
    }
}
