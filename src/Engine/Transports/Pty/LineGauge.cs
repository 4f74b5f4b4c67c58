using ExpectGrid.Engine.Transports.Unix;

namespace ExpectGrid.Engine.Transports.Pty;

/// <summary>Follows the length of the line being typed. In line mode the kernel silently drops all of it past a limit.</summary>
internal sealed class LineGauge(TerminalDevice terminal)
{
    private const int Limit = 4095;
    private int _typed;

    public void Check(ReadOnlySpan<byte> input)
    {
        if (_typed + input.Length > Limit && Measure(input).Longest is > Limit and var longest)
        {
            throw new EngineException(Fault.FailedPrecondition, "LINE_TOO_LONG",
                $"The program reads its terminal by lines, and the kernel would cut this line of {longest} bytes at {Limit}. Nothing was sent. " +
                "Send shorter lines, put ctrl-d between the parts, or turn line mode off with 'stty -icanon'.");
        }
    }

    public void Add(ReadOnlySpan<byte> written) => _typed = written is [.., (byte)'\r' or (byte)'\n'] ? 0 : Measure(written).Last;

    private (int Longest, int Last) Measure(ReadOnlySpan<byte> input)
    {
        if (terminal.Settings is not { } settings || (settings.Local & Termios.ICANON) == 0)
        {
            return default;
        }

        var (longest, length) = (0, _typed);
        foreach (var key in input)
        {
            length = EndsLine(settings, key) ? 0 : key == settings.Keys[Termios.VERASE] ? Math.Max(0, length - 1) : length + 1;
            longest = Math.Max(longest, length);
        }

        return (longest, length);
    }

    private static bool EndsLine(in Termios settings, byte key) => key switch
    {
        0 => false,
        (byte)'\n' => true,
        (byte)'\r' when (settings.Input & Termios.ICRNL) != 0 => true,
        _ => key == settings.Keys[Termios.VEOF] || key == settings.Keys[Termios.VEOL] || key == settings.Keys[Termios.VKILL]
            || ((settings.Local & Termios.ISIG) != 0
                && (key == settings.Keys[Termios.VINTR] || key == settings.Keys[Termios.VQUIT] || key == settings.Keys[Termios.VSUSP])),
    };
}
