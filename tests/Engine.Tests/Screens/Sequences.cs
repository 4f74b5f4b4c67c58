namespace ExpectGrid.Engine.Tests.Screens;

/// <summary>Seeded terminal output.</summary>
internal sealed class Sequences(int seed)
{
    private readonly Random _random = new(seed);

    public int Next(int min, int max) => _random.Next(min, max + 1);

    /// <summary>Well-formed sequences mixed with fragments of them, huge numbers and broken characters.</summary>
    public string Hostile(int pieces) => Join(pieces, () => Next(0, 9) switch
    {
        < 3 => Portable(12, 6, wide: true),
        < 6 => $"\e[{Pick("", "", "", "?", ">")}{Number()}{Pick("", ";" + Number(), ":" + Number())}{Pick("", "", "", " ", "!")}{(char)Next('@', '~')}",
        6 => $"\e[?{Pick("6", "7", "47", "1047", "1048", "1049", "25", "1000")}{Pick("h", "l")}",
        7 => Pick("\e", "\e[", "\e]", "\eP", "\e\\", "\e#8", "\e(0", "\e)0", "\e7", "\e8", "\eH", "\e[6n", "\e[4h", "6n", "c"),
        8 => Pick("日", "😀", "\u0301", "\u200d", "\u009b", "\ufffd", "\x7f"),
        _ => ((char)Next(0, 127)).ToString(),
    });

    /// <summary>Output on whose meaning xterm and tmux agree.</summary>
    public string Portable(int cols, int rows, bool wide, int pieces) => Join(pieces, () => Portable(cols, rows, wide));

    private string Portable(int cols, int rows, bool wide)
    {
        // The two differ in what follows a write to the last column, so a move to a known column comes after each text.
        var column = $"\e[{Next(1, cols)}G";
        var count = Pick("", "0", "1", "2", "3", $"{Next(1, cols + 2)}");
        var colour = Pick("", "", "\e[m", "\e[1;31m", "\e[7m", "\e[4;38;5;99m", "\e[38;2;9;8;7m", "\e[22;39m");
        if (wide)
        {
            // They also differ in what is left of a half-overwritten wide character, so these go on erased rows.
            return $"\e[{Next(1, rows)}H\e[J{colour}{Join(Next(1, cols), () => Pick("a", "日", "本", "e\u0301", "😀", "é", " "))}\r";
        }

        return Next(0, 15) switch
        {
            < 5 => colour + Join(Next(1, cols + 5), () => ((char)Next(' ', '~')).ToString()) + Pick(column, "\r\n", "\r"),
            5 => $"\e[{Next(0, rows + 1)};{Next(0, cols + 1)}{Pick("H", "f")}",
            6 => $"\e[{count}{Pick("A", "B", "C", "D", "E", "F", "G", "d", "Z")}",
            7 => $"\e[{Pick("", "0", "1", "2")}{Pick("K", "K", "K", "J")}",
            8 => $"\e[{count}{Pick("P", "X", "S", "T")}",
            9 => $"\e[{Next(1, cols - 8)}G\e[{Next(0, 4)}@",
            10 => Pick("\n", "\t", "\eD", "\eE", "\eM", "\e[C\b", "\eH", "\e[g"),
            11 => Pick("\e[r", $"\e[{Next(1, rows)};{Next(1, rows)}r"),
            12 => $"\e[2;{rows - 1}r\e[{Next(2, rows - 1)}H\e[{count}{Pick("L", "M")}",
            13 => $"\e7\e[{Next(1, rows)}H{colour}saved\e8",
            14 => Pick($"\r\e[4hin\e[4l", $"\r=\e[{Next(1, cols - 2)}b", "\e]0;title\a", "\e[?6h\e[2;2Ho\e[?6l"),
            _ => $"\e[?1049h\e[Halternate{Pick("\e[?1049l", "\r\nscreen\e[?1049l")}",
        };
    }

    private static string Join(int count, Func<string> piece) => string.Concat(Enumerable.Range(0, count).Select(_ => piece()));

    private string Number() => Pick("", "0", "1", "2", "3", "4", "5", "6", "18", "38", "44", "65535", "99999999999999999999");

    private string Pick(params string[] choices) => choices[_random.Next(choices.Length)];
}
