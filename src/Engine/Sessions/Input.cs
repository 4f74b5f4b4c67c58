namespace ExpectGrid.Engine.Sessions;

/// <summary>Something to type: text in the session's encoding, or else bytes as they are.</summary>
/// <param name="Line">Adds Enter.</param>
internal sealed record Input(string Text, bool Line = false)
{
    private static readonly Dictionary<string, string> Keys = new(StringComparer.OrdinalIgnoreCase)
    {
        ["tab"] = "\t",
        ["esc"] = "\e",
        ["escape"] = "\e",
        ["space"] = " ",
        ["backspace"] = "\x7f",
        ["delete"] = "\e[3~",
        ["insert"] = "\e[2~",
        ["up"] = "\e[A",
        ["down"] = "\e[B",
        ["right"] = "\e[C",
        ["left"] = "\e[D",
        ["home"] = "\e[H",
        ["end"] = "\e[F",
        ["page-up"] = "\e[5~",
        ["page-down"] = "\e[6~",
        ["shift-tab"] = "\e[Z",
        ["ctrl-space"] = "\0",
    };

    private static readonly string[] FunctionKeys = ["\eOP", "\eOQ", "\eOR", "\eOS", "\e[15~", "\e[17~", "\e[18~", "\e[19~", "\e[20~", "\e[21~", "\e[23~", "\e[24~"];

    public ReadOnlyMemory<byte>? Data { get; init; }

    /// <summary>It waits briefly for echo to go off, is masked in later output, and is never recorded.</summary>
    public bool IsSecret { get; init; }

    /// <summary>An arrow, Home or End, which a full-screen program may ask to have sent in another form.</summary>
    public bool IsCursorKey { get; private init; }

    public static Input Enter { get; } = new("", Line: true);

    public static Input Secret(string value, bool line = true) => new(value, line) { IsSecret = true };

    public static Input Key(string name)
    {
        var lower = name.ToLowerInvariant().Replace('+', '-');
        return lower switch
        {
            "enter" or "return" => Enter,
            _ when Keys.TryGetValue(lower, out var text) => new(text) { IsCursorKey = text is ['\e', '[', >= 'A' and <= 'H'] },
            ['c', 't', 'r', 'l', '-', var c and ((>= 'a' and <= 'z') or '@' or (>= '[' and <= '_'))] => new(((char)(c & 0x1f)).ToString()),
            ['a', 'l', 't', '-', _] => new($"\e{name[^1]}"),
            ['f', .. var digits] when int.TryParse(digits, out var number) && number is >= 1 and <= 12 => new(FunctionKeys[number - 1]),
            _ => throw new EngineException(Fault.InvalidArgument, "INVALID_REQUEST",
                $"'{name}' is not a key. Give enter, {string.Join(", ", Keys.Keys)}, f1 to f12, or ctrl- or alt- and a letter."),
        };
    }

    public override string ToString() => IsSecret ? "a secret" : Text;
}

/// <summary>Writes of some bytes, with a pause after each.</summary>
internal sealed record Pace(int ChunkBytes, TimeSpan Delay);

/// <param name="Sender">Who the log names.</param>
internal sealed record SendOptions(string Sender)
{
    /// <summary>Default: 30 s, plus the pauses of the pace. Time spent waiting for the keyboard does not count.</summary>
    public TimeSpan? Timeout { get; init; }

    /// <summary>Default: the session's.</summary>
    public Pace? Pace { get; init; }

    /// <summary>The value with which the sender took the keyboard.</summary>
    public string Keyboard { get; init; } = "";

    /// <summary>Keeps the input out of the log's events, also where the session records input.</summary>
    public bool Unrecorded { get; init; }
}
