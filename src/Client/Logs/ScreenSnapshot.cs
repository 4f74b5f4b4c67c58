namespace ExpectGrid;

/// <summary>What a terminal would show at one moment.</summary>
public sealed record ScreenSnapshot
{
    /// <summary>One for each row, without trailing blanks.</summary>
    public required IReadOnlyList<string> Lines { get; init; }

    /// <summary>The width.</summary>
    public int Cols { get; init; }

    /// <summary>The height.</summary>
    public int Rows { get; init; }

    /// <summary>The cursor's row, from 0.</summary>
    public int CursorRow { get; init; }

    /// <summary>The cursor's column, from 0.</summary>
    public int CursorCol { get; init; }

    /// <summary>UTF-8 text and escape sequences that bring a fresh terminal of this size to this screen.</summary>
    public ReadOnlyMemory<byte> Repaint { get; init; }

    /// <summary>Watch from here, after <see cref="Repaint"/>, to keep the screen current.</summary>
    public LogPosition Position { get; init; }

    internal static ScreenSnapshot From(Wire.GetScreenResponse screen) => new()
    {
        Lines = [.. screen.Lines],
        Cols = screen.Cols,
        Rows = screen.Rows,
        CursorRow = screen.CursorRow,
        CursorCol = screen.CursorCol,
        Repaint = screen.Repaint.Memory,
        Position = LogPosition.From(screen.Position),
    };
}
