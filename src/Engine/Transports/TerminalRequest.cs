namespace ExpectGrid.Engine.Transports;

/// <summary>The terminal that a far end is asked for.</summary>
internal sealed record TerminalRequest(TerminalSize Size, string Term = TerminalRequest.DefaultTerm)
{
    public const string DefaultTerm = "xterm-256color";

    public IReadOnlyList<TerminalMode> ModesOff { get; init; } = [];
}
