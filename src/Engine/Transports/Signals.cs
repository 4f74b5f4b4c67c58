using System.Globalization;

namespace ExpectGrid.Engine.Transports;

/// <summary>Linux's signals, by their names without SIG.</summary>
internal static class Signals
{
    public const int Hangup = 1, Kill = 9, Continue = 18;
    private const int Highest = 64;

    private static readonly string[] Names =
    [
        "HUP", "INT", "QUIT", "ILL", "TRAP", "ABRT", "BUS", "FPE", "KILL", "USR1", "SEGV", "USR2", "PIPE", "ALRM", "TERM", "STKFLT",
        "CHLD", "CONT", "STOP", "TSTP", "TTIN", "TTOU", "URG", "XCPU", "XFSZ", "VTALRM", "PROF", "WINCH", "IO", "PWR", "SYS",
    ];

    /// <summary>A real-time signal's name is its number.</summary>
    public static string Name(int number) => number <= Names.Length ? Names[number - 1] : number.ToString(CultureInfo.InvariantCulture);

    /// <summary>Takes TERM, SIGTERM, term or 15.</summary>
    public static int Number(string signal)
    {
        var name = signal.ToUpperInvariant();
        if (!int.TryParse(name, NumberStyles.None, CultureInfo.InvariantCulture, out var number))
        {
            number = Array.IndexOf(Names, name.StartsWith("SIG", StringComparison.Ordinal) ? name[3..] : name) + 1;
        }

        return number is >= 1 and <= Highest
            ? number
            : throw new EngineException(Fault.InvalidArgument, "INVALID_REQUEST",
                $"'{signal}' is not a signal. Give a name such as INT, TERM or KILL, or a number from 1 to {Highest}.");
    }
}
