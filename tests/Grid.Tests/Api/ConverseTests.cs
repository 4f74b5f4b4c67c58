using Google.Protobuf;
using Grpc.Core;
using static ExpectGrid.Grid.Tests.Api.RawGrid;
using Wire = ExpectGrid.Protocol;

namespace ExpectGrid.Grid.Tests.Api;

public sealed class ConverseTests : IAsyncDisposable
{
    private readonly RawGrid _raw;
    private readonly AsyncDuplexStreamingCall<Wire.ConverseRequest, Wire.ConverseResponse> _stream;
    private long _lastTag;

    public ConverseTests(SharedGrid grid)
    {
        _raw = new(grid);
        _stream = _raw.Sessions.Converse(Limited);
    }

    [Fact]
    public async Task Sends_written_without_waiting_arrive_in_order_whether_they_give_the_id_or_the_name()
    {
        var name = $"order-{Guid.NewGuid():N}";
        var id = await _raw.SpawnCatAsync(name);
        var lines = Enumerable.Range(0, 300).Select(number => $"line {number}").ToList();
        foreach (var (index, line) in lines.Index())
        {
            await WriteAsync(new() { Send = Line(index % 10 == 0 ? name : id, line) });
        }

        await WriteAsync(new() { Send = Line(id, "end") });
        var tag = await WriteAsync(new() { Expect = Expect(id, Text("\nend")) });

        var responses = await FinishAsync();
        Assert.Equal(Enumerable.Range(1, 302), responses.Select(response => (int)response.Tag).Order());
        Assert.Equal(lines, responses.Single(response => response.Tag == tag).Expect.Before.Split('\n'));
    }

    [Fact]
    public async Task Expects_written_without_waiting_take_their_turns_in_order()
    {
        var id = await _raw.SpawnCatAsync();
        for (var count = 0; count < 40; count++)
        {
            await WriteAsync(new() { Expect = Expect(id, new Wire.Case { Pattern = new() { Regex = @"\d+;" } }) });
        }

        await WriteAsync(new() { Send = Line(id, string.Concat(Enumerable.Range(1, 40).Select(number => $"{number};"))) });

        var results = (await FinishAsync()).Where(response => response.Expect is not null).ToList();
        Assert.Equal(40, results.Count);
        Assert.All(results, result => Assert.Equal($"{result.Tag};", result.Expect.Match));
    }

    [Fact]
    public async Task A_send_does_not_wait_behind_a_pending_expect_or_wait()
    {
        var id = await _raw.SpawnAsync("stty -echo; read line; echo got $line; exit 4");
        var wait = await WriteAsync(new() { Wait = new() { Session = id } });
        var expect = await WriteAsync(new() { Expect = Expect(id, Text("got it")) });
        await WriteAsync(new() { Send = Line(id, "it") });

        var responses = (await FinishAsync()).ToDictionary(response => response.Tag);
        Assert.Equal(Wire.Outcome.Matched, responses[expect].Expect.Outcome);
        Assert.Equal(4, responses[wait].Wait.Session.ExitCode);
    }

    [Fact]
    public async Task An_expect_does_not_wait_behind_a_send_that_the_program_never_reads()
    {
        var id = await _raw.SpawnAsync("stty raw -echo; printf 'ready deaf'; exec sleep 600");
        await _raw.Sessions.ExpectAsync(Expect(id, Text("ready")));
        await WriteAsync(new() { Send = new() { Session = id, Timeout = Patience, Input = new() { Data = ByteString.CopyFrom(new byte[1 << 20]) } } });
        var expect = await WriteAsync(new() { Expect = Expect(id, Text("deaf")) });

        var first = await ReadAsync();
        Assert.Equal((expect, "deaf"), (first.Tag, first.Expect.Match));
    }

    [Fact]
    public async Task Calls_after_a_create_wait_for_it_and_may_use_its_name()
    {
        var name = $"made-{Guid.NewGuid():N}";
        await WriteAsync(new() { CreateSession = new() { Name = name, Command = { "sh", "-c", "read line; echo got $line" } } });
        var exchange = Expect(name, Text("got it"));
        exchange.Send = new() { Text = "it", Line = true };
        await WriteAsync(new() { Expect = exchange });

        Assert.Collection(await FinishAsync(), created => Assert.Equal(name, created.CreateSession.Session.Name), matched => Assert.Equal("got it", matched.Expect.Match));
    }

    [Fact]
    public async Task A_failed_call_gets_an_error_with_its_tag_and_the_stream_goes_on()
    {
        var id = await _raw.SpawnCatAsync();
        await WriteAsync(new());
        await WriteAsync(new() { Send = Line("no-such-session", "x") });
        await WriteAsync(new() { Expect = Expect(id, new Wire.Case { Pattern = new() { Regex = "(" } }) });
        await WriteAsync(new() { Send = new() { Session = id, RequestId = new('x', 129) } });
        await WriteAsync(new() { Send = Line(id, "fine") });

        Assert.Equal(
            [StatusCode.InvalidArgument, StatusCode.NotFound, StatusCode.InvalidArgument, StatusCode.InvalidArgument, StatusCode.OK],
            (await FinishAsync()).OrderBy(response => response.Tag).Select(response => (StatusCode)(response.Error?.Code ?? 0)));
    }

