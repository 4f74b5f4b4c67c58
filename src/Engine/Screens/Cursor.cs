namespace ExpectGrid.Engine.Screens;

/// <summary>The cursor, with everything that a terminal saves and restores along with it.</summary>
internal record struct Cursor
{
    public int Row;
    public int Col;

    /// <summary>The last column has just been written. The cursor stays on it, and the next character wraps.</summary>
    public bool WrapPending;

    /// <summary>Origin mode: rows count from the top of the scroll region, and the cursor stays inside it.</summary>
    public bool InRegion;

    public Style Style;
    public bool G0DrawsLines;
    public bool G1DrawsLines;
    public bool UsesG1;

    public readonly bool DrawsLines => UsesG1 ? G1DrawsLines : G0DrawsLines;
}
