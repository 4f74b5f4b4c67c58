using Grpc.Core;
using static ExpectGrid.Grid.Tests.Api.RawGrid;
using Wire = ExpectGrid.Protocol;

namespace ExpectGrid.Grid.Tests.Api;

public sealed class ExpectAnyTests(SharedGrid grid) : IAsyncDisposable
{
    private readonly RawGrid _raw = new(grid);

    [Fact]
    public async Task Of_sessions_that_all_match_the_first_listed_wins_and_only_it_is_consumed()
    {
        string[] ids = [await _raw.SpawnAsync("printf 'a go'"), await _raw.SpawnAsync("printf 'b go'")];
        await Task.WhenAll(ids.Select(id => _raw.Sessions.WaitAsync(new() { Session = id }).ResponseAsync));

        var won = await _raw.Sessions.ExpectAnyAsync(Any(ids));
        Assert.Equal((0, ids[0], "a "), (won.WaitIndex, won.SessionId, won.Result.Before));
        Assert.Equal("b ", (await _raw.Sessions.ExpectAsync(Expect(ids[1], Text("go")))).Before);
        Assert.Equal(Wire.Outcome.Eof, (await _raw.Sessions.ExpectAsync(Expect(ids[0], Text("go")))).Outcome);
    }

    [Fact]
    public async Task A_repeat_gives_the_first_result_although_another_session_matches_by_then_and_the_reply_is_typed_once()
    {
        string[] ids = [await _raw.SpawnCatAsync(), await _raw.SpawnCatAsync()];
        var request = Any(ids);
        request.RequestId = Guid.NewGuid().ToString();
        request.Waits[1].Cases[0].Reply = new() { Text = "thanks", Line = true };
        var waiting = _raw.Sessions.ExpectAnyAsync(request);
        await _raw.WaitsAsync(ids[1], "go");
        await _raw.Sessions.SendAsync(Line(ids[1], "first go, second go"));
        var first = await waiting;
        await _raw.Sessions.ExpectAsync(new(Expect(ids[0], Text("go"))) { Send = new() { Text = "go", Line = true }, Peek = true });

        Assert.Equal((1, "first "), (first.WaitIndex, first.Result.Before));
        Assert.Equal(first, await _raw.Sessions.ExpectAnyAsync(request));
        var rest = await _raw.Sessions.ExpectAsync(new(Expect(ids[1], Text("end"))) { Send = new() { Text = "end", Line = true } });
        Assert.Equal(", second go\nthanks\n", rest.Before);
    }

    [Fact]
    public async Task Two_callers_that_race_for_one_match_get_one_each()
    {
        string[] ids = [await _raw.SpawnCatAsync(), await _raw.SpawnCatAsync()];
        Task<Wire.ExpectAnyResponse>[] waits = [_raw.Sessions.ExpectAnyAsync(Any(ids)).ResponseAsync, _raw.Sessions.ExpectAnyAsync(Any(ids)).ResponseAsync];
        await _raw.WaitsAsync(ids[1], "go");

        await _raw.Sessions.SendAsync(Line(ids[1], "1 go"));
        await Task.WhenAny(waits);
        await _raw.Sessions.SendAsync(Line(ids[0], "0 go"));
        Assert.Equal(["0 ", "1 "], (await Task.WhenAll(waits)).Select(won => won.Result.Before).Order());
    }

    [Fact]
    public async Task A_timeout_has_no_winner_names_the_session_of_each_hint_and_stays_the_result_of_its_id()
    {
        string[] ids = [await _raw.SpawnCatAsync(), await _raw.SpawnCatAsync()];
        await _raw.Sessions.ExpectAsync(new(Expect(ids[1], Text("GO"))) { Send = new() { Text = "GO", Line = true }, Peek = true });
        var request = new Wire.ExpectAnyRequest(Any(ids)) { RequestId = Guid.NewGuid().ToString(), Timeout = new() { Nanos = 50_000_000 } };

        var missed = await _raw.Sessions.ExpectAnyAsync(request);
        Assert.Equal((false, Wire.Outcome.Timeout), (missed.HasWaitIndex, missed.Result.Outcome));
        Assert.Contains(missed.Result.Hints, hint => hint.Contains(ids[1], StringComparison.Ordinal) && hint.Contains("case", StringComparison.Ordinal));
        await _raw.Sessions.ExpectAsync(new(Expect(ids[0], Text("go"))) { Send = new() { Text = "go", Line = true }, Peek = true });
        Assert.Equal(missed, await _raw.Sessions.ExpectAnyAsync(request));
    }

    [Fact]
    public async Task No_wait_the_same_session_twice_or_a_loop_is_refused()
    {
        var id = await _raw.SpawnCatAsync();
        var loop = Any(id);
        loop.Waits[0].Cases[0].ContinueWaiting = true;

        foreach (var request in new[] { Any(), Any(id, id), loop })
        {
            await RefusedAsync(StatusCode.InvalidArgument, "INVALID_REQUEST", async () => await _raw.Sessions.ExpectAnyAsync(request));
        }
    }

    public ValueTask DisposeAsync() => _raw.DisposeAsync();

    private static Wire.ExpectAnyRequest Any(params string[] ids) => new() { Waits = { ids.Select(id => Expect(id, Text("go"))) }, Timeout = Patience };
}
