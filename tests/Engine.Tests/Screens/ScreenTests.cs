using ExpectGrid.Engine.Screens;
using ExpectGrid.Engine.Transports;

namespace ExpectGrid.Engine.Tests.Screens;

public sealed class ScreenTests
{
    [Theory]
    [InlineData("\e[2J\e[3;1HState: WAIT\e[3;8HDONE", "||State: DONE|")]
    [InlineData("123456789012x", "123456789012|x||")]
    [InlineData("123456789012\r\nx", "123456789012|x||")]
    [InlineData("123456789012\e[m\e[Kx", "123456789012|x||")]
    [InlineData("\e[?7l123456789012xy", "12345678901y|||")]
    [InlineData("1\r\n2\r\n3\r\n4\r\n5", "2|3|4|5")]
    [InlineData("1\r\n2\r\n3\r\n4\e[2;3r\e[3H\nx", "1|3|x|4")]
    [InlineData("main\e[?1049h\e[Hother\e[?1049l!", "main!|||")]
    [InlineData("12345678901日本", "12345678901|日本||")]
    [InlineData("日本語\e[2Gx\e[5Gy", " x本y|||")]
    [InlineData("日本語\e[2G\e[2P", "  語|||")]
    [InlineData("e\u0301日\u0302😀\e[6Gx", "e\u0301日\u0302😀x|||")]
    [InlineData("\e(0lqk\e(Bq\e)0\x0ex\x0fx", "┌─┐q│x|||")]
    [InlineData("a\e]0;title\ab\eP1$r\a.\e\\c\e[1\x18" + "d", "abcd|||")]
    [InlineData("-\e[4b", "-----|||")]
    [InlineData("abc\r\e[4hX", "Xabc|||")]
    [InlineData("\e[3g\e[4G\eH\r\ta\tb", "   a       b|||")]
    [InlineData("x\e[?1049h\e(0\e[2;3r\ecq", "q|||")]
    public void Output_gives_the_rows_that_a_terminal_shows(string output, string rows) =>
        Assert.Equal(rows.Split('|'), After(output).Lines());

    [Theory]
    [InlineData("hi\e[6n", "\e[1;3R")]
    [InlineData("\e[6nab\e[6n", "\e[1;1R\e[1;3R")]
    [InlineData("\e[999;999H\e[6n", "\e[4;12R")]
    [InlineData("\e[2;4r\e[?6h\e[2;5H\e[?6n", "\e[?2;5R")]
    [InlineData("\e[5n\e[c\e[>c\e[18t", "\e[0n\e[?1;2c\e[>1;10;0c\e[8;4;12t")]
    [InlineData("\e[?1;2c\e[>1;10;0c\e[0n\e[22;0;0t\e[21t\e]52;c;?\a", "")]
    public void A_query_is_answered_once(string output, string answers)
    {
        var screen = After(output);
        Assert.Equal(answers, screen.TakeAnswers());
        Assert.Equal("", screen.TakeAnswers());
    }

    [Theory]
    [InlineData("1\r\n2\r\n3\r\n4", 12, 2, "x", "3|4x")]
    [InlineData("1\r\n2\r\n3\r\n4\e[H", 12, 2, "x", "x|2")]
    [InlineData("ab日本\r\n", 5, 2, "x", "ab日|x")]
    [InlineData("123456789012", 14, 2, "x", "123456789012x|")]
    [InlineData("\e[1;2r1\r\n2", 12, 3, "\r\nx", "1|2|x")]
    [InlineData("1\r\n2\r\n3\r\n$ \e[?1049h\e[H", 12, 2, "\e[?1049lx", "3|$ x")]
    public void A_resize_keeps_the_cursor_with_its_text(string before, int cols, int rows, string after, string expected)
    {
        var screen = After(before);
        screen.Resize(new TerminalSize(cols, rows));
        screen.Feed(after);
        Assert.Equal(expected.Split('|'), screen.Lines());
    }

    [Theory]
    [InlineData("\e[1;4;31;102mx", "\e[0;1;4;31;102mx")]
    [InlineData("\e[38;5;200;48;2;1;2;3;7mx", "\e[0;7;38;5;200;48;2;1;2;3mx")]
    [InlineData("\e[38:2::1:2:3;4:3;58;5;1mx", "\e[0;4;38;2;1;2;3mx")]
    [InlineData("\e[44m\e[2K", "\e[0;44m\e[K")]
    [InlineData("\e[?1;2004;1000;1002h\e[?25l\e=", "\e=\e[?1h\e[?25l\e[?1002h\e[?2004h")]
    public void A_repaint_has_the_colours_and_modes(string output, string expected) =>
        Assert.Contains(expected, After(output).Repaint(), StringComparison.Ordinal);

    [Fact]
    public void Endless_sequences_marks_and_queries_take_bounded_memory()
    {
        var screen = After("e" + new string('\u0301', 100_000) + string.Concat(Enumerable.Repeat("\e[6n", 100_000)) + "\e[" + new string(';', 100_000));
        Assert.InRange(screen.Repaint().Length, 1, 1000);
        Assert.InRange(screen.TakeAnswers().Length, 1, 5000);
    }

    [Fact]
    public void The_largest_screen_stores_only_what_is_written()
    {
        var before = GC.GetAllocatedBytesForCurrentThread();
        var screen = new Screen(new TerminalSize(2000, 2000));
        screen.Feed(string.Concat(Enumerable.Repeat("\e#8\e[44m\e[2J\e[65535L\e[65535S\ec", 100)) + "end");
        Assert.Equal("end", screen.Text().TrimEnd());
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 2_000_000);
    }

    private static Screen After(string output)
    {
        var screen = new Screen(new TerminalSize(12, 4));
        screen.Feed(output);
        return screen;
    }
}
