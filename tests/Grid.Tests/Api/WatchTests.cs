using System.Text;
using Grpc.Core;
using static ExpectGrid.Grid.Tests.Api.RawGrid;
using Wire = ExpectGrid.Protocol;

namespace ExpectGrid.Grid.Tests.Api;

public sealed class WatchTests(SharedGrid grid) : IAsyncDisposable
{
    private readonly RawGrid _raw = new(grid);

    [Fact]
    public async Task Several_logs_come_each_from_its_offset_and_the_stream_ends_with_the_last()
    {
        var (ended, live) = (await _raw.SpawnAsync("printf 0123456789"), await _raw.SpawnAsync("stty -echo; printf one; read line; printf two; exit 3"));
        await _raw.Sessions.WaitAsync(new() { Session = ended });
        await _raw.Sessions.ExpectAsync(Expect(live, Text("one")));
        using var watch = Watch(new() { Session = ended, From = new() { Offset = 4 } }, new() { Session = live }, new() { Session = live, EventsOnly = true });

        List<Wire.WatchResponse> responses = [];
        await foreach (var response in watch.ResponseStream.ReadAllAsync())
        {
            responses.Add(response);
            if (responses.Count == 3)
            {
                await _raw.Sessions.SendAsync(Line(live, ""));
            }
        }

        var logs = responses.ToLookup(response => response.LogIndex, response => response.Page);
        Assert.Equal(["456789", "onetwo", ""], Enumerable.Range(0, 3).Select(index => Output(logs[index])));
        Assert.All(logs, pages => Assert.True(pages.Last().Complete));
        Assert.Equal(3, logs[2].SelectMany(page => page.Entries).Last().End.ExitCode);
    }

    [Fact]
    public async Task A_watch_that_goes_on_from_a_page_repeats_nothing_and_is_told_at_once_that_it_has_caught_up()
    {
        var id = await _raw.SpawnCatAsync();
        var seen = (await _raw.Sessions.ReadLogAsync(new() { Session = id })).Page;
        using var watch = Watch(new Wire.ReadLogRequest { Session = id, From = seen.Next });

        Assert.True(await watch.ResponseStream.MoveNext());
        Assert.Equal((id, 0, true), (watch.ResponseStream.Current.Page.SessionId, watch.ResponseStream.Current.Page.Entries.Count, watch.ResponseStream.Current.Page.CaughtUp));
        await _raw.Sessions.ExpectAsync(new(Expect(id, Text("more\n"))) { Send = new() { Text = "more", Line = true } });
        await _raw.Sessions.CloseSessionAsync(new() { Session = id });
        Assert.Equal("more\r\n", Output(await watch.ResponseStream.ReadAllAsync().Select(response => response.Page).ToListAsync()));
    }

    [Fact]
    public async Task A_reader_that_starts_late_on_many_large_logs_gets_every_byte_of_each()
    {
        var id = await _raw.SpawnAsync("stty -opost; seq 1 250000");
        using var watch = Watch([.. Enumerable.Range(0, 20).Select(_ => new Wire.ReadLogRequest { Session = id })]);
        await _raw.Sessions.WaitAsync(new() { Session = id });

        var logs = (await watch.ResponseStream.ReadAllAsync().ToListAsync()).ToLookup(response => response.LogIndex, response => response.Page);
        var expected = string.Concat(Enumerable.Range(1, 250000).Select(number => $"{number}\n"));
        Assert.All(Enumerable.Range(0, 20), index => Assert.Equal(expected, Output(logs[index])));
    }

    [Fact]
    public async Task No_log_too_many_or_an_unknown_session_is_refused_before_any_page()
    {
        var known = new Wire.ReadLogRequest { Session = await _raw.SpawnAsync("echo hi") };

        await RefusedAsync(StatusCode.InvalidArgument, "INVALID_REQUEST", () => Watch().ResponseStream.MoveNext());
        await RefusedAsync(StatusCode.InvalidArgument, "INVALID_REQUEST", () => Watch([.. Enumerable.Repeat(known, 1001)]).ResponseStream.MoveNext());
        await RefusedAsync(StatusCode.NotFound, "SESSION_NOT_FOUND", () => Watch(known, new() { Session = "no-such-session" }).ResponseStream.MoveNext());
    }

    public ValueTask DisposeAsync() => _raw.DisposeAsync();

    private static string Output(IEnumerable<Wire.LogPage> pages) => string.Concat(pages.SelectMany(page => page.Entries).Select(entry => Encoding.ASCII.GetString(entry.Output.Span)));

    private AsyncServerStreamingCall<Wire.WatchResponse> Watch(params Wire.ReadLogRequest[] logs) => _raw.Sessions.Watch(new() { Logs = { logs } }, Limited);
}
