using System.Text;
using ExpectGrid.Engine.Matching;
using ExpectGrid.Engine.Patterns;
using ExpectGrid.Engine.Sessions;
using ExpectGrid.Engine.Tests.Sessions;
using ExpectGrid.Engine.Views;

namespace ExpectGrid.Engine.Tests.Matching;

public class WaitTests
{
    [Fact]
    public async Task A_prompt_with_a_colour_code_split_across_reads_matches_and_the_log_keeps_the_bytes()
    {
        var rig = new Rig();
        var waiting = rig.ExpectAsync(Pattern.Text("r1# "));
        rig.Print("ok\r\n\e[3").Print("2mr1\e[0m# ");

        Assert.Equal("ok\n", (await waiting).Before);
        Assert.Equal("ok\r\n\e[32mr1\e[0m# ", rig.Logged);
    }

    [Fact]
    public async Task A_split_character_matches_and_a_bad_byte_is_not_fatal()
    {
        var rig = new Rig().Print([.. "caf"u8, 0xc3]);
        var waiting = rig.SeeAsync("café");
        rig.Print([0xa9, .. " "u8, 0xff, .. " ok"u8]);

        Assert.Equal(5, (await waiting).EndOffset);
        Assert.Equal(" \uFFFD ", (await rig.SeeAsync("ok")).Before);
        Assert.Contains((byte)0xff, rig.Log.Bytes);
    }

    [Fact]
    public async Task A_line_mode_regex_matches_each_line_that_ends_in_CR_LF()
    {
        foreach (var view in new[] { View.Text, View.Raw })
        {
            var rig = new Rig().Print("10 MB/sec\r\n12 MB/sec\r\n").End();
            var rate = Pattern.Regex(@"^\d+ MB/sec$") with { LineMode = true };

            Assert.Equal("10 MB/sec", (await rig.ExpectAsync(rate, view)).Match);
            Assert.Equal("12 MB/sec", (await rig.ExpectAsync(rate, view)).Match);
        }
    }

    [Fact]
    public async Task A_timeout_after_a_match_has_no_groups_and_consumes_nothing()
    {
        var rig = new Rig().Print("id=7 rest");
        Assert.Equal("7", Assert.Single((await rig.ExpectAsync(Pattern.Regex(@"id=(\d)"))).Groups).Value);

        var missed = await rig.LookAsync(Pattern.Regex("(never)"));

        Assert.Equal((Outcome.Timeout, " rest"), (missed.Outcome, missed.Before));
        Assert.Empty(missed.Groups);
        Assert.Equal(" ", (await rig.SeeAsync("rest")).Before);
    }

    [Fact]
    public async Task Groups_are_numbered_left_to_right_and_start_in_code_points()
    {
        var result = await new Rig().Print("😀 a-b-c").ExpectAsync(Pattern.Regex("(?P<first>[[:alpha:]])-(.)-(?<last>.{,1})"));

        Assert.Equal([new(1, "first", "a", 2), new(2, "", "b", 4), new Group(3, "last", "c", 6)], result.Groups);
    }

    [Theory]
    [InlineData(false, 0)]
    [InlineData(true, 1)]
    public async Task The_first_listed_pattern_wins_unless_the_earliest_is_asked_for(bool earliest, int index)
    {
        var wait = Wait.For(Pattern.Text("late"), Pattern.Text("early")) with { Earliest = earliest };

        Assert.Equal(index, (await new Rig().Print("early late").ExpectAsync(wait)).Index);
    }

    [Fact]
    public async Task A_peek_consumes_nothing_and_one_position_serves_both_views()
    {
        var rig = new Rig().Print("one\r\n\e[1mtwo\r\n");
        await rig.ExpectAsync(Wait.For(Pattern.Text("two")) with { Peek = true });
        await rig.SeeAsync("one\n");

        Assert.Equal("\e[1m", (await rig.ExpectAsync(Pattern.Text("two"), View.Raw)).Before);
    }

    [Fact]
    public async Task One_wait_captures_five_megabytes_from_a_real_program()
    {
        await using var rig = Rig.Script("echo BEGIN; head -c 5000000 /dev/zero | tr '\\0' x | fold -w 99; echo END; read");

        var result = await rig.ExpectAsync(Pattern.Regex(@"BEGIN\n(.*)END"));

        Assert.Equal(5_000_000, result.Groups[0].Value.AsSpan().Count('x'));
    }

    [Fact]
    public async Task Past_the_window_the_wait_goes_on_and_before_is_marked_truncated()
    {
        var rig = new Rig(new() { Window = 1000 });
        var waiting = rig.ExpectAsync(Rig.Patient(new(Pattern.Regex("^é")), new(Pattern.Text("r1#"))));
        rig.Print("a").Print(new string('é', 50_000)).Print("r1#");

        var result = await waiting;

        Assert.Equal((1, true, 0, 100_001, 100_004), (result.Index, result.BeforeTruncated, result.BeforeOffset, result.MatchOffset, result.EndOffset));
        Assert.InRange(result.Before.Length, 997, 1500);
    }

