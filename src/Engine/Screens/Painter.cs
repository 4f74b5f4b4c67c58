using System.Text;

namespace ExpectGrid.Engine.Screens;

/// <summary>Writes the text that brings a fresh terminal into the state of this one.</summary>
internal sealed class Painter(Terminal terminal)
{
    private readonly StringBuilder _text = new();
    private Style _style;

    public string Paint()
    {
        Paint(terminal.Main);
        if (terminal.Alternate is { } alternate)
        {
            Paint(alternate);
        }

        SetTabs();
        if (terminal.Top > 0 || terminal.Bottom < terminal.Size.Rows - 1)
        {
            Write($"\e[{terminal.Top + 1};{terminal.Bottom + 1}r");
        }

        SetCursor(terminal.Cursor, terminal.Top);
        SetModes(terminal.Modes);
        return _text.ToString();
    }

    private void Paint(Page page)
    {
        for (var row = 0; row < page.Rows.Length; row++)
        {
            Paint(page.Rows[row], row);
        }

        var entersAlternate = page != terminal.Page;
        if (entersAlternate || page.Saved != default)
        {
            SetCursor(page.Saved, top: 0);
            Write(entersAlternate ? "\e[?1049h\e[0m\e[2J" : "\e7\e[0m");
            Write("\e[?6l\e(B\e)B\x0f");
            _style = default;
        }
    }

    private void Paint(Row row, int index)
    {
        // A run of blanks at the end is erased, not printed, so that copying from the terminal adds no spaces.
        var last = row[terminal.Size.Cols - 1];
        var end = terminal.Size.Cols;
        if (last == Cell.Blank(last.Style))
        {
            end = last == row.Rest ? row.Length : end;
            while (end > 0 && row[end - 1] == last)
            {
                end--;
            }
        }

        if (end == 0 && last == Cell.Empty)
        {
            return;
        }

        Write($"\e[{index + 1}H");
        for (var col = 0; col < end; col++)
        {
            Write(row[col]);
        }

        if (end < terminal.Size.Cols && last != Cell.Empty)
        {
            SetStyle(last.Style);
            Write("\e[K");
        }
    }

    private void SetTabs()
    {
        if (terminal.Tabs.AreDefault)
        {
            return;
        }

        Write("\e[3g");
        foreach (var col in Enumerable.Range(0, terminal.Size.Cols).Where(col => terminal.Tabs[col]))
        {
            Write($"\e[{col + 1}G\eH");
        }
    }

    private void SetCursor(Cursor cursor, int top)
    {
        // The only way into a pending wrap is to print the row's last character again.
        var row = terminal.Page.Rows[cursor.Row];
        var col = cursor.WrapPending && row[cursor.Col].IsTail ? cursor.Col - 1 : cursor.Col;
        Write(cursor.InRegion ? $"\e[?6h\e[{cursor.Row - top + 1};{col + 1}H" : $"\e[{cursor.Row + 1};{col + 1}H");
        if (cursor.WrapPending)
        {
            Write(row[col]);
        }

        SetStyle(cursor.Style);
        Write(cursor.G0DrawsLines ? "\e(0" : "");
        Write(cursor.G1DrawsLines ? "\e)0" : "");
        Write(cursor.UsesG1 ? "\x0e" : "");
    }

    private void SetModes(Modes modes)
    {
        Write(modes.Inserts ? "\e[4h" : "");
        Write(modes.FeedReturns ? "\e[20h" : "");
        Write(modes.ApplicationKeypad ? "\e=" : "");
        Write(modes.CursorShape != 0 ? $"\e[{modes.CursorShape} q" : "");
        foreach (var (mode, on) in modes.Private)
        {
            Write($"\e[?{mode}{(on ? 'h' : 'l')}");
        }
    }

    private void SetStyle(Style style)
    {
        if (style != _style)
        {
            Write(style.ToSequence());
            _style = style;
        }
    }

    private void Write(Cell cell)
    {
        SetStyle(cell.Style);
        cell.AppendTo(_text);
    }

    private void Write(string text) => _text.Append(text);
}
