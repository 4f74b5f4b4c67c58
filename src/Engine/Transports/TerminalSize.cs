namespace ExpectGrid.Engine.Transports;

internal readonly record struct TerminalSize(int Cols, int Rows)
{
    public static TerminalSize Default => new(160, 48);
}
