using ExpectGrid.Engine.Commands;
using ExpectGrid.Engine.Matching;
using ExpectGrid.Engine.Patterns;
using ExpectGrid.Engine.Sessions;
using ExpectGrid.Engine.Tests.Sessions;

namespace ExpectGrid.Engine.Tests.Commands;

public class PosixRunnerTests
{
    public static TheoryData<string> Shells => ["bash --norc", "dash", "zsh -f", "busybox ash"];

    [Theory]
    [MemberData(nameof(Shells))]
    public async Task A_command_gives_only_its_output_and_its_own_code(string shell)
    {
        await using var rig = await StartAsync(shell);
        var (word, page) = (new string('w', 300), string.Join('\n', Enumerable.Range(0, 1000).Select(i => $"line {i} it's \"$x\" \\ !")));
        (string Command, string Output, int Code)[] cases =
        [
            ("(exit 3)", "", 3),
            ("echo $?", "3", 0),
            ("true", "", 0),
            ("", "", 0),
            ("printf x", "x", 0),
            ("  echo  a   b ", "a b", 0),
            ("alias said='echo so # a comment'", "", 0),
            ("said more", "so", 0),
            ("printf 'a\\n\\n'", "a\n", 0),
            ("echo hi # a comment", "hi", 0),
            ("cat <<EOF\none\n\ttwo\nEOF", "one\n\ttwo", 0),
            ($"echo {word}", word, 0),
            ($"echo {string.Join(' ', Enumerable.Repeat("'it'\\''s!'", 900))} | wc -c", "5400", 0),
            ($"cat <<'EOF'\n{page}\nEOF", page, 0),
            ("echo 'déjà 😀 %s!x'", "déjà 😀 %s!x", 0),
            ("cd /; v=kept", "", 0),
            ("echo $PWD $v", "/ kept", 0),
            ("set | grep -c 'zebr[a]' # zebra", "0", 1),
            ("IFS=0123456789; set -u", "", 0),
            ("unset IFS; set +u", "", 0),
            ("echo oops >&2; false", "oops", 1),
            (@"printf '\033[1mbold\033[0m 10%%\r100%%\033[K\nab\bc\n'", "100%\nac", 0),
        ];
        foreach (var (command, output, code) in cases)
        {
            var result = await rig.RunAsync(command);
            Assert.Equal((Outcome.Matched, output, code), (result.Outcome, result.Output, result.ExitCode));
        }

        var last = await rig.RunAsync("echo bye; exit 9");
        Assert.Equal((Outcome.Eof, "bye", 9, null), (last.Outcome, last.Output, last.ExitCode, last.Error));
    }

    [Theory]
    [InlineData("bash --norc", "unalias -a")]
    [InlineData("bash --norc", "shopt -u expand_aliases")]
    [InlineData("dash", "unalias -a")]
    [InlineData("zsh -f", "unalias -a")]
    [InlineData("zsh -f", "setopt no_aliases")]
    [InlineData("busybox ash", "unalias -a")]
    public async Task In_a_shell_without_aliases_each_command_runs_once(string shell, string change)
    {
        await using var rig = await StartAsync(shell);
        await rig.RunAsync("n=0; set -- kept; false");
        Assert.Equal("1", (await rig.RunAsync("echo $?")).Output);
        await rig.RunAsync($"{change}; false");

        Assert.Equal("1 1 kept", (await rig.RunAsync("echo $? $((n+=1)) $1")).Output);
        await rig.SendLineAsync("");
        for (var n = 2; n < 7; n++)
        {
            Assert.Equal($"{n}", (await rig.RunAsync("echo $((n+=1))")).Output);
        }
    }

    [Theory]
    [MemberData(nameof(Shells))]
    public async Task After_an_open_quote_a_timeout_or_half_a_line_the_next_command_works(string shell)
    {
        await using var rig = await StartAsync(shell);

        // The first command of a session is typed in another form than the later ones.
        foreach (var broken in new[] { await rig.RunAsync("echo 'open"), await rig.RunAsync("echo 'open") })
        {
            Assert.True(broken is { Outcome: Outcome.Matched, ExitCode: > 0, Output.Length: > 0 }, broken.ToString());
        }

        foreach (var text in new[] { "echo \"open", "echo $(open", "if true", "fi", "echo ${open", "echo `open" })
        {
            Assert.Equal("1", (await rig.RunAsync("echo 1")).Output);
            Assert.True(await rig.RunAsync(text) is { Outcome: Outcome.Matched, ExitCode: > 0 }, text);
        }

        var slow = await rig.RunAsync(new Command("echo started; sleep 600") { Timeout = TimeSpan.FromSeconds(0.5) });
        Assert.Equal((Outcome.Timeout, null), (slow.Outcome, slow.ExitCode));
        Assert.Equal("2", (await rig.RunAsync("echo 2")).Output);

        await rig.SendAsync(new("echo half"));
        Assert.Equal("3", (await rig.RunAsync("echo 3")).Output);
    }

    [Theory]
    [MemberData(nameof(Shells))]
    public async Task A_nested_shell_takes_the_next_commands_until_it_is_left(string shell)
    {
        await using var rig = await StartAsync(shell);

        var nested = await rig.RunAsync(new Command("level=inner PS1='$ ' dash") { Timeout = TimeSpan.FromSeconds(0.5), KeepRunning = true });

        Assert.Equal(Outcome.Timeout, nested.Outcome);
        Assert.Equal("inner", (await rig.RunAsync("echo $level")).Output);
        Assert.Equal(4, (await rig.RunAsync("exit 4")).ExitCode);
        Assert.Equal("outer", (await rig.RunAsync("echo ${level:-outer}")).Output);
    }

    [Theory]
    [MemberData(nameof(Shells))]
    public async Task Neither_unread_output_nor_the_end_of_a_background_job_is_mixed_in(string shell)
    {
        await using var rig = await StartAsync(shell);
        await rig.SendLineAsync("echo earlier");

        Assert.Equal(0, (await rig.RunAsync("sleep 0.3 &")).ExitCode);

        Assert.Equal("later", (await rig.RunAsync("sleep 0.6; echo later")).Output);
    }

    [Theory]
    [MemberData(nameof(Shells))]
    public async Task Questions_are_answered_and_no_other_input_reaches_the_command(string shell)
    {
        await using var rig = await StartAsync(shell);
        for (var i = 0; i < 20; i++)
        {
            var result = await rig.RunAsync(new Command("printf 'Name? '; read a; echo \"[$a]\"")
            {
                Timeout = Eventually.Limit,
                Answers = [new(Pattern.Text("Name? "), new("ada", Line: true))],
            });

            Assert.Equal("Name? ada\n[ada]", result.Output);
        }
    }

    [Fact]
    public async Task A_cancelled_command_is_interrupted()
    {
        await using var rig = await StartAsync("bash --norc");
        using var cancel = new CancellationTokenSource();
        var running = rig.RunAsync(new Command("sh -c 'echo $((6*7))s; exec sleep 600'") { Timeout = null }, cancel.Token);
        await Eventually.True(() => rig.Logged.Contains("42s"));

        await cancel.CancelAsync();

        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => running);
        Assert.Equal("next", (await rig.RunAsync("echo next")).Output);
    }

