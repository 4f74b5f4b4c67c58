using System.Text;

namespace ExpectGrid.Engine.Screens;

/// <summary>Gives control characters and escape sequences their meaning. Unknown ones do nothing.</summary>
internal sealed class Interpreter(Terminal terminal)
{
    /// <summary>A program that floods its terminal with queries gets no more than this at a time.</summary>
    private const int MaxAnswers = 4096;

    public StringBuilder Answers { get; } = new();

    private int Origin => terminal.Cursor.InRegion ? terminal.Top : 0;

    private int Col => terminal.Cursor.Col;

    public void Control(char control)
    {
        switch (control)
        {
            case '\b': terminal.MoveToCol(Col - 1); break;
            case '\t': Tab(1); break;
            case '\n' or '\v' or '\f': LineFeed(terminal.Modes.FeedReturns); break;
            case '\r': terminal.MoveToCol(0); break;
            case '\x0e' or '\x0f': terminal.Cursor.UsesG1 = control == '\x0e'; break;
        }
    }

    /// <param name="intermediate">The character between ESC and the last one, or NUL.</param>
    public void Escape(char intermediate, char final)
    {
        switch (intermediate, final)
        {
            case ('\0', '7'): terminal.SaveCursor(); break;
            case ('\0', '8'): terminal.RestoreCursor(); break;
            case ('\0', 'D' or 'E'): LineFeed(final == 'E'); break;
            case ('\0', 'H'): terminal.Tabs[Col] = true; break;
            case ('\0', 'M'): terminal.Index(-1); break;
            case ('\0', 'c'): terminal.Reset(); break;
            case ('\0', '=' or '>'): terminal.Modes.ApplicationKeypad = final == '='; break;
            case ('(', _): terminal.Cursor.G0DrawsLines = final == '0'; break;
            case (')', _): terminal.Cursor.G1DrawsLines = final == '0'; break;
            case ('#', '8'): ShowAlignmentPattern(); break;
        }
    }

    /// <param name="prefix">The private marker before the numbers, or NUL.</param>
    /// <param name="intermediate">The character after the numbers, or NUL.</param>
    public void Sequence(char prefix, Parameters numbers, char intermediate, char final)
    {
        switch (prefix, intermediate, final)
        {
            case (_, '\0', 'c' or 'n' or 't'): Answer(Queries.Of(prefix, numbers[0], final)); break;
            case ('\0' or '?', '\0', 'h' or 'l'): SetModes(prefix, numbers, final == 'h'); break;
            case ('\0', '\0', _) or ('?', '\0', 'J' or 'K'): Standard(numbers, final); break;
            case ('\0', '!', 'p'): terminal.ResetModes(); break;
            case ('\0', ' ', 'q'): terminal.Modes.CursorShape = numbers[0]; break;
        }
    }

    private void Standard(Parameters numbers, char final)
    {
        var count = numbers.AtLeastOne(0);
        switch (final)
        {
            case 'm': terminal.Cursor.Style = terminal.Cursor.Style.With(numbers); break;
            case 'A': terminal.MoveDown(-count); break;
            case 'B' or 'e': terminal.MoveDown(count); break;
            case 'C' or 'a': terminal.MoveToCol(Col + count); break;
            case 'D': terminal.MoveToCol(Col - count); break;
            case 'E' or 'F':
                terminal.MoveDown(final == 'E' ? count : -count);
                terminal.MoveToCol(0);
                break;
            case 'G' or '`': terminal.MoveToCol(count - 1); break;
            case 'd': terminal.MoveTo(Origin + count - 1, Col); break;
            case 'H' or 'f': terminal.MoveTo(Origin + count - 1, numbers.AtLeastOne(1) - 1); break;
            case 'I': Tab(count); break;
            case 'Z': Tab(-count); break;
            case 'J': terminal.EraseInPage(numbers[0]); break;
            case 'K': terminal.EraseInRow(numbers[0]); break;
            case 'L': terminal.DeleteRows(-count); break;
            case 'M': terminal.DeleteRows(count); break;
            case '@': terminal.InsertCells(count); break;
            case 'P': terminal.DeleteCells(count); break;
            case 'X': terminal.EraseCells(count); break;
            case 'S': terminal.Scroll(count); break;
            case 'T' when numbers.Count == 1: terminal.Scroll(-count); break;
            case 'b': terminal.Repeat(count); break;
            case 'g' when numbers[0] == 0: terminal.Tabs[Col] = false; break;
            case 'g' when numbers[0] == 3: terminal.Tabs.Clear(); break;
            case 'r': terminal.SetRegion(count - 1, (numbers[1] == 0 ? terminal.Size.Rows : numbers[1]) - 1); break;
            case 's': terminal.SaveCursor(); break;
            case 'u': terminal.RestoreCursor(); break;
        }
    }

    private void SetModes(char prefix, Parameters numbers, bool on)
    {
        for (var i = 0; i < numbers.Count; i++)
        {
            switch (prefix, numbers[i], on)
            {
                case ('\0', 4, _): terminal.Modes.Inserts = on; break;
                case ('\0', 20, _): terminal.Modes.FeedReturns = on; break;
                case ('?', 6, _):
                    terminal.Cursor.InRegion = on;
                    terminal.MoveTo(0, 0);
                    break;
                case ('?', 47 or 1047, _): terminal.ShowAlternate(on); break;
                case ('?', 1048, true): terminal.SaveCursor(); break;
                case ('?', 1048, false): terminal.RestoreCursor(); break;
                case ('?', 1049, true):
                    terminal.SaveCursor();
                    terminal.ShowAlternate(true);
                    break;
                case ('?', 1049, false):
                    terminal.ShowAlternate(false);
                    terminal.RestoreCursor();
                    break;
                case ('?', var mode, _): terminal.Modes.SetPrivate(mode, on); break;
            }
        }
    }

    private void Answer(Query query)
    {
        if (Answers.Length < MaxAnswers)
        {
            Answers.Append(Queries.Answer(query, terminal.Cursor.Row - Origin + 1, Col + 1, terminal.Size));
        }
    }

    private void LineFeed(bool returns)
    {
        terminal.Index(1);
        terminal.MoveToCol(returns ? 0 : Col);
    }

    private void Tab(int count)
    {
        if (count < 0 || !terminal.Cursor.WrapPending)
        {
            terminal.MoveToCol(terminal.Tabs.From(Col, count, terminal.Size.Cols));
        }
    }

    private void ShowAlignmentPattern()
    {
        terminal.Page.Fill(0, terminal.Size.Rows, new Cell('E', default));
        terminal.SetRegion(0, terminal.Size.Rows - 1);
        terminal.MoveTo(0, 0);
    }
}
