using ExpectGrid.Engine.Parsing;

namespace ExpectGrid.Engine.Tests.Parsing;

public sealed class RegexParserTests
{
    [Theory]
    [InlineData(@"^(?<Port>\S+) is (?P<state>.*)$", "port|state", "e0|up", "e1|down now")]
    [InlineData(@"^(\S+) is (?<state>\w+)( now)?", "1|state|3", "e0|up|", "e1|down| now")]
    [InlineData("[[:alpha:]][[:digit:]]", "match", "e0", "e1")]
    [InlineData("^(.*)$", "1", "e0 is up", "", "e1 is down now")]
    [InlineData(@"(?<a>up)\n\n(?<A>\w+)", "a|a_2", "up|e1")]
    [InlineData("(absent)", "1")]
    public void Each_match_is_a_row(string regex, params string[] lines) => Assert.Equal(lines, new RegexParser(regex).Lines("e0 is up\n\ne1 is down now\n"));

    [Fact]
    public void A_broken_regex_is_refused_before_any_text() => Assert.Equal("INVALID_PATTERN", Assert.Throws<EngineException>(() => new RegexParser("(a")).Reason);

    [Fact]
    public void A_regex_that_backtracks_without_end_fails() =>
        Assert.Equal("PARSE_TOO_SLOW", Assert.Throws<EngineException>(() => new RegexParser(@"^(\w+\s?)+$").Parse(new string('a', 200) + "!")).Reason);
}
