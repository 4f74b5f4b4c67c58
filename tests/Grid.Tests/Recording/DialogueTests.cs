using System.Text;
using ExpectGrid.Cli.Recording;

namespace ExpectGrid.Grid.Tests.Recording;

public sealed class DialogueTests
{
    [Theory]
    [InlineData("Last login: Mon Mar 3\nops@db1:~/work$ ", "regex \"[$#] $\"")]
    [InlineData("[12:03:44] sw1(config)#", "regex \"#$\"")]
    [InlineData("Python 3.11\n>>> ", "regex \">>> $\"")]
    [InlineData("Country Name (2 letter code) [AU]:", @"regex ""Country Name \(\d+ letter code\) \[AU\]:""")]
    [InlineData("2026-03-03 12:00:01 UTC Continue? ", @"regex "" Continue\? """)]
    [InlineData("Move to 2.14.1? ", @"regex ""Move to [^\n]*\? """)]
    [InlineData("Again: no\nAgain: ", "regex \"Again: $\"")]
    [InlineData("Press Enter\n", "text \"Press Enter\"")]
    [InlineData("Tue Mar  3 12:00:01 UTC 2026\n", null)]
    public void A_wait_is_for_what_will_be_the_same_next_time(string seen, string? pattern) => Assert.Equal(pattern, Prompts.In(seen, [])?.ToString());

    [Theory]
    [InlineData("Code: ", "1234\r", "\r\n")]
    [InlineData("Code: ", "1", "*", "2", "*", "3", "*", "5", "*", "\x7f", "\b \b", "4", "*", "\r", "\r\n")]
    [InlineData("Password: ", "1234\r", "1234\r\n")]
    [InlineData("Password: ", "1", "\r\n%LINK: down\r\n", "234\r", "\r\n")]
    [InlineData("Code: ", "1234\r", "You said 1234\r\n")]
    [InlineData("\e[?1049hEnter the password", "1", "*", "2", "*", "3", "*", "4", "*", "\r", "\e[?1049l")]
    [InlineData("\e[?1049hEnter the key", "1234\r", "****\e[?1049l1234")]
    public void A_password_is_a_secret_however_it_is_echoed(params string[] exchange)
    {
        var flow = FlowOf([.. exchange, "x", "1234 taken: ", "\r", ""]);

        Assert.Contains("  - sendline: '{{ secrets.password1 }}'\n", flow, StringComparison.Ordinal);
        Assert.DoesNotContain("234", flow, StringComparison.Ordinal);
    }

    [Fact]
    public void Pasted_lines_are_no_secrets() =>
        Assert.Equal("expect: {regex: '[$#] $'}|sendline: ls|sendline: pwd|expect: {regex: '[$#] $'}", Steps("$ ", "\e[200~ls\rpwd\r\e[201~", "ls\r\nfile\r\n$ pwd\r\n/\r\n$ "));

    [Fact]
    public void Keys_that_are_answered_at_once_are_sent_without_enter() => Assert.Equal(
        "expect: {text: '--More--'}|send: ' '|expect: {text: 'Delete? '}|send: 'y'|expect: {text: working}|key: ctrl-c|expect: {regex: '#$'}",
        Steps("one\r\n--More--", " ", "\r        \rtwo\r\nDelete? ", "y", "y\r\nworking\r\n", "\x03", "^C\r\nr1#"));

    [Fact]
    public void Text_typed_into_an_editor_is_no_secret_and_its_passing_marks_are_not_awaited() => Assert.Equal(
        "expect: {text: empty}|sendline: ihello|key: esc|sendline: ':wq'|expect: {regex: '[$#] $'}",
        Steps("\e[?1049hempty", "ihello\r", "\e[Hhello\r\n", "\e", "^[", ":wq\r", ":wq\r\e[?1049l$ "));

    [Fact]
    public void A_question_about_a_password_has_an_ordinary_answer() =>
        Assert.Equal("expect: {text: 'Change the password? [y/n]: '}|sendline: 'y'", Steps("Change the password? [y/n]: ", "y", "y", "\r", "\r\n"));

    /// <summary>The exchange is output and keys in turn.</summary>
    private static string FlowOf(string[] exchange)
    {
        var tape = new Tape();
        foreach (var (index, text) in exchange.Index())
        {
            (index % 2 == 0 ? tape.AddOutput : (Action<ReadOnlyMemory<byte>>)tape.AddKeys)(Encoding.UTF8.GetBytes(text));
        }

        return new FlowWriter("", ["sh"], new(), null).Write(Dialogue.Of(tape), null);
    }

    private static string Steps(params string[] exchange) => string.Join('|', FlowOf(exchange).TrimEnd().Split("\n  - ")[1..]);
}
