using System.Diagnostics;
using ExpectGrid.Support.Grids;

namespace ExpectGrid.Grid.Tests.Client;

public sealed class LargeOutputTests(SharedGrid grid)
{
    private static readonly string Numbers = string.Join('\n', Enumerable.Range(1, 800_000));

    [Fact]
    public async Task A_match_larger_than_a_message_arrives_whole()
    {
        await using var session = await grid.Client.SpawnScriptAsync("stty -opost; echo BEGIN; seq 800000; echo END");

        Assert.Equal(Numbers, (await session.SeesAsync(Pattern.Regex(@"BEGIN\n(.*)\nEND"))).Groups["1"].Value);
    }

    [Fact]
    public async Task A_command_whose_output_is_larger_than_a_message_prints_all_of_it()
    {
        await using var session = await grid.Client.SpawnAsync("sh");

        Assert.Equal(Numbers + "\n", (await grid.RunAsync("run", session.Id, "seq 800000 | cat", "--timeout", "90s")).Exits(0).Output);
    }

    [Fact]
    public async Task A_watcher_that_reads_nothing_of_200_MB_costs_no_memory_delays_no_wait_and_catches_up()
    {
        const int size = 200_000_000;

        // A grid of its own, whose memory only this session can raise. The small first generation keeps garbage from passing for growth.
        await using var own = new TestGrid { Environment = { ["DOTNET_GCgen0size"] = "1000000" } };
        await own.InitializeAsync();
        await using GridClient client = own.Connect(), watcher = own.Connect();
        var session = await client.SpawnScriptAsync($@"stty -opost -echo; echo ready; read a; head -c {size} /dev/zero | tr '\0' x; echo finished");
        var start = (await session.SeesAsync("ready\n")).EndOffset;
        await using var stalled = watcher.Session(session.Id).WatchAsync().GetAsyncEnumerator();
        Assert.True(await stalled.MoveNextAsync());
        using var server = Process.GetProcessById(own.Server!.Id);
        var before = server.PeakWorkingSet64;

        var finished = await session.SendAndExpectAsync(Input.Enter, "finished", Patience.Long with { OmitBefore = true });

        Assert.Equal(start + size, finished.MatchOffset);
        server.Refresh();
        Assert.InRange(server.PeakWorkingSet64 - before, 0, size * 3 / 4);
        var (next, letters) = (0L, 0L);
        while (await stalled.MoveNextAsync())
        {
            if (stalled.Current is OutputEntry output)
            {
                Assert.Equal(next, output.Offset);
                (next, letters) = (next + output.Data.Length, letters + output.Data.Span.Count((byte)'x'));
            }
        }

        Assert.Equal(size, letters);
    }
}
