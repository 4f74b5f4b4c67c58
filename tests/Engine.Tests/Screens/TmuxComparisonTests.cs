using System.Text.RegularExpressions;
using ExpectGrid.Engine.Screens;
using ExpectGrid.Engine.Transports;

namespace ExpectGrid.Engine.Tests.Screens;

public sealed partial class TmuxComparisonTests
{
    [Theory]
    [InlineData("less", "-R text", "Space Space b k k / 7 7 Enter", "line 77")]
    [InlineData("vi", "-u NONE text", "C-f C-e C-e C-y d d O n e w Space r o w Escape", "new row")]
    [InlineData("top", "-d 0.1", "z x", "COMMAND")]
    [InlineData("whiptail", "--title Sites --menu Choose 15 40 5 a Oslo b 東京 c Lima", "Down Down Tab", "Lima")]
    public async Task A_real_program_looks_as_it_does_in_tmux(string program, string arguments, string keys, string sign)
    {
        var size = new TerminalSize(80, 24);
        using var tmux = new Tmux(size);
        tmux.Folder.Write("text", string.Concat(Enumerable.Range(1, 200).Select(i => $"line {i}\t\e[3{i % 8}m日本語\e[m {new string('x', i % 90)}\n")));
        var recording = tmux.Folder.Write("recording", "");
        var live = tmux.Start($"read go; TERM=xterm-256color exec {Needs.Program(program)} {arguments}");
        tmux.Run("pipe-pane", "-t", live, $"cat >>{recording}");
        tmux.Run("send-keys", "-t", live, "Enter");
        await Eventually.True(() => tmux.Lines(live).Any(line => line != ""));
        tmux.Run(["send-keys", "-t", live, .. keys.Split(' ')]);

        var output = "";
        await Eventually.True(() => After(output = File.ReadAllText(recording), size).Text().Contains(sign, StringComparison.Ordinal));
        await CompareAsync(tmux, output, size);
    }

    [Theory]
    [InlineData(false, 30)]
    [InlineData(true, 6)]
    public async Task Generated_output_looks_as_it_does_in_tmux(bool wide, int seeds)
    {
        var size = new TerminalSize(21, 8);
        using var tmux = new Tmux(size);
        for (var seed = 0; seed < seeds; seed++)
        {
            await CompareAsync(tmux, new Sequences(seed).Portable(size.Cols, size.Rows, wide, pieces: 80), size);
        }
    }

    /// <summary>Compares text and cursor, and then the colours that tmux has after the output and after our repaint.</summary>
    private static async Task CompareAsync(Tmux tmux, string output, TerminalSize size)
    {
        var screen = After(output, size);
        var original = await tmux.ShowAsync(output);
        Assert.Equal(tmux.Lines(original), screen.Lines());
        Assert.Equal(tmux.Format(original, "#{cursor_y} #{?#{e|<:#{cursor_x},#{pane_width}},#{cursor_x},#{e|-:#{cursor_x},1}}"), $"{screen.CursorRow} {screen.CursorCol}");

        const string Modes = "#{alternate_on} #{cursor_flag} #{keypad_cursor_flag} #{keypad_flag} #{scroll_region_upper} #{scroll_region_lower} #{pane_tabs}";
        var repainted = await tmux.ShowAsync(screen.Repaint());
        Assert.Equal(tmux.Format(original, Modes), tmux.Format(repainted, Modes));
        Assert.Equal(StyledCharacters(tmux, original), StyledCharacters(tmux, repainted));
    }

    /// <summary>Each visible character with its style. tmux does not report the style of trailing blanks reliably.</summary>
    private static List<(char, Style)> StyledCharacters(Tmux tmux, string name)
    {
        var (characters, style) = (new List<(char, Style)>(), default(Style));
        foreach (Match piece in StyleOrCharacter().Matches(string.Join('\n', tmux.Lines(name, "-e"))))
        {
            if (piece.Groups[1].Success)
            {
                var codes = new Parameters();
                piece.Groups[1].Value.ToList().ForEach(codes.Add);
                style = style.With(codes);
            }
            else
            {
                characters.Add((piece.Value[0], style));
            }
        }

        return characters;
    }

    private static Screen After(string output, TerminalSize size)
    {
        var screen = new Screen(size);
        screen.Feed(output);
        return screen;
    }

    [GeneratedRegex(@"\e\[([\d;:]*)m|\S")]
    private static partial Regex StyleOrCharacter();
}