    [Fact]
    public async Task Where_no_shell_answers_the_command_is_not_sent_and_the_error_names_the_profile_flag()
    {
        await using var rig = Rig.Spawn(["cat"]);

        var error = await Assert.ThrowsAsync<EngineException>(() => rig.RunAsync("reboot"));

        Assert.Equal("NO_SHELL", error.Reason);
        Assert.Contains("--profile", error.Message);
        Assert.DoesNotContain("reboot", rig.Logged);
    }

    [Fact]
    public async Task A_shell_that_is_killed_gives_the_output_so_far_and_the_signal()
    {
        await using var rig = await StartAsync("bash --norc");

        var result = await rig.RunAsync("echo so far; kill -9 $$");

        Assert.Equal((Outcome.Eof, "so far", null, "KILL"), (result.Outcome, result.Output, result.ExitCode, result.Signal));
    }

    [Theory]
    [InlineData("one\n:", "pager")]
    [InlineData("[sudo] password for ops: ", "if that is a question")]
    [InlineData("root@db1:~# ", "another shell")]
    public void The_output_of_a_stalled_command_names_the_likely_cause(string output, string hint) =>
        Assert.Contains(hint, Assert.Single(StallHints.For(output, interrupted: false)));

    private static async Task<Rig> StartAsync(string shell)
    {
        var rig = Rig.Spawn(shell.Split(' '), new SessionOptions { Size = new(80, 24) }, new("PS1", "\e[1;32mready\e[0m$ "), new("HISTFILE", ""));
        await rig.ExpectAsync(Rig.Patient(new Case(Pattern.Regex("[$#%] "))) with { Peek = true });
        return rig;
    }
}
