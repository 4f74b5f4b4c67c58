using System.Text.Json;
using ExpectGrid.Engine.Files;
using ExpectGrid.Engine.Flows.Templates;
using ExpectGrid.Engine.Patterns;
using ExpectGrid.Support.Grids;

namespace ExpectGrid.Engine.Tests.Flows;

public sealed class QuotingTests
{
    private static readonly string[] Parts = ["'", "\"", "\\", "$", "`", "$(echo run)", ";", " ", "\n", "\t", "*", "[1]", "#", "!", "~", "{a,b}", ")", "&", "|", "a", "é", "^", "?", "-", "<", "."];

    private static IEnumerable<string> Values => Enumerable.Range(0, 100).Select(seed => string.Concat(new Random(seed).GetItems(Parts, seed % 9)));

    [Theory, InlineData("bash"), InlineData("dash"), InlineData("zsh")]
    public async Task A_real_shell_gets_any_value_back_unchanged_from_each_place(string shell)
    {
        string[] places = [@"\<{{ v }}\>", "'<{{ v }}>'", "\"<{{ v }}>\"", "\"$E{{ v }}>\"", "\"$(printf %s '<'{{ v }}'>')\"", "\"$(printf %s \"<{{ v }}>\")\"", "\"$(sh -c 'printf %s \"<$1>\"' sh {{ v }})\""];
        var cases = Values.SelectMany(value => places.Select(place => (Value: value, Place: place))).ToList();
        var script = "E='<'\n" + string.Concat(cases.Select(one => Render($"printf '%s\\0' {one.Place}\n", one.Value).AsShellCommand()));

        using var folder = new TempFolder();
        var run = await ChildProcess.RunAsync(new(Needs.Program(shell), [folder.Write("script", script)]) { WorkingDirectory = folder.Path });
        Assert.Equal(cases.Select(one => $"<{one.Value}>"), run.Exits(0).Output.Split('\0')[..^1]);
    }

    [Fact]
    public void In_a_regex_a_value_matches_only_itself() => Assert.All(Values, value =>
        Assert.Equal($"<{value}>", System.Text.RegularExpressions.Regex.Match($"<x><{value}>", Render("<{{ v }}>", value).AsPattern(PatternKind.Regex)).Value));

    [Theory]
    [InlineData("echo `echo {{ value }}`", "between backticks")]
    [InlineData("echo $(( {{ value }} ))", "in arithmetic")]
    [InlineData("echo ${x:-{{ value }}}", "inside ${ }")]
    [InlineData("echo $'{{ value }}'", "inside $'...'")]
    [InlineData("echo \\{{ value }}", "after a backslash")]
    [InlineData("true # {{ value }}", "in a comment")]
    [InlineData("cat <<E\n{{ value }}\nE", "in a here-document")]
    [InlineData("[[ {{ value }} -eq 1 ]]", "inside [[ ]]")]
    [InlineData("eval echo {{ value }}", "a second time")]
    [InlineData("sudo sh -c 'echo {{ value }}'", "a second time")]
    public void A_place_where_no_quoting_is_safe_is_refused(string command, string why) =>
        Assert.Contains(why, Assert.Single(Rehearsed.Of($"steps: [run: {JsonSerializer.Serialize(command)}]").Problems));

    [Theory]
    [InlineData("{{ value }}", "to core", "sendline to core")]
    [InlineData("{{ value }}", "a; reboot", "Add | quote")]
    [InlineData("{{ value | quote }}", "a; reboot", "sendline 'a; reboot'")]
    [InlineData("{{ value | raw }}", "a; b", "sendline a; b")]
    [InlineData("{{ value | raw }}", "a\nb", "holds a line break")]
    [InlineData("{{ value | quote }}", "a\u0003", "U+0003")]
    public void A_line_for_an_unknown_reader_takes_special_characters_only_when_told_how(string template, string value, string expected)
    {
        var rehearsed = Rehearsed.Of($"steps: [sendline: '{template}']", value);
        Assert.Contains(expected, Assert.Single(rehearsed.Lines.Concat(rehearsed.Problems)));
    }

    private static IReadOnlyList<Piece> Render(string template, string value)
    {
        var variables = new Variables();
        variables.Set("v", value);
        return Template.Parse(new YamlScalar(new("f", "INVALID_FLOW"), template, isPlain: false), new(template)).Render(variables);
    }
}
