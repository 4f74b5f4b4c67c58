using ExpectGrid.Engine.Matching;
using ExpectGrid.Engine.Patterns;
using ExpectGrid.Engine.Tests.Sessions;
using ExpectGrid.Engine.Views;

namespace ExpectGrid.Engine.Tests.Matching;

public class MissTests
{
    [Theory]
    [InlineData("Country (2 letters) [DE]:", "glob", "Country (2 letters) [DE]:", "text", "as text this would have matched; in a glob, [DE] is a character class")]
    [InlineData("Sure (y/n)? ", "regex", "Sure (y/n)? x|$^", "text", null)]
    [InlineData("cost (EUR)", "regex", "cost (EUR)", "text", "in a regex, (EUR) is a group")]
    [InlineData("PASSWORD:", "text", "Password:", "text", "it matches when case is ignored")]
    [InlineData("r1\e[0m# ", "text", "r1# ", "raw", "it matches in the text view; escape codes are in the way")]
    [InlineData("ok\r\n", "text", "ok\r\n", "text", "it matches in the raw view")]
    [InlineData("took 12 s", "text", @"\d+ s", "text", "as a regex this would have matched")]
    [InlineData("one\r\ntwo\r\nthree", "regex", "^two$", "text", "it matches in line mode")]
    [InlineData("r1# ", "regex", "#$", "text", "but for the space at the end")]
    [InlineData("Password:", "text", "Password: ", "text", "without the space")]
    [InlineData("line\r\n --More-- ", "text", "r1#", "text", "the program stopped at --More--")]
    [InlineData("nothing like it", "text", "r1#", "text", null)]
    public async Task A_miss_has_a_hint_only_if_the_hint_is_true(string output, string kind, string source, string view, string? hint)
    {
        var pattern = new Pattern(Enum.Parse<PatternKind>(kind, ignoreCase: true), source);

        var result = await new Rig().Print(output).LookAsync(pattern, Enum.Parse<View>(view, ignoreCase: true));

        Assert.Equal(Outcome.Timeout, result.Outcome);
        if (hint is null)
        {
            Assert.Empty(result.Hints);
        }
        else
        {
            Assert.Contains(hint, Assert.Single(result.Hints));
        }
    }

    [Fact]
    public async Task A_miss_says_that_the_wait_before_consumed_the_text_and_shows_the_tail()
    {
        var rig = new Rig().Print("version 7\r\nr1#\t\b");
        await rig.SeeAsync("r1#");

        var result = await rig.LookAsync(Pattern.Text("version"));

        Assert.Contains("consumed by the previous wait", Assert.Single(result.Hints));
        Assert.Equal(@"\t\x08", result.Tail);
    }

    [Fact]
    public async Task A_miss_says_that_Enter_is_missing_until_it_is_sent()
    {
        await using var rig = Rig.Spawn(["cat"]);
        await rig.SendAsync(new("show version"));
        Assert.Equal(["the last input was not followed by Enter"], (await rig.LookAsync(Pattern.Text("r1#"))).Hints);

        await rig.SendLineAsync("");

        Assert.Empty((await rig.LookAsync(Pattern.Text("r1#"))).Hints);
    }
}
