namespace ExpectGrid.Engine.Parsing.Tables;

/// <summary>Columns that only line up: to the left or the right, with empty cells, and with values that outgrow their column.</summary>
internal sealed class AlignedColumns : IColumns
{
    private const int SampleSize = 500;
    private const int WidestGap = 500;

    private readonly List<Word> _headings;

    /// <summary>The terminal column that divides each column from the next.</summary>
    private readonly int[] _borders;

    /// <summary>Most rows have exactly one word in each column but the last.</summary>
    private readonly bool _oneWordEach;

    public AlignedColumns(TableFrame frame)
    {
        var step = (frame.Body.Count / SampleSize) + 1;
        List<TableLine> sample = [.. frame.Body.Where((_, index) => index % step == 0)];
        _headings = Headings.Find(frame, sample);
        _borders = [.. _headings.Zip(_headings.Skip(1), (left, right) => Border(left, right, sample))];
        var neat = sample.Where(row => !Overflows(row)).ToList();
        _oneWordEach = neat.Count(row => ColumnsOf(row).Take(_headings.Count).SequenceEqual(Enumerable.Range(0, _headings.Count))) * 2 >= neat.Count;

        var names = _headings.Select(_ => new List<string>()).ToList();
        foreach (var line in frame.Header)
        {
            foreach (var word in line.Words)
            {
                names[_headings.FindIndex(word.Overlaps) is >= 0 and var column ? column : ColumnAt(word.Start)].Add(line.TextOf(word));
            }
        }

        Names = [.. names.Select(words => string.Join(' ', words))];
    }

    public IReadOnlyList<string> Names { get; }

    public IEnumerable<string[]> Split(IReadOnlyList<TableLine> body)
    {
        for (var index = 0; index < body.Count; index++)
        {
            var cells = Cells(body[index]);

            // A first value that is too wide for its column may have a line to itself.
            if (_borders.Length > 0 && body[index].Words is [var only] && only.Covers(_borders[0]) && index + 1 < body.Count && Cells(body[index + 1]) is ["", .. var rest])
            {
                cells = [body[index++].TextOf(only), .. rest];
            }

            // The last column may go on in the lines below.
            List<string> last = [cells[^1]];
            while (_borders.Length > 1 && index + 1 < body.Count && body[index + 1].Words[0].Start > _borders[^1])
            {
                last.Add(body[++index].Text.Trim());
            }

            cells[^1] = string.Join(last[0].Contains(", ", StringComparison.Ordinal) && !last[0].EndsWith(',') ? ", " : " ", last).Trim();
            yield return cells;
        }
    }

    /// <summary>The place between two headings that the fewest rows write in.</summary>
    private static int Border(Word left, Word right, List<TableLine> sample)
    {
        var from = Math.Max(left.End, right.Start - WidestGap);
        var uses = Enumerable.Range(from, Math.Max(1, right.Start - from)).Select(column => sample.Count(row => row.Covers(column))).ToList();
        var least = uses.Min();
        if (uses[^1] == least && sample.TrueForAll(row => row.Under(right) is not { } under || under.Start <= right.Start))
        {
            return from + uses.Count - 1;
        }

        // The widest such place, since a single space may be inside the values.
        var (best, bestWidth, width) = (0, 0, 0);
        for (var index = 0; index < uses.Count; index++)
        {
            width = uses[index] == least ? width + 1 : 0;
            (best, bestWidth) = width >= bestWidth ? (index, width) : (best, bestWidth);
        }

        return from + best;
    }

    private bool Overflows(TableLine row) => Array.Exists(_borders, row.Covers);

    private int ColumnAt(int position) => Array.BinarySearch(_borders, position) is var found && found < 0 ? ~found : found + 1;

    private string[] Cells(TableLine row)
    {
        var columns = _oneWordEach && row.Words.Length >= _headings.Count && Overflows(row)
            ? Enumerable.Range(0, row.Words.Length).Select(index => Math.Min(index, _borders.Length))
            : ColumnsOf(row);
        var spans = new Word?[_headings.Count];
        foreach (var (word, column) in row.Words.Zip(columns))
        {
            spans[column] = spans[column]?.Through(word) ?? word;
        }

        return [.. spans.Select(span => span is null ? "" : row.TextOf(span.Value))];
    }

    /// <summary>The column of each word. A value that runs over its border pushes the rest of the row along, unless the row finds its place again.</summary>
    private IEnumerable<int> ColumnsOf(TableLine row)
    {
        var (shift, least, previous) = (0, 0, -1);
        foreach (var word in row.Words)
        {
            var column = ColumnAt(word.Start);
            if (_headings[column].Start == word.Start || _headings[column].End == word.End)
            {
                shift = 0;
            }

            column = Math.Max(least, ColumnAt(word.Start - shift));
            if (column < _borders.Length && word.End - shift > _borders[column])
            {
                if (word.End - shift == _headings[column + 1].End && (column == previous || word.Start - shift > _headings[column].Start))
                {
                    column++;
                }
                else
                {
                    shift = word.End - _borders[column];
                    least = column + 1;
                }
            }

            least = Math.Max(least, column);
            previous = column;
            yield return column;
        }
    }
}
