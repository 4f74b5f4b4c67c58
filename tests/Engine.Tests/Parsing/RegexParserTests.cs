using ExpectGrid.Engine.Parsing;

namespace ExpectGrid.Engine.Tests.Parsing;

public sealed class RegexParserTests
{
    [Theory]
    [InlineData(@"^(?<Port>\S+) (up|down)(?: (?P<note>.+))?$", "port|2|note", "e0|up|to core", "e1|down|")]
    [InlineData(@"e[[:digit:]]", "match", "e0", "e1")]
    [InlineData(@"(.*)", "1", "e0 up to core", "e1 down")]
    [InlineData(@"core\n(\w+)", "1", "e1")]
    [InlineData(@"(?<speed>\d+G)", "speed")]
    public void Each_match_is_a_row_and_its_groups_are_the_columns(string regex, params string[] lines) =>
        Assert.Equal(lines, new RegexParser(regex).Lines("e0 up to core\ne1 down\n"));

    [Fact]
    public void A_broken_regex_is_refused_before_any_text_is_parsed() =>
        Assert.Equal("INVALID_PATTERN", Assert.Throws<EngineException>(() => new RegexParser("(up")).Reason);
}
