using ExpectGrid.Engine.Transports;
using Wcwidth;

namespace ExpectGrid.Engine.Screens;

/// <summary>The state of a terminal, and the operations that escape sequences ask for. It follows xterm.</summary>
internal sealed class Terminal(TerminalSize size)
{
    /// <summary>DEC's special graphics, for the characters from ` to ~.</summary>
    private const string LineDrawing = "◆▒␉␌␍␊°±␤␋┘┐┌└┼⎺⎻─⎼⎽├┤┴┬│≤≥π≠£·";

    /// <summary>Always on the screen.</summary>
    public Cursor Cursor;

    public TerminalSize Size { get; private set; } = size;

    public Page Main { get; } = new(size.Rows);

    /// <summary>Null while the main screen shows.</summary>
    public Page? Alternate { get; private set; }

    public Page Page => Alternate ?? Main;

    /// <summary>The first row of the scroll region.</summary>
    public int Top { get; private set; }

    /// <summary>The last row of the scroll region.</summary>
    public int Bottom { get; private set; } = size.Rows - 1;

    public Modes Modes { get; private set; } = new();

    public TabStops Tabs { get; private set; } = new();

    /// <summary>What the REP sequence repeats, or 0.</summary>
    public int LastPrinted { get; private set; }

    private Row Row => Page.Rows[Cursor.Row];

    private Cell Blank => Cell.Blank(Cursor.Style);

    private int ColsLeft => Size.Cols - Cursor.Col;

    public void PrintAscii(ReadOnlySpan<char> text)
    {
        var drawsLines = Cursor.DrawsLines;
        while (!text.IsEmpty)
        {
            WrapFor(1);
            var cells = Take(Math.Min(text.Length, ColsLeft));
            for (var i = 0; i < cells.Length; i++)
            {
                cells[i] = new Cell(drawsLines && text[i] >= '`' ? LineDrawing[text[i] - '`'] : text[i], Cursor.Style);
            }

            LastPrinted = cells[^1].Code;
            text = text[cells.Length..];
        }
    }

    public void Print(int code)
    {
        var width = UnicodeCalculator.GetWidth(code);
        if (width == 0 && (Cursor.WrapPending || Cursor.Col > 0))
        {
            Row.AddMark(Cursor.WrapPending ? Cursor.Col : Cursor.Col - 1, code);
        }
        else if (width > 0 && width <= (Modes.Wraps ? Size.Cols : ColsLeft))
        {
            WrapFor(width);
            var cells = Take(width);
            cells[^1] = new Cell(Cell.Tail, Cursor.Style);
            cells[0] = new Cell(code, Cursor.Style);
            LastPrinted = code;
        }
    }

    /// <summary>Repeats the last character for at most a row's width, so that a few bytes cannot ask for much work.</summary>
    public void Repeat(int count)
    {
        for (var i = Math.Min(count, Size.Cols); i > 0 && LastPrinted != 0; i--)
        {
            Print(LastPrinted);
        }
    }

    /// <summary>Moves to a place on the screen, or as near as origin mode and the edges allow.</summary>
    public void MoveTo(int row, int col)
    {
        Cursor.Row = Cursor.InRegion ? Math.Clamp(row, Top, Bottom) : Math.Clamp(row, 0, Size.Rows - 1);
        MoveToCol(col);
    }

    public void MoveToCol(int col) => (Cursor.Col, Cursor.WrapPending) = (Math.Clamp(col, 0, Size.Cols - 1), false);

    /// <summary>Moves down, or up for a negative count, and stops at the edge of the scroll region.</summary>
    public void MoveDown(int count) =>
        MoveTo(Math.Clamp(Cursor.Row + count, Cursor.Row >= Top ? Top : 0, Cursor.Row <= Bottom ? Bottom : Size.Rows), Cursor.Col);

    /// <summary>Moves one row down (1) or up (-1), and scrolls at the edge of the scroll region.</summary>
    public void Index(int direction)
    {
        if (Cursor.Row == (direction > 0 ? Bottom : Top))
        {
            Scroll(direction);
            Cursor.WrapPending = false;
        }
        else
        {
            MoveTo(Cursor.Row + direction, Cursor.Col);
        }
    }

