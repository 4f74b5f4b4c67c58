using System.Text.Json;
using CsCheck;
using ExpectGrid.Engine.Parsing;

namespace ExpectGrid.Engine.Tests.Parsing;

public sealed class TextFsmTests
{
    private const string Rules = "\n\nStart\n  ^a ${A}\n  ^b ${B}\n  ^record -> Record\n  ^clear$$ -> Clear\n  ^clearall -> Clearall\n  ^end -> End\n  ^eof -> EOF\n";

    [Theory]
    [InlineData("", "a 1\nb 2\nrecord\nb 3", "1|2", "|3")]
    [InlineData("Filldown", "a 1\nb 2\nrecord\nb 3\nrecord", "1|2", "1|3", "1|")]
    [InlineData("Filldown", "a 1\nb 2\nclear\nrecord\nclearall\nb 3", "1|", "|3")]
    [InlineData("Fillup", "a 0\nrecord\nb 1\nrecord\nb 2\nrecord\na 9", "0|", "9|1", "9|2", "9|")]
    [InlineData("Required", "b 1\nrecord\na 2", "2|")]
    [InlineData("List", "a 1\na 2\nrecord\nrecord\nb 3", "[1,2]|", "[]|3")]
    [InlineData("List,Filldown", "a 1\nrecord\na 2", "[1]|", "[1,2]|")]
    [InlineData("Required,List", "b 1\nrecord\na 2", "[2]|")]
    [InlineData("Key", "a 1\nend\nb 2")]
    [InlineData("", "a 1\neof\nb 2", "1|")]
    [InlineData("", "a 1\frecord\r\na 2\u2028record\ra 3\x1drecord\u0085", "1|", "2|", "3|")]
    public void Options_and_actions_decide_the_rows(string options, string text, params string[] rows) =>
        Assert.Equal(["a|b", .. rows], new TextFsmParser($"Value {options} A (\\d)\nValue B (\\d){Rules}").Lines(text));

    [Fact]
    public void An_EOF_state_drops_the_unfinished_record() =>
        Assert.Equal(["a|b", "1|"], new TextFsmParser($"Value A (\\d)\nValue B (\\d){Rules}\nEOF\n").Lines("a 1\nrecord\na 2"));

    [Fact]
    public void Continue_shows_the_line_to_the_next_rule_and_a_state_has_its_own_rules()
    {
        var parser = new TextFsmParser("Value A (\\d)\n\nStart\n  ^go -> Inside\n\nInside\n  ^a -> Continue.Record\n  ^a $A\n  ^stop -> Next.Record Start\n");
        Assert.Equal(["a", "1", "2"], parser.Lines("a 0\ngo\na 1\na 2\nstop\na 3"));
    }

    [Fact]
    public void Named_groups_inside_a_list_make_each_item_a_mapping()
    {
        var rows = new TextFsmParser("Value List PEER ((?P<name>\\w+)=(?P<as>\\d+))\n\nStart\n  ^${PEER}\n").Parse("x=1\ny=2");
        Assert.Equal("""[{"peer":[{"name":"x","as":"1"},{"name":"y","as":"2"}]}]""", JsonSerializer.Serialize(rows.ToData()));
    }

    [Theory]
    [InlineData(@"x|${A}", "-1", null)]
    [InlineData(@"x{,2}${A}", "xx1", "1")]
    [InlineData(@"\<b\>\_${A}\Z", "<b>_1", "1")]
    [InlineData(@"[a-c-[]]${A}", "[]1", "1")]
    [InlineData(@"[]^]${A}", "]1", "1")]
    [InlineData(@"${A}(x)\2(?P=A)\1", "1xx11", "1")]
    [InlineData(@"\d*+${A}", "11", null)]
    [InlineData(@"(?:ab)++${A}", "abab1", "1")]
    [InlineData(@"(?P<o><)?${A}(?(o)>|;)", "<1>", "1")]
    [InlineData(@"(?ia)X\U0001F600{2}${A}", "x😀😀1", "1")]
    public void Rules_are_read_in_the_dialect_of_Python(string rule, string line, string? value) =>
        Assert.Equal(value, new TextFsmParser($"Value A (\\d)\n\nStart\n  ^{rule}\n").Parse(line).Rows.SingleOrDefault()?[0].Text);

