namespace ExpectGrid.Engine.Parsing.Tables;

/// <summary>Tells which words of a header belong together, as "Mounted on" does and "%CPU %MEM" does not, by the rows below them.</summary>
internal static class Headings
{
    /// <summary>The span of each column's heading, from left to right. A first column with no heading has an empty span.</summary>
    public static List<Word> Find(TableFrame frame, IReadOnlyList<TableLine> sample)
    {
        var words = Stack(frame.Header);
        if (frame.Rule is { Words: { Length: > 1 } segments } rule && words.All(word => rule.Under(word) is not null)
            && segments.All(segment => words.Exists(segment.Overlaps)))
        {
            return [.. segments];
        }

        if (!frame.Header[0].HasWideGap && sample.All(row => row.Words.Length == words.Count))
        {
            return words;
        }

        var tight = words.Zip(words.Skip(1)).Any(pair => pair.Second.Start - pair.First.End == 1 && Evidence(pair.First, pair.Second, sample).Apart);
        List<Word> headings = [words[0]];
        foreach (var (previous, word) in words.Zip(words.Skip(1)))
        {
            if (word.Start - previous.End == 1 && BelongTogether(headings[^1], word, frame.Header[^1], tight, sample))
            {
                headings[^1] = headings[^1].Through(word);
            }
            else
            {
                headings.Add(word);
            }
        }

        var first = headings[0];
        if (sample.Count(row => row.Words[0].End < first.Start && row.Under(first) is { } under && under.Start - row.Words[0].End > 1) * 2 > sample.Count)
        {
            headings.Insert(0, default);
        }

        return headings;
    }

    /// <summary>The words of all header lines, with those that stand above each other as one.</summary>
    private static List<Word> Stack(IReadOnlyList<TableLine> header)
    {
        List<Word> words = [];
        foreach (var word in header.SelectMany(line => line.Words).OrderBy(word => word.Start))
        {
            if (words.Count > 0 && word.Start <= words[^1].End)
            {
                words[^1] = words[^1] with { End = Math.Max(word.End, words[^1].End) };
            }
            else
            {
                words.Add(word);
            }
        }

        return words;
    }

    private static bool BelongTogether(Word left, Word right, TableLine header, bool tight, IReadOnlyList<TableLine> sample)
    {
        var text = header.Under(right) is { } word ? header.TextOf(word) : "";
        if (text.Length > 0 && text.All(char.IsLower) && header.Under(left) is { } first && char.IsUpper(header.Text[first.Index]))
        {
            return true;
        }

        var (across, underLeft, underRight, apart) = Evidence(left, right, sample);
        if (apart || across > 0)
        {
            return !apart;
        }

        // One of the two has nothing below it: it is either a part of the other's heading, or an empty column.
        return (underLeft, underRight) switch
        {
            (0, 0) => header.HasWideGap && !(tight && IsCapitals(text)),
            (0, _) => !sample.All(row => row.Under(right) is not { } under || under.Start == right.Start),
            _ => sample.Any(row => row.Under(left)?.Start <= left.Start) && !(tight && IsCapitals(text)),
        };
    }

    private static bool IsCapitals(string word) => word != "ID" && !word.Any(char.IsLower);

    /// <summary>How many rows have a word across the gap between two headings, and how many have one that is under just one of them.</summary>
    private static (int Across, int UnderLeft, int UnderRight, bool Apart) Evidence(Word left, Word right, IReadOnlyList<TableLine> sample)
    {
        var (across, underLeft, underRight) = (0, 0, 0);
        foreach (var row in sample)
        {
            if (row.Under(left with { Start = left.End, End = right.Start }) is not { } crossing)
            {
                underLeft += row.Under(left) is null ? 0 : 1;
                underRight += row.Under(right) is null ? 0 : 1;
            }
            else if (!HasStrayed(crossing, left, right, row))
            {
                across++;
            }
        }

        return (across, underLeft, underRight, Math.Min(underLeft, underRight) > across);
    }

    /// <summary>A wide value reaches into the gap, but the other heading still has a value of its own. That proves nothing either way.</summary>
    private static bool HasStrayed(Word crossing, Word left, Word right, TableLine row) =>
        row.Under(left) != crossing ? crossing.End == right.End : crossing.End < right.End && row.Under(right with { Start = crossing.End })?.End == right.End;
}
