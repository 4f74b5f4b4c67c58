using System.Globalization;
using ExpectGrid.Engine.Transports.Unix;

namespace ExpectGrid.Engine.Transports.Serial;

/// <summary>The query of a serial URL, as the bits of a raw terminal. Default: 9600 baud, 8N1, no flow control.</summary>
internal sealed record SerialSettings(uint Control, uint Input)
{
    private const uint Receive = 0x80, IgnoreModem = 0x800, HangUpOnClose = 0x400;
    private const uint TwoStopBits = 0x40, Parity = 0x100, OddParity = 0x200, RtsCts = 0x80000000, HighSpeeds = 0x1000;

    // The kernel's code for a speed is its place here. The codes from 57600 on are a second series.
    private static readonly int[] Speeds =
    [
        50, 75, 110, 134, 150, 200, 300, 600, 1200, 1800, 2400, 4800, 9600, 19200, 38400,
        57600, 115200, 230400, 460800, 500000, 576000, 921600, 1000000, 1152000, 1500000, 2000000, 2500000, 3000000, 3500000, 4000000,
    ];

    public static SerialSettings Parse(string query)
    {
        var values = new Dictionary<string, string> { ["baud"] = "9600", ["data"] = "8", ["parity"] = "none", ["stop"] = "1", ["flow"] = "none" };
        foreach (var pair in query.Split('&', StringSplitOptions.RemoveEmptyEntries).Select(pair => pair.Split('=', 2)))
        {
            values[pair[0]] = values.ContainsKey(pair[0]) ? pair.ElementAtOrDefault(1) ?? "" : throw Invalid($"A serial URL takes {string.Join(", ", values.Keys)}, not '{pair[0]}'.");
        }

        uint Choose(string name, params string[] choices) => Array.IndexOf(choices, values[name]) is >= 0 and var index
            ? (uint)index
            : throw Invalid($"In a serial URL, {name} is one of {string.Join(", ", choices)}, not '{values[name]}'.");

        var speed = Choose("baud", [.. Speeds.Select(speed => speed.ToString(CultureInfo.InvariantCulture))]) + 1;
        var flow = Choose("flow", "none", "rtscts", "xonxoff");
        var control = (speed <= 15 ? speed : HighSpeeds | (speed - 15))
            | (Choose("data", "5", "6", "7", "8") << 4)
            | (Choose("stop", "1", "2") * TwoStopBits)
            | (Choose("parity", "none", "even", "odd") switch { 0 => 0, 1 => Parity, _ => Parity | OddParity })
            | (flow == 1 ? RtsCts : 0);
        return new(control | Receive | IgnoreModem | HangUpOnClose, flow == 2 ? Termios.IXON | Termios.IXOFF : 0);
    }

    private static EngineException Invalid(string message) => new(Fault.InvalidArgument, "INVALID_URL", message);
}
