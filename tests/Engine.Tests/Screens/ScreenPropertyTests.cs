using System.Text;
using ExpectGrid.Engine.Screens;
using ExpectGrid.Engine.Transports;

namespace ExpectGrid.Engine.Tests.Screens;

public sealed class ScreenPropertyTests
{
    [Fact]
    public void Any_output_gives_the_same_screen_however_it_is_split() => ForSeeds((random, size) =>
    {
        var (whole, split) = (new Screen(size), new Screen(size));
        for (var round = 0; round < 3; round++)
        {
            var output = random.Hostile(60) + (char)random.Next(0xd7ff, 0xe000);
            whole.Feed(output);
            foreach (var piece in output.Chunk(random.Next(1, 5)))
            {
                split.Feed(piece);
            }

            Assert.Equal(whole.Repaint(), split.Repaint());
            Assert.Equal(whole.TakeAnswers(), split.TakeAnswers());
            size = new TerminalSize(random.Next(1, 14), random.Next(1, 7));
            whole.Resize(size);
            split.Resize(size);
            Assert.Equal(size.Rows, whole.Lines().Length);
        }
    });

    [Fact]
    public void A_terminal_that_joins_anywhere_with_a_repaint_stays_in_step() => ForSeeds((random, size) =>
    {
        var (first, late) = (new Screen(size), new Screen(size));
        first.Feed(random.Hostile(80));
        late.Feed(first.Repaint());
        Assert.Equal(first.Lines(), late.Lines());
        Assert.Equal("", late.TakeAnswers());

        // A repaint does not carry the character that REP would repeat.
        var rest = random.Hostile(20).Replace('b', 'x');
        first.Feed(rest);
        late.Feed(rest);
        Assert.Equal(first.Lines(), late.Lines());
        Assert.Equal((first.CursorRow, first.CursorCol), (late.CursorRow, late.CursorCol));
    });

    [Fact]
    public void The_scanner_finds_exactly_the_queries_that_the_screen_answers() => ForSeeds((random, size) =>
    {
        var output = random.Hostile(100) + "\e[6n";
        var (screen, answered, offset) = (new Screen(size), new List<int>(), 0);
        foreach (var rune in output.EnumerateRunes())
        {
            screen.Feed(rune.ToString());
            offset += rune.Utf8SequenceLength;
            if (screen.TakeAnswers() != "")
            {
                answered.Add(offset);
            }
        }

        var (scanner, found, start) = (new QueryScanner(), new List<int>(), 0);
        foreach (var read in Encoding.UTF8.GetBytes(output).Chunk(random.Next(1, 40)))
        {
            for (var at = 0; scanner.Scan(read.AsSpan(at)) is > 0 and var length; at += length)
            {
                found.Add(start + at + length);
            }

            start += read.Length;
        }

        Assert.Equal(answered, found);
    });

    private static void ForSeeds(Action<Sequences, TerminalSize> check) => Assert.All(Enumerable.Range(0, 1000), seed =>
    {
        var random = new Sequences(seed);
        check(random, new TerminalSize(random.Next(1, 14), random.Next(1, 7)));
    });
}