    [Fact]
    public async Task A_caller_who_lists_full_buffer_gets_all_text_in_parts()
    {
        var text = string.Concat(Enumerable.Range(0, 2000).Select(i => $"line {i}\n"));
        var rig = new Rig(new() { Window = 1000 }).Print(text + "r1#");
        var parts = new List<WaitResult>();
        while (parts is [] or [.., { Outcome: Outcome.FullBuffer }])
        {
            parts.Add(await rig.ExpectAsync(Rig.Patient(new(Pattern.Text("r1#")), new(null, Outcome.FullBuffer))));
        }

        Assert.Equal(text, string.Concat(parts.Select(part => part.Before)));
        Assert.True(parts.Count > 10);
    }

    [Fact]
    public async Task A_match_that_starts_far_before_the_tail_is_found_without_more_output()
    {
        var rig = new Rig();
        var waiting = rig.ExpectAsync(Pattern.Regex("BEGIN.*END"));
        rig.Print("BEGIN");
        for (var i = 0; i < 300; i++)
        {
            rig.Print(new string('x', 9_999) + "\n");
            await Task.Yield();
        }

        rig.Print("END");

        Assert.Equal(3_000_008, (await waiting).Match.Length);
    }

    [Fact]
    public async Task Output_that_the_log_has_dropped_is_skipped_and_marked()
    {
        var rig = new Rig().Print("dropped kept r1#");
        rig.Log.Start = 8;

        var result = await rig.SeeAsync("r1#");

        Assert.Equal(("kept ", true), (result.Before, result.BeforeTruncated));
    }

    [Fact]
    public async Task A_loop_takes_each_line_once_and_logs_an_event_for_each()
    {
        var rig = new Rig(new() { Window = 20_000 }).Print(string.Concat(Enumerable.Range(0, 20_000).Select(i => $"n={i}\r\n"))).End();

        var result = await rig.ExpectAsync(Rig.Patient(new(Pattern.Regex("bad.*news")), new(Pattern.Regex(@"^n=(\d+)\n")) { Continue = true }, new(null, Outcome.Eof)));

        Assert.Equal((Outcome.Eof, 20_000), (result.Outcome, result.Continued));
        Assert.Equal(
            Enumerable.Range(0, 20_000).Select(i => $"{i}"),
            rig.Log.Events.OfType<Matched>().Where(match => match.Continues).Select(match => match.Result!.Groups[0].Value));
    }

    [Fact]
    public async Task A_loop_on_a_pattern_that_can_match_nothing_still_ends()
    {
        var result = await new Rig().Print("xaax").End().ExpectAsync(Rig.Patient(new Case(Pattern.Regex("a*")) { Continue = true }));

        Assert.Equal((Outcome.Eof, 1, "x"), (result.Outcome, result.Continued, result.Before));
    }

    [Fact]
    public async Task A_pattern_that_backtracks_without_end_fails_only_its_own_call()
    {
        var rig = new Rig().Print(new string('a', 60) + "!");
        Assert.Equal(Outcome.Timeout, (await rig.LookAsync(Pattern.Regex("^(a+)+$"))).Outcome);

        var error = await Assert.ThrowsAsync<EngineException>(() => rig.LookAsync(Pattern.Regex(@"^(a+)+\1$")));

        Assert.Equal("PATTERN_TOO_SLOW", error.Reason);
        Assert.Equal(60, (await rig.SeeAsync("!")).Before.Length);
    }

    [Fact]
    public async Task Waits_take_turns_and_a_cancelled_one_consumes_nothing()
    {
        var rig = new Rig();
        using var leave = new CancellationTokenSource();
        var cancelled = rig.Session.ExpectAsync(Wait.For(Pattern.Text("a")), leave.Token);
        var (first, second) = (rig.SeeAsync("a"), rig.SeeAsync("a"));
        Assert.Contains("take turns", Assert.Single((await rig.LookAsync(Pattern.Text("a"))).Hints));

        await leave.CancelAsync();
        rig.Print("1a2a");

        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => cancelled);
        Assert.Equal(("1", "2"), ((await first).Before, (await second).Before));
    }

    [Fact]
    public async Task Another_encoding_is_decoded_by_name()
    {
        var rig = new Rig(new() { Codec = TextCodec.Named("iso-8859-1") }).Print(Encoding.Latin1.GetBytes("déjà vu"));

        Assert.Equal(4, (await rig.SeeAsync("déjà")).EndOffset);
    }

    [Fact]
    public async Task The_screen_shows_overwritten_text_as_it_is_now_and_consumes_nothing()
    {
        var rig = new Rig().Print("\e[2J\e[3;1HState: WAIT");
        var waiting = rig.ExpectAsync(Pattern.Text("State: DONE"), View.Screen);
        rig.Print("\e[3;8HDONE");

        Assert.Equal(Outcome.Matched, (await waiting).Outcome);
        Assert.Equal(Outcome.Timeout, (await rig.LookAsync(Pattern.Text("WAIT"), View.Screen)).Outcome);
        await rig.SeeAsync("WAIT");
    }
}
