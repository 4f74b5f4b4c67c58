using ExpectGrid.Engine.Transports;

namespace ExpectGrid.Engine.Screens;

internal enum Query
{
    None,
    Status,
    CursorPosition,
    ExtendedCursorPosition,
    Identity,
    Version,
    Size,
}

/// <summary>The questions to a terminal that a screen answers.</summary>
internal static class Queries
{
    /// <summary>What a control sequence with this private marker, first number and last character asks.</summary>
    public static Query Of(char prefix, int number, char final) => (prefix, number, final) switch
    {
        ('\0', 5, 'n') => Query.Status,
        ('\0', 6, 'n') => Query.CursorPosition,
        ('?', 6, 'n') => Query.ExtendedCursorPosition,
        ('\0', 0, 'c') => Query.Identity,
        ('>', 0, 'c') => Query.Version,
        ('\0', 18, 't') => Query.Size,
        _ => Query.None,
    };

    public static string Answer(Query query, int row, int col, TerminalSize size) => query switch
    {
        Query.Status => "\e[0n",
        Query.CursorPosition => $"\e[{row};{col}R",
        Query.ExtendedCursorPosition => $"\e[?{row};{col}R",
        // Old terminals, so that programs ask no more. No answer reads as a query, or an echo of it would loop.
        Query.Identity => "\e[?1;2c",
        Query.Version => "\e[>1;10;0c",
        Query.Size => $"\e[8;{size.Rows};{size.Cols}t",
        _ => "",
    };
}
