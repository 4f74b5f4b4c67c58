using ExpectGrid.Engine.Transports;

namespace ExpectGrid.Engine.Screens;

/// <summary>The rows of the main screen or of the alternate one. There is no scrollback: the log has the past.</summary>
internal sealed class Page(int rows)
{
    public Row[] Rows { get; private set; } = [.. NewRows(rows)];

    /// <summary>Never has a pending wrap.</summary>
    public Cursor Saved { get; set; }

    public void Fill(int from, int to, Cell fill)
    {
        for (var row = from; row < to; row++)
        {
            Rows[row].FillFrom(0, fill);
        }
    }

    /// <summary>Moves the rows from top to bottom up by <paramref name="count"/>, or down if that is negative.</summary>
    public void Scroll(int top, int bottom, int count, Cell blank)
    {
        var region = Rows.AsSpan(top, bottom - top + 1);
        var lost = Math.Min(Math.Abs(count), region.Length);
        if (count == 1)
        {
            var first = region[0];
            region[1..].CopyTo(region);
            region[^1] = first;
        }
        else
        {
            var pivot = count > 0 ? lost : region.Length - lost;
            region[..pivot].Reverse();
            region[pivot..].Reverse();
            region.Reverse();
        }

        var firstNew = count > 0 ? bottom + 1 - lost : top;
        Fill(firstNew, firstNew + lost, blank);
    }

    /// <summary>Cuts or pads the rows as xterm does, keeping the cursor's row. Returns how many went off the top.</summary>
    public int Resize(int oldCols, TerminalSize size, int cursorRow)
    {
        var dropped = Math.Max(0, cursorRow + 1 - size.Rows);
        Rows = [.. Rows.Skip(dropped).Concat(NewRows(size.Rows)).Take(size.Rows)];
        foreach (var row in Rows)
        {
            row.Resize(oldCols, size.Cols);
        }

        Saved = Saved with { Row = Math.Clamp(Saved.Row - dropped, 0, size.Rows - 1), Col = Math.Min(Saved.Col, size.Cols - 1) };
        return dropped;
    }

    private static IEnumerable<Row> NewRows(int count) => Enumerable.Range(0, count).Select(_ => new Row());
}
