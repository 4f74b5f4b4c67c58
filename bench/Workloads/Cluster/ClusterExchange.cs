using ExpectGrid.Support.Cluster;

namespace ExpectGrid.Bench.Workloads.Cluster;

/// <summary>
/// One exchange through a separate gateway and worker, with TLS on both hops. The yardstick is what no design could avoid:
/// a call that does nothing over the same hops, and the terminal's own round trip.
/// </summary>
internal static class ClusterExchange
{
    private const string Prompt = "r1> ";

    public static async Task RunAsync(Trial trial)
    {
        var count = 4 * trial.Scaled(2_000);
        await using TestCluster small = await TestCluster.StartAsync(workers: 1), large = await TestCluster.StartAsync(workers: 4);
        await using GridClient one = small.Connect(), four = large.Connect();
        var (call, terminal) = (0.0, 0.0);

        await trial.CompareAsync(
            "us",
            new("An empty call plus a bare PTY round trip", async () => (call = await EmptyCallAsync(one, count)) + (terminal = await BareTerminalAsync(count))),
            new("  the empty call", () => Task.FromResult(call)),
            new("  the PTY round trip", () => Task.FromResult(terminal)),
            new("An exchange, 1 worker", () => ExchangeAsync(one, workers: 1, count)),
            new("An exchange, 4 workers", () => ExchangeAsync(four, workers: 4, count)));
    }

    /// <summary>It counts the lines that it reads, and prints the count before its last prompt.</summary>
    private static string[] Program(int lines) =>
        ["sh", "-c", $"n=0; printf '{Prompt}'; while read x; do n=$((n+1)); [ $n = {lines} ] && printf 'read %s.' $n; printf '{Prompt}'; done"];

    /// <summary>The list of a session's triggers, when it has none, is the call that does least: it reaches the grain, and is not remembered.</summary>
    private static async Task<double> EmptyCallAsync(GridClient grid, int count)
    {
        await using var session = await grid.SpawnAsync(["cat"]);
        var time = await Trial.TimeAsync(async () =>
        {
            for (var i = 0; i < count; i++)
            {
                await session.ListTriggersAsync();
            }
        });
        return time.TotalMicroseconds / count;
    }

    /// <summary>Blocking reads and writes on the terminal's descriptor. pexpect only starts the program.</summary>
    private static async Task<double> BareTerminalAsync(int count) => (await Peers.PexpectAsync(
        Program(count),
        $"from os import read, write; child.expect_exact('{Prompt}'); fd = child.child_fd",
        $"""
        for i in range({count}):
            write(fd, b'x\r'); got = read(fd, 4096)
            while not got.endswith(b'{Prompt}'): got += read(fd, 4096)
        """,
        $"b'read {count}.' in got")).TotalMicroseconds / count;

    /// <summary>Each worker gets one session, and an equal share of the exchanges.</summary>
    private static async Task<double> ExchangeAsync(GridClient grid, int workers, int count)
    {
        var (share, sessions, time) = (count / workers, new List<GridSession>(), TimeSpan.Zero);
        while (sessions.Count < workers)
        {
            sessions.Add(await grid.SpawnAsync(Program(share)));
            await sessions[^1].ExpectAsync(Prompt);
        }

        foreach (var session in sessions)
        {
            var before = "";
            time += await Trial.TimeAsync(async () =>
            {
                for (var i = 0; i < share; i++)
                {
                    before = (await session.SendAndExpectAsync(Input.Line("x"), Prompt)).Before;
                }
            });
            Trial.Check(before.EndsWith($"read {share}.", StringComparison.Ordinal), "the program did not read each line once");
        }

        var ends = await Task.WhenAll(sessions.Select(session => session.CloseAsync()));
        Trial.Check(ends.DistinctBy(end => end.Worker).Count() == workers, "a worker had no session");
        return time.TotalMicroseconds / count;
    }
}
