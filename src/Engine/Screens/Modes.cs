namespace ExpectGrid.Engine.Screens;

/// <summary>A terminal's switches. Most change only what its keyboard and mouse send, and are kept for the repaint.</summary>
internal sealed class Modes
{
    public bool Wraps { get; private set; } = true;

    public bool Inserts { get; set; }

    /// <summary>A line feed also returns to the first column.</summary>
    public bool FeedReturns { get; set; }

    public bool ApplicationKeypad { get; set; }

    public int CursorShape { get; set; }

    /// <summary>The DEC private modes that differ from their defaults.</summary>
    public SortedDictionary<int, bool> Private { get; } = [];

    public void SetPrivate(int mode, bool on)
    {
        if (IsMouseTracking(mode))
        {
            // These replace each other, and resetting any of them ends the tracking.
            Private.Remove(Private.Keys.FirstOrDefault(IsMouseTracking));
        }
        else if (mode is not (1 or 5 or 7 or 12 or 25 or 1004 or 1006 or 2004))
        {
            return;
        }

        Wraps = mode == 7 ? on : Wraps;
        if (on == (mode is 7 or 25))
        {
            Private.Remove(mode);
        }
        else
        {
            Private[mode] = on;
        }
    }

    private static bool IsMouseTracking(int mode) => mode is 9 or 1000 or 1002 or 1003;
}