    [Theory]
    [InlineData("Value A \\d\n\nStart\n", 1, "parentheses")]
    [InlineData("# c\nValue Fildown A (x)\n\nStart\n", 2, "Did you mean 'Filldown'?")]
    [InlineData("Value A (x)\nValue A (y)\n\nStart\n", 2, "already a Value")]
    [InlineData("Value A (*)\n\nStart\n", 1, "regex is not valid. Quantifier")]
    [InlineData("Value A (x)\n\nStart\n  ^${B}\n", 4, "no Value 'B'")]
    [InlineData("Value A (x)\n\nStart\n  ^${A}$\n", 4, "Write $$")]
    [InlineData("Value A (x)\n\nStart\n  ^${A} ${A}\n", 4, "captured twice")]
    [InlineData("Value A (x)\n\nStart\n  ^a)(b\n", 4, "closes no group")]
    [InlineData("Value A (x)\n\nStart\n  ^(?<n>x)\n", 4, "(?P<name>")]
    [InlineData("Value A (x)\n\nStart\n  ^x\n  ${A}\n", 5, "starts with ^")]
    [InlineData("Value A (x)\n\nStart\n  ^x -> Recrod\n  ^y\n", 4, "Did you mean 'Record'?")]
    [InlineData("Value A (x)\n\nStart\n  ^x -> Record.Next\n", 4, "Expected an action")]
    [InlineData("Value A (x)\n\nStart\n  ^x -> Continue Start\n", 4, "cannot change the state")]
    [InlineData("Value A (x)\n\nStart\n\nEOF\n  ^x\n", 6, "must be empty")]
    [InlineData("Value A (x)\n\nBegin\n  ^x\n", 4, "no state 'Start'")]
    public void A_broken_template_names_its_line(string template, int line, string cause)
    {
        var error = Assert.Throws<EngineException>(() => new TextFsmParser(template, "t.textfsm"));
        Assert.Equal("INVALID_TEMPLATE", error.Reason);
        Assert.StartsWith($"t.textfsm:{line}:", error.Message);
        Assert.Contains(cause, error.Message);
    }

    [Fact]
    public void The_Error_action_names_the_rule_and_the_line_of_output()
    {
        var error = Assert.Throws<EngineException>(() => new TextFsmParser("Value A (x)\n\nStart\n  ^ok\n  ^. -> Error \"no such line\"\n").Parse("ok\nodd"));
        Assert.Equal("PARSE_FAILED", error.Reason);
        Assert.StartsWith("template:5: The template refuses line 2 of the output (no such line): 'odd'", error.Message);
    }

    [Fact]
    public void A_rule_that_backtracks_without_end_fails_and_is_named()
    {
        var parser = new TextFsmParser("Value A ((\\w+\\s?)+)\n\nStart\n  ^${A}!\n");
        var error = Assert.Throws<EngineException>(() => parser.Parse(new string('a', 200)));
        Assert.Equal("PARSE_TOO_SLOW", error.Reason);
        Assert.StartsWith("template:4: On line 1", error.Message);
    }

    [Fact]
    public void Rows_that_grow_with_the_square_of_the_output_are_refused()
    {
        var parser = new TextFsmParser("Value Filldown A (a+)\n\nStart\n  ^${A}\n  ^x -> Record\n");
        var text = new string('a', 1 << 20) + string.Concat(Enumerable.Repeat("\nx", 1000));
        Assert.Equal("TOO_MANY_ROWS", Assert.Throws<EngineException>(() => parser.Parse(text)).Reason);
    }

    [Theory]
    [InlineData("Key ", "1|a|y", "2|b|x", "3|c|")]
    [InlineData("", "1|a|x", "2|b|y", "3|c|")]
    public void A_joined_template_adds_columns_by_key_or_else_by_position(string key, params string[] rows)
    {
        string Template(string name) => $"Value {key}ID (\\d)\nValue {name} (\\w)\n\nStart\n  ^{name} ${{ID}} ${{{name}}} -> Record\n";
        var parser = new TextFsmParser(Template("M"), joined: [(Template("S"), "second")]);
        Assert.Equal(["id|m|s", .. rows], parser.Lines("M 1 a\nM 2 b\nM 3 c\nS 2 x\nS 1 y"));
    }

    [Fact]
    public void Any_template_and_text_give_rows_or_a_clear_error_whatever_the_line_ends()
    {
        string[] pieces =
        [
            "Value C (.)", "\n", "\n  ^", "\nOther\n", "${A}", "$B", "$$", "$", " -> ", "Record", "Continue", "Error", "Next.Clear", " Other", " End", "(", ")", "(?", "(?:",
            "(?P<n>", "(?P=n)", "(?(", "(?x)", "[", "]", "^", "\\", "\\1", "\\U", "{", ",", "}", "2", "*", "+", "?", "|", ".", "a", " ", "#", "\ud800", "😀", "\0",
        ];
        var lines = Gen.Char["ab1 2\t"].Array[0, 8].Select(line => new string(line)).Array[0, 8];
        var parsed = 0;
        foreach (var (options, rule, text) in Gen.Select(Gen.OneOf("", "List", "Fillup", "Filldown,Required", "List,Fillup"), Gen.OneOf(pieces).Array[0, 7], lines).Seeded())
        {
            try
            {
                var parser = new TextFsmParser($"Value {options} A (\\w)\nValue B (\\d*)\n\nStart\n  ^${{A}}1 -> Record\n  ^{string.Concat(rule)}");
                var rows = parser.Lines(string.Concat(text.Select(line => line + "\n")));
                Assert.Equal(rows, parser.Lines(string.Concat(text.Select(line => line + "\r\n"))));
                parsed++;
            }
            catch (EngineException e)
            {
                Assert.Matches(@"^template:\d+:", e.Message);
            }
        }

        Assert.True(parsed > 200);
    }
}
