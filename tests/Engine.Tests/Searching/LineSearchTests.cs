using System.Text;
using ExpectGrid.Engine.Patterns;
using ExpectGrid.Engine.Searching;
using ExpectGrid.Engine.Views;

namespace ExpectGrid.Engine.Tests.Searching;

public sealed class LineSearchTests
{
    [Fact]
    public async Task A_match_across_colour_codes_has_the_offsets_of_its_bytes()
    {
        var line = Assert.Single(await FindAsync(Pattern.Text("disk full"), "é一\r\n\e[1mwarn: \e[31mdisk\e[0m full!\r\nok\r\n"));

        Assert.Equal(new FoundLine(22, 36, "warn: ", "disk full", "!", false), line);
    }

    [Theory]
    [InlineData("^b", "ab\r\nba\rbb", "ba|bb")]
    [InlineData("a$", "ab\r\nba\r\na", "ba|a")]
    [InlineData(@"a\s+b", "a\nb\na b\n", "a b")]
    [InlineData("a[^x]*", "1a\n2\n3a\n", "1a|3a")]
    [InlineData("x*", "one\n\ntwo\n", "one|two")]
    [InlineData("a", "aaa\n", "aaa")]
    public async Task A_regex_matches_within_a_line_and_gives_it_once(string regex, string output, string lines) =>
        Assert.Equal(lines, string.Join('|', (await FindAsync(Pattern.Regex(regex), output)).Select(line => line.Before + line.Match + line.After)));

    [Fact]
    public async Task Offsets_count_the_bytes_of_the_sessions_encoding()
    {
        var codec = TextCodec.Named("shift_jis");

        var (lines, _) = await new LineSearch(Pattern.Text("障害"), codec).SearchAsync(codec.Encode("正常\r\n回線障害\r\n"), last: true, 10);

        Assert.Equal((10, 14), (Assert.Single(lines).Offset, lines[0].LineEnd));
    }

    [Fact]
    public async Task A_long_line_is_cut_between_characters_and_says_so()
    {
        var faces = string.Concat(Enumerable.Repeat("😀", 300));

        var line = Assert.Single(await FindAsync(Pattern.Text("needle"), $"{faces}-needle-{faces}\n"));

        Assert.Equal((faces[..248] + "-", "-" + faces[..248], true), (line.Before, line.After, line.Truncated));
    }

    [Fact]
    public async Task A_match_at_the_cut_of_an_endless_line_is_found()
    {
        var output = Encoding.UTF8.GetBytes(new string('x', (2 << 20) - 3) + "needle" + new string('x', 2 << 20));

        Assert.Equal([(2 << 20) - 3], await OffsetsAsync(output, 1 << 20, 10));
    }

    [Fact]
    public async Task Each_line_is_found_once_wherever_reads_and_pages_end()
    {
        string[] kinds = ["needle", "nee\e[1mdle", "nee", "é", "😀", "\r\n", "\n", "\r", "\e[K", " "];
        for (var seed = 0; seed < 500; seed++)
        {
            var random = new Random(seed);
            var parts = random.GetItems(kinds, random.Next(60));
            var expected = new List<int>();
            var (offset, lineHasOne) = (0, false);
            foreach (var part in parts)
            {
                if (part.EndsWith("dle", StringComparison.Ordinal) && !lineHasOne)
                {
                    expected.Add(offset);
                    lineHasOne = true;
                }

                lineHasOne &= part[0] is not ('\r' or '\n');
                offset += Encoding.UTF8.GetByteCount(part);
            }

            Assert.Equal(expected, await OffsetsAsync(Encoding.UTF8.GetBytes(string.Concat(parts)), random.Next(1, 40), random.Next(1, 4)));
        }
    }

    [Theory]
    [InlineData("", "empty")]
    [InlineData("one\ntwo", "line end")]
    public void A_text_that_no_line_can_hold_is_refused(string text, string cause) =>
        Assert.Contains(cause, Assert.Throws<EngineException>(() => new LineSearch(Pattern.Text(text), TextCodec.Utf8Codec)).Message, StringComparison.Ordinal);

    private static async Task<List<FoundLine>> FindAsync(Pattern pattern, string output) =>
        (await new LineSearch(pattern, TextCodec.Utf8Codec).SearchAsync(Encoding.UTF8.GetBytes(output), last: true, 100)).Lines;

    private static async Task<List<int>> OffsetsAsync(byte[] output, int step, int most)
    {
        var search = new LineSearch(Pattern.Text("needle"), TextCodec.Utf8Codec);
        var offsets = new List<int>();
        for (int start = 0, end = 0; start < output.Length;)
        {
            end = Math.Min(output.Length, end + step);
            var (lines, done) = await search.SearchAsync(output.AsMemory(start..end), end == output.Length, most);
            offsets.AddRange(lines.Select(line => start + line.Offset));
            start += done;
        }

        return offsets;
    }
}