    public void Scroll(int count) => Page.Scroll(Top, Bottom, count, Blank);

    /// <summary>Deletes rows at the cursor, or inserts them for a negative count.</summary>
    public void DeleteRows(int count)
    {
        if (Cursor.Row >= Top && Cursor.Row <= Bottom)
        {
            Page.Scroll(Cursor.Row, Bottom, count, Blank);
            MoveToCol(0);
        }
    }

    public void InsertCells(int count) => EditRow().Insert(Cursor.Col, Math.Min(count, ColsLeft), Size.Cols, Blank);

    public void DeleteCells(int count) => EditRow().Delete(Cursor.Col, Math.Min(count, ColsLeft), Size.Cols, Blank);

    public void EraseCells(int count) => EditRow().Overwrite(Cursor.Col, Math.Min(count, ColsLeft)).Fill(Blank);

    /// <param name="part">0 from the cursor, 1 through the cursor, 2 all.</param>
    public void EraseInRow(int part)
    {
        // After a full row, "erase to the end" keeps the last character, as in tmux and xterm.js. grep --color relies on it.
        if (part == 2 || (part == 0 && !Cursor.WrapPending))
        {
            Row.FillFrom(part == 0 ? Cursor.Col : 0, Blank);
        }
        else if (part == 1)
        {
            Row.Overwrite(0, Cursor.Col + 1).Fill(Blank);
        }
    }

    /// <param name="part">0 from the cursor, 1 through the cursor, 2 all.</param>
    public void EraseInPage(int part)
    {
        if (part <= 2)
        {
            EraseInRow(part);
            Page.Fill(part == 0 ? Cursor.Row + 1 : 0, part == 1 ? Cursor.Row : Size.Rows, Blank);
        }
    }

    public void SetRegion(int top, int bottom)
    {
        bottom = Math.Min(bottom, Size.Rows - 1);
        if (top < bottom)
        {
            (Top, Bottom) = (top, bottom);
            MoveTo(0, 0);
        }
    }

    public void SaveCursor() => Page.Saved = Cursor with { WrapPending = false };

    public void RestoreCursor()
    {
        Cursor = Page.Saved;
        MoveTo(Cursor.Row, Cursor.Col);
    }

    public void ShowAlternate(bool shown) => Alternate = shown ? Alternate ?? new Page(Size.Rows) : null;

    /// <summary>Resets what a soft reset does: the text and the cursor's place stay.</summary>
    public void ResetModes()
    {
        (Top, Bottom, Modes) = (0, Size.Rows - 1, new Modes());
        Cursor = new Cursor { Row = Cursor.Row, Col = Cursor.Col };
        Page.Saved = default;
    }

    public void Reset()
    {
        (Alternate, Cursor, Tabs, LastPrinted) = (null, default, new TabStops(), 0);
        ResetModes();
        EraseInPage(2);
    }

    public void Resize(TerminalSize to)
    {
        if (to == Size)
        {
            return;
        }

        if (Alternate is not null)
        {
            Main.Resize(Size.Cols, to, Main.Saved.Row);
        }

        var row = Cursor.Row - Page.Resize(Size.Cols, to, Cursor.Row);
        var col = Cursor.WrapPending ? Cursor.Col + 1 : Cursor.Col;
        var stillPending = Cursor.WrapPending && to.Cols == Size.Cols;
        (Size, Top, Bottom) = (to, 0, to.Rows - 1);
        MoveTo(row, col);
        Cursor.WrapPending = stillPending;
    }

    private Row EditRow()
    {
        Cursor.WrapPending = false;
        return Row;
    }

    private void WrapFor(int width)
    {
        if ((Cursor.WrapPending || width > ColsLeft) && Modes.Wraps)
        {
            Index(1);
            Cursor.Col = 0;
        }
    }

    /// <summary>The cells at the cursor, for the caller to fill. Moves the cursor past them.</summary>
    private Span<Cell> Take(int count)
    {
        if (Modes.Inserts)
        {
            InsertCells(count);
        }

        var cells = Row.Overwrite(Cursor.Col, count);
        Cursor.WrapPending = count == ColsLeft;
        Cursor.Col = Math.Min(Cursor.Col + count, Size.Cols - 1);
        return cells;
    }
}
