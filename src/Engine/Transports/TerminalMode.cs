using ExpectGrid.Engine.Transports.Unix;

namespace ExpectGrid.Engine.Transports;

/// <summary>A mode that a terminal can start without: its name in stty, its number in SSH, and its bit in a termios word.</summary>
internal sealed record TerminalMode(string Name, byte SshOpcode, uint Input = 0, uint Output = 0, uint Local = 0)
{
    private static readonly TerminalMode[] All =
    [
        new("echo", 53, Local: Termios.ECHO),
        new("icanon", 51, Local: Termios.ICANON),
        new("isig", 50, Local: Termios.ISIG),
        new("iexten", 59, Local: Termios.IEXTEN),
        new("icrnl", 36, Input: Termios.ICRNL),
        new("ixon", 38, Input: Termios.IXON),
        new("opost", 70, Output: Termios.OPOST),
        new("onlcr", 72, Output: Termios.ONLCR),
    ];

    public static TerminalMode Named(string name) => Array.Find(All, mode => mode.Name == name)
        ?? throw new EngineException(Fault.InvalidArgument, "INVALID_REQUEST", $"'{name}' is not a terminal mode. Use one of {string.Join(", ", All.Select(mode => mode.Name))}.");
}
