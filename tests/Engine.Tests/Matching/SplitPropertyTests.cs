using System.Text;
using System.Text.RegularExpressions;
using ExpectGrid.Engine.Matching;
using ExpectGrid.Engine.Patterns;
using ExpectGrid.Engine.Sessions;
using ExpectGrid.Engine.Tests.Sessions;
using ExpectGrid.Engine.Views;

namespace ExpectGrid.Engine.Tests.Matching;

public class SplitPropertyTests
{
    // A pattern's dot takes a whole character, where .NET's takes half a surrogate pair.
    private const string AnyCodePoint = @"(?:[\uD800-\uDBFF].|[^\uD800-\uDFFF])";

    private static readonly byte[][] Pieces =
    [
        .. new[] { "a", "b", "ab ", "é", "😀", "\r", "\n", "\r\n", "\r\r\n", "\0", "\a", "\b", "\e", "\e[", "\e[1;32m", "\e]0;title\a", "\e]0;t\e\\", "\e(B", "\eP", "m", ";" }.Select(Encoding.UTF8.GetBytes),
        [0xff], [0xc3], [0xf0, 0x9f],
    ];

    private static readonly string[] Regexes = ["ab", "^a", @"\bb", "a.b", @"b\n+a", "(?<=a)b", "(?<!a)b", "é|😀", "a[^\n]*;"];

    [Theory]
    [InlineData("a\r\nb\r\r\nc\rd\n\re", "a\nb\nc\nd\ne")]
    [InlineData("\e[1;32mgreen\e[0m\e]0;title\a\e(B.\0\a", "green.")]
    [InlineData("\e]0;never ended\nnext", "\nnext")]
    public async Task The_text_view_has_plain_text_and_one_kind_of_line_end(string output, string text) =>
        Assert.Equal(text, (await new Rig().Print(output).End().EofAsync()).Before);

    [Fact]
    public async Task The_text_view_is_the_same_wherever_reads_are_split_and_waits_end()
    {
        for (var seed = 0; seed < 3000; seed++)
        {
            var random = new Random(seed);
            var output = Output(random, 40);
            var whole = (await new Rig().Print(output).End().EofAsync()).Before;

            var (rig, text) = (new Rig(), new StringBuilder());
            for (var at = 0; at < output.Length;)
            {
                rig.Print(output[at..(at = Math.Min(output.Length, at + random.Next(1, 5)))]);
                var taken = await rig.ExpectAsync(Rig.Patient(new(Pattern.Regex(".{1,3}")), new(null, Outcome.Timeout)) with { Timeout = TimeSpan.Zero });
                text.Append(taken.Match);
            }

            text.Append((await rig.End().EofAsync()).Before);
            Assert.True(whole == text.ToString(), $"Seed {seed}: {Overwrites.Visible(whole)} became {Overwrites.Visible(text.ToString())}");
        }
    }

    [Fact]
    public async Task Searches_that_resume_find_what_a_fresh_search_of_the_unread_text_finds()
    {
        for (var seed = 0; seed < 25; seed++)
        {
            var random = new Random(seed);
            var output = Output(random, 30_000);
            var unread = (await new Rig().Print(output).End().EofAsync()).Before;
            var rig = new Rig().Print(output).End();
            for (var step = 0; step < 300; step++)
            {
                string[] sources = [Regexes[random.Next(Regexes.Length)], Regexes[random.Next(Regexes.Length)]];
                var matches = sources.Select(source => Regex.Match(unread, source.Replace(".", AnyCodePoint, StringComparison.Ordinal), RegexOptions.Singleline)).ToList();
                var earliest = random.Next(4) > 0;
                var expected = matches.Where(match => match.Success).OrderBy(match => earliest ? match.Index : 0).FirstOrDefault();
                if (expected is null)
                {
                    break;
                }

                var result = await rig.ExpectAsync(Wait.For(sources.Select(Pattern.Regex)) with { Earliest = earliest });

                Assert.Equal(Overwrites.Visible($"{seed}/{step} {unread[..expected.Index]}<{expected.Value}>"), Overwrites.Visible($"{seed}/{step} {result.Before}<{result.Match}>"));
                unread = unread[(expected.Index + expected.Length)..];
            }
        }
    }

    private static byte[] Output(Random random, int most) => [.. random.GetItems(Pieces, random.Next(most / 2, most)).SelectMany(piece => piece)];
}
