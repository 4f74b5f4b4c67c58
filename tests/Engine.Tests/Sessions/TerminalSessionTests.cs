using ExpectGrid.Engine.Logs;
using ExpectGrid.Engine.Matching;
using ExpectGrid.Engine.Patterns;
using ExpectGrid.Engine.Sessions;

namespace ExpectGrid.Engine.Tests.Sessions;

public class TerminalSessionTests
{
    private const string Dots = "for i in {1..30}; do printf .; sleep 0.1; done; echo done; read";

    [Fact]
    public async Task A_total_timeout_returns_the_dots_so_far_and_leaves_the_program_alive()
    {
        await using var rig = Rig.Script(Dots);
        await rig.ExpectAsync(Rig.Patient(new Case(Pattern.Text("."))) with { Peek = true });

        var missed = await rig.ExpectAsync(Wait.For(Pattern.Text("done")) with { Timeout = TimeSpan.FromSeconds(1) });

        Assert.Equal(Outcome.Timeout, missed.Outcome);
        Assert.Matches(@"^\.+$", missed.Before);
        Assert.Equal(new string('.', 30), (await rig.SeeAsync("done")).Before);
    }

    [Fact]
    public async Task An_idle_timeout_outlasts_slow_output_and_ends_at_silence()
    {
        await using var rig = Rig.Script(Dots.Replace("sleep 0.1", "read -t 0.1"));
        await rig.SeeAsync(".");
        var wait = Wait.For(Pattern.Text("done")) with { Timeout = null, IdleTimeout = TimeSpan.FromSeconds(1) };

        Assert.Equal(Outcome.Matched, (await rig.ExpectAsync(wait)).Outcome);
        Assert.Equal(Outcome.Timeout, (await rig.ExpectAsync(wait)).Outcome);
    }

    [Fact]
    public async Task A_loop_that_keeps_its_timeout_ends_under_endless_output()
    {
        await using var rig = Rig.Script("while :; do echo tick; read -t 0.001; done");
        await rig.SeeAsync("tick");

        var result = await rig.ExpectAsync(new([new(Pattern.Text("tick")) { Continue = true, KeepTimeout = true }]) { Timeout = TimeSpan.FromSeconds(0.3) });

        Assert.Equal(Outcome.Timeout, result.Outcome);
    }

    [Fact]
    public async Task End_of_file_comes_each_time_that_it_is_awaited_and_then_the_status()
    {
        await using var rig = Rig.Script("echo last; exit 7");

        Assert.Equal((Outcome.Eof, "last\n"), await rig.EofAsync() is var first ? (first.Outcome, first.Before) : default);
        Assert.Equal((Outcome.Eof, ""), await rig.EofAsync() is var second ? (second.Outcome, second.Before) : default);
        Assert.Equal(7, (await rig.Session.Status).ExitCode);
        var error = await Assert.ThrowsAsync<EngineException>(() => rig.SendLineAsync("more"));
        Assert.Contains("ended with exit code 7", error.Message);
    }

    [Fact]
    public async Task A_loop_answers_each_question_on_the_worker()
    {
        await using var rig = Rig.Script("for i in 1 2 3; do read -p 'More? ' a; all+=$a; done; echo got $all");

        var result = await rig.ExpectAsync(Rig.Patient(new(Pattern.Text("More? ")) { Reply = new("y", Line: true), Continue = true }, new(Pattern.Regex(@"got \w+\n"))));

        Assert.Equal(("got yyy\n", 3), (result.Match, result.Continued));
    }

    [Fact]
    public async Task A_trigger_answers_with_no_wait_pending_and_consumes_nothing()
    {
        await using var rig = Rig.Script("for i in 1 2; do read -p 'Sure? ' a; done; echo bye");
        rig.Session.Triggers.Add(new("sure", Pattern.Text("Sure? "), Reply: new("y", Line: true)));
        rig.Session.Triggers.Add(new("", Pattern.Regex("Sure|bye"), Once: true));

        await rig.Session.Status.WaitAsync(Eventually.Limit);

        Assert.Equal(["sure", "sure", "trigger-1"], rig.Log.Events.OfType<Matched>().Select(match => match.Trigger).Order());
        Assert.Equal("Sure? y\nSure? y\nbye\n", (await rig.EofAsync()).Before);
    }

    [Fact]
    public async Task A_send_to_a_program_that_never_reads_times_out_and_the_session_still_works()
    {
        await using var rig = Rig.Script("stty raw -echo; printf 'ready steady'; sleep 600");
        await rig.SeeAsync("ready");

        var error = await Assert.ThrowsAsync<EngineException>(
            () => rig.Session.Writer.SendAsync(new(new string('x', 1 << 20)), new("test") { Timeout = TimeSpan.FromSeconds(0.5) }, default));

        Assert.Equal("SEND_TIMEOUT", error.Reason);
        await rig.SeeAsync("steady");
        await rig.Session.CloseAsync(TimeSpan.FromSeconds(1));
        Assert.NotNull((await rig.Session.Status).Signal);
    }

    [Fact]
    public async Task Input_waits_while_a_person_has_the_keyboard()
    {
        await using var rig = Rig.Script("read a; echo first=$a; read b; echo second=$b");
        rig.Session.Keyboard.Take("ada", "k1");
        var automation = rig.SendLineAsync("robot");
        Assert.Equal("KEYBOARD_HELD", Assert.Throws<EngineException>(() => rig.Session.Keyboard.Take("bo", "k2")).Reason);

        await rig.Session.Writer.SendAsync(new("human", Line: true), new("ada") { Keyboard = "k1" }, default);
        await rig.SeeAsync("first=human");
        Assert.False(automation.IsCompleted);
        rig.Session.Keyboard.Release("k1");

        await rig.SeeAsync("second=robot");
    }

    [Theory]
    [InlineData(true, "got:E[1;3R!")]
    [InlineData(false, "got:!")]
    public async Task A_split_cursor_query_gets_exactly_one_answer_unless_the_caller_answers(bool answers, string received)
    {
        await using var rig = Rig.Script(
            @"stty raw -echo; printf 'hi\e['; read -t 0.2; printf 6n; " + (answers ? "read -rd R a; a+=R; " : "") + @"printf ready; read -rd '!' b; printf 'got:%s!' ""$a$b"" | tr '\033' E",
            new() { AnswersQueries = answers });
        await rig.SeeAsync("ready");
        rig.Session.Screens.Shown();

        await rig.SendAsync(new("!"));

        Assert.Equal(received, (await rig.EofAsync()).Before);
    }

    [Theory]
    [InlineData("", "E[A")]
    [InlineData(@"\e[?1h", "EOA")]
    public async Task An_arrow_key_has_the_form_that_the_program_asked_for(string mode, string received)
    {
        await using var rig = Rig.Script($@"stty raw -echo; printf '{mode}ready'; head -c 3 | tr '\033' E");
        await rig.SeeAsync("ready");

        await rig.SendAsync(Input.Key("up"));

        Assert.Equal(received, (await rig.EofAsync()).Before);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Typed_input_is_recorded_only_on_request(bool record)
    {
        await using var rig = Rig.Spawn(["cat"], new() { RecordInput = record });

        await rig.SendLineAsync("hello");

        var sent = Assert.Single(rig.Log.Events.OfType<InputSent>());
        Assert.Equal(("test", 6), (sent.Sender, sent.Size));
        Assert.Equal(record ? "hello\r"u8.ToArray() : null, sent.Data);
    }
}
