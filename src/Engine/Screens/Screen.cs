using System.Text;
using ExpectGrid.Engine.Transports;

namespace ExpectGrid.Engine.Screens;

/// <summary>
/// What a terminal shows after some output. It takes any text, split anywhere, and its memory is bounded by its size.
/// Not safe for concurrent use.
/// </summary>
internal sealed class Screen
{
    private readonly Terminal _terminal;
    private readonly Interpreter _interpreter;
    private readonly SequenceParser _parser;

    public Screen(TerminalSize size)
    {
        _terminal = new Terminal(Checked(size));
        _interpreter = new Interpreter(_terminal);
        _parser = new SequenceParser(_terminal, _interpreter);
    }

    public TerminalSize Size => _terminal.Size;

    /// <summary>From 0.</summary>
    public int CursorRow => _terminal.Cursor.Row;

    /// <summary>From 0.</summary>
    public int CursorCol => _terminal.Cursor.Col;

    /// <summary>The arrow keys are to be sent as ESC O and a letter.</summary>
    public bool ApplicationCursorKeys => _terminal.Modes.Private.ContainsKey(1);

    public void Feed(ReadOnlySpan<char> text) => _parser.Feed(text);

    /// <summary>Cuts or pads the rows. Text is not wrapped anew.</summary>
    public void Resize(TerminalSize size) => _terminal.Resize(Checked(size));

    /// <summary>One for each row, without trailing blanks.</summary>
    public string[] Lines()
    {
        var line = new StringBuilder();
        return Array.ConvertAll(_terminal.Page.Rows, row => row.AppendTo(line.Clear(), Size.Cols).ToString());
    }

    /// <summary>The screen view: the lines, joined by "\n".</summary>
    public string Text() => string.Join('\n', Lines());

    /// <summary>Brings a fresh terminal of this size to this screen, ready for the rest of the output, even in mid-sequence.</summary>
    public string Repaint() => new Painter(_terminal).Paint() + _parser.Unfinished;

    /// <summary>What a terminal would have typed in answer to the queries fed since the last call.</summary>
    public string TakeAnswers()
    {
        var answers = _interpreter.Answers.ToString();
        _interpreter.Answers.Clear();
        return answers;
    }

    private static TerminalSize Checked(TerminalSize size)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(Math.Min(size.Cols, size.Rows), 1, nameof(size));
        return size;
    }
}