    [Fact]
    public async Task Match_events_precede_their_result_come_again_on_a_repeat_and_can_be_left_out()
    {
        var id = await _raw.SpawnAsync("printf 'n1 n2 n3 done'");
        var loop = Expect(id, new Wire.Case { Pattern = new() { Regex = @"n\d" }, ContinueWaiting = true }, Text("done"));
        loop.RequestId = "loop";
        for (var attempt = 0; attempt < 2; attempt++)
        {
            var tag = await WriteAsync(new() { Expect = loop });
            Wire.ConverseResponse[] responses = [await ReadAsync(), await ReadAsync(), await ReadAsync(), await ReadAsync()];
            Assert.All(responses, response => Assert.Equal(tag, response.Tag));
            Assert.Equal([("n1", 2), ("n2", 5), ("n3", 8)], responses[..3].Select(response => (response.Match.Match, response.Match.EndOffset)));
            Assert.Equal(3, responses[3].Expect.Continued);
        }

        await WriteAsync(new() { Expect = loop, OmitMatchEvents = true });
        Assert.Equal("done", Assert.Single(await FinishAsync()).Expect.Match);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_wait_or_a_trigger_on_a_session_that_has_ended_sends_all_of_its_matches(bool isTrigger)
    {
        const int Lines = 20_000;
        var id = await _raw.SpawnAsync($"seq {Lines}");
        await _raw.Sessions.WaitAsync(new() { Session = id });
        var line = new Wire.Pattern { Regex = @"\d+\n" };

        await WriteAsync(isTrigger
            ? new() { AddTrigger = new() { Session = id, Trigger = new() { Pattern = line } } }
            : new() { Expect = Expect(id, new Wire.Case { Pattern = line, ContinueWaiting = true }) });

        var matches = (await FinishAsync()).Select(response => response.Match?.Match).OfType<string>();
        Assert.Equal(Enumerable.Range(1, Lines).Select(number => $"{number}\n"), matches);
    }

    [Fact]
    public async Task A_match_event_arrives_while_its_wait_goes_on_and_a_cancel_ends_the_wait()
    {
        var id = await _raw.SpawnAsync("printf tick; exec sleep 600");
        var loop = Expect(id, new Wire.Case(Text("tick")) { ContinueWaiting = true });
        loop.RequestId = "endless";
        var tag = await WriteAsync(new() { Expect = loop });
        Assert.Equal("tick", (await ReadAsync()).Match.Match);

        await WriteAsync(new() { Cancel = new() { Session = id, RequestId = "endless" } });
        Assert.Equal((int)StatusCode.Cancelled, (await FinishAsync()).Single(response => response.Tag == tag).Error.Code);
    }

    [Fact]
    public async Task A_trigger_sends_its_matches_until_it_is_removed()
    {
        var id = await _raw.SpawnCatAsync();
        var tag = await WriteAsync(new() { AddTrigger = new() { Session = id, Trigger = new() { Name = "alarms", Pattern = new() { Regex = @"alarm \d" } } } });
        Assert.Equal("alarms", (await ReadAsync()).AddTrigger.Name);
        foreach (var alarm in new[] { "alarm 1", "alarm 2" })
        {
            await _raw.Sessions.SendAsync(Line(id, alarm));
            var response = await ReadAsync();
            Assert.Equal((tag, alarm), (response.Tag, response.Match.Match));
        }

        await WriteAsync(new() { RemoveTrigger = new() { Session = id, Name = "alarms" } });
        await WriteAsync(new() { Send = Line(id, "alarm 3") });
        await WriteAsync(new() { Expect = Expect(id, Text("alarm 3")) });
        Assert.DoesNotContain(await FinishAsync(), response => response.Match is not null || response.Error is not null);
    }

    [Fact]
    public async Task A_wait_whose_stream_is_dropped_consumes_nothing_more()
    {
        var id = await _raw.SpawnCatAsync();
        await WriteAsync(new() { Expect = Expect(id, Text("prize")) });
        await _raw.WaitsAsync(id, "prize");

        _stream.Dispose();
        await Eventually.True(async () => (await _raw.EventsAsync(id))[^1].Match is { Outcome: Wire.Outcome.Unspecified });
        await _raw.Sessions.SendAsync(Line(id, "prize"));
        Assert.Equal("prize", (await _raw.Sessions.ExpectAsync(Expect(id, Text("prize")))).Match);
    }

    [Fact]
    public async Task Waits_outlast_the_polls_that_carry_them()
    {
        var id = await _raw.SpawnCatAsync();
        var timeout = TimeSpan.FromSeconds(1) + Gateway.Sessions.SessionCall.Hold;
        var expect = await WriteAsync(new() { Expect = Expect(id, Text("late")) });
        var clock = System.Diagnostics.Stopwatch.StartNew();
        await WriteAsync(new() { Wait = new() { Session = id, Timeout = Google.Protobuf.WellKnownTypes.Duration.FromTimeSpan(timeout) } });

        Assert.Equal(Wire.SessionState.Running, (await ReadAsync()).Wait.Session.State);
        Assert.True(clock.Elapsed >= timeout);
        await WriteAsync(new() { Send = Line(id, "late") });
        Assert.Equal("late", (await FinishAsync()).Single(response => response.Tag == expect).Expect.Match);
    }

    public ValueTask DisposeAsync()
    {
        _stream.Dispose();
        return _raw.DisposeAsync();
    }

    private async Task<long> WriteAsync(Wire.ConverseRequest request)
    {
        request.Tag = ++_lastTag;
        await _stream.RequestStream.WriteAsync(request);
        return request.Tag;
    }

    private async Task<Wire.ConverseResponse> ReadAsync()
    {
        Assert.True(await _stream.ResponseStream.MoveNext());
        return _stream.ResponseStream.Current;
    }

    /// <summary>Says that no more calls follow, and reads the stream to its end.</summary>
    private async Task<List<Wire.ConverseResponse>> FinishAsync()
    {
        await _stream.RequestStream.CompleteAsync();
        return await _stream.ResponseStream.ReadAllAsync().ToListAsync();
    }
}
