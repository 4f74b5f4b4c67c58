using System.Text.RegularExpressions;

namespace ExpectGrid.Engine.Parsing.Tables;

/// <summary>The lines that make up a table, found among titles, legends, rules and totals.</summary>
/// <param name="Header">One line, or several that are stacked above a rule.</param>
/// <param name="Rule">The rule right below the header.</param>
internal sealed partial record TableFrame(IReadOnlyList<TableLine> Header, TableLine? Rule, IReadOnlyList<TableLine> Body)
{
    private const int MostLinesAbove = 60;
    private const int MostHeaderLines = 3;

    /// <returns>Null if there is no text.</returns>
    public static TableFrame? Find(List<TableLine> lines)
    {
        var first = lines.FindIndex(line => !line.IsBlank && !line.IsRule);
        if (first < 0)
        {
            return null;
        }

        var start = Enumerable.Range(first, Math.Min(MostLinesAbove, lines.Count - first)).FirstOrDefault(index => IsHeader(lines, index), first);
        var height = lines.Skip(start + 1).Take(MostHeaderLines).TakeWhile(HasOnlyNames).Count() + 1;
        var stacked = height <= MostHeaderLines && start + height < lines.Count && lines[start + height].IsRule && !IsBoxed(lines, start, height);
        var end = start + (stacked ? height : 1);
        return new TableFrame(lines[start..end], lines.ElementAtOrDefault(end) is { IsRule: true } rule ? rule : null, BodyOf(lines, start, end));
    }

    /// <summary>The rule closes the table, so the lines above it are rows.</summary>
    private static bool IsBoxed(List<TableLine> lines, int start, int height) => height > 1 && lines.Skip(start + height).All(line => line.IsBlank || line.IsRule);

    private static bool IsHeader(List<TableLine> lines, int index)
    {
        var line = lines[index];
        if (line.IsRule || line.Words.Length < 2)
        {
            return false;
        }

        var below = lines.Skip(index + 1).Take(MostHeaderLines).Where(next => !next.IsBlank).ToList();
        if (below is [{ IsRule: true, Words.Length: > 1 }, ..] && lines[index + 1].IsRule)
        {
            return true;
        }

        // With single spaces only, it is a title unless the next row lines up with it.
        return HasOnlyNames(line) && (line.HasWideGap || (below.Find(next => !next.IsRule) is { } row
            && (DelimitedColumns.Fits(line, row) || line.Words.All(word => row.Under(word) is { } under && (under.Start == word.Start || under.End == word.End)))));
    }

    /// <summary>A header has no numbers or addresses, and none of a sentence's punctuation.</summary>
    private static bool HasOnlyNames(TableLine line) => !line.IsBlank && !line.IsRule
        && line.Words.Select(line.TextOf).All(word => word[^1] is not (',' or ':') && (word.Any(char.IsLetter) || !word.Any(char.IsDigit)));

    private static List<TableLine> BodyOf(List<TableLine> lines, int start, int end)
    {
        var header = lines[start..end].Select(line => line.Text.TrimEnd()).ToHashSet();
        List<TableLine> body = [];
        var afterBreak = false;
        for (var index = end; index < lines.Count; index++)
        {
            var line = lines[index];
            if (line.IsBlank || line.IsRule || header.Contains(line.Text.TrimEnd()))
            {
                afterBreak = body.Count > 0;
                continue;
            }

            // Another table starts here.
            if (afterBreak && lines[index - 1].IsBlank && HasOnlyNames(line) && lines.ElementAtOrDefault(index + 1) is { IsRule: true })
            {
                break;
            }

            var isSentence = !line.HasWideGap && line.Words.Length != lines[start].Words.Length && !DelimitedColumns.Fits(lines[start], line);
            if (isSentence && (Total().IsMatch(line.Text) || (afterBreak && body[^1].HasWideGap)))
            {
                continue;
            }

            body.Add(line);
            afterBreak = false;
        }

        return body;
    }

    [GeneratedRegex(@"^\s*(?:Total\b.*[0-9]|\([0-9]+ rows?\))")]
    private static partial Regex Total();
}
