using System.Globalization;
using ExpectGrid.Support.Cluster;

namespace ExpectGrid.Bench.Workloads.Cluster;

/// <summary>The unit costs for the capacity model. The second of two rounds counts, except for memory, which only the first one grows.</summary>
internal static class ClusterLoad
{
    private const int Exchanges = 10;

    private static readonly TimeSpan Period = TimeSpan.FromSeconds(2);

    /// <summary>Long enough for logs to be shipped and audit events to be stored.</summary>
    private static readonly TimeSpan Settling = TimeSpan.FromSeconds(2);

    public static async Task RunAsync(Trial trial)
    {
        var count = trial.Scaled(2000);
        await using var cluster = await TestCluster.StartAsync(workers: 0);
        await cluster.AddWorkerAsync("w1", "--max-sessions", $"{count + 1}");
        (await cluster.RunAsync("namespace", "set", "default", "--allow", "127.0.0.1")).Exits(0);
        await using var grid = cluster.Connect();
        using var server = new Prompter();
        await Prompter.RoundTripAsync((await Prompter.OpenAsync(1, () => grid.SpawnAsync(server.Url)))[0]);

        foreach (var isWarm in (bool[])[false, true])
        {
            async Task MeasureAsync(string name, int units, Func<Task> work)
            {
                var before = await Usage.OfAsync(cluster);
                await work();
                await Task.Delay(Settling);
                if (isWarm)
                {
                    (await Usage.OfAsync(cluster)).Report(trial, name, before, units);
                }
            }

            var (empty, sessions) = (await Usage.OfAsync(cluster), Array.Empty<GridSession>());
            await MeasureAsync("A spawn", count, async () => sessions = await Prompter.OpenAsync(count, () => grid.SpawnAsync(server.Url)));
            await MeasureAsync("An exchange", count * Exchanges, () => Task.WhenAll(sessions.Select((session, index) => TalkAsync(session, Period * index / count))));
            if (!isWarm)
            {
                var full = await Usage.OfAsync(cluster);
                trial.Report("A busy session: the gateway's memory", (full.Gateway.PrivateKiB - empty.Gateway.PrivateKiB) / count, "KiB");
                trial.Report("A busy session: the worker's memory", (full.Worker.PrivateKiB - empty.Worker.PrivateKiB) / count, "KiB");
            }

            await MeasureAsync("A close", count, () => Parallel.ForEachAsync(
                sessions, new ParallelOptions { MaxDegreeOfParallelism = 16 }, async (session, cancellation) => await session.CloseAsync(cancellationToken: cancellation)));
        }
    }

    private static async Task TalkAsync(GridSession session, TimeSpan start)
    {
        await Task.Delay(start);
        using var timer = new PeriodicTimer(Period);
        for (var exchange = 0; exchange < Exchanges && (exchange == 0 || await timer.WaitForNextTickAsync()); exchange++)
        {
            await Prompter.RoundTripAsync(session);
        }
    }

    /// <param name="Database">The time of each of PostgreSQL's processes.</param>
    private sealed record Usage(Footprint Gateway, Footprint Worker, Dictionary<int, TimeSpan> Database, double Transactions, double WalBytes)
    {
        public static async Task<Usage> OfAsync(TestCluster cluster)
        {
            var row = await cluster.Postgres.QueryAsync("""
                select concat_ws(' ', pg_snapshot_xmax(pg_current_snapshot()), pg_current_wal_insert_lsn() - '0/0', string_agg(pid::text, ' '))
                from pg_stat_activity where pid <> pg_backend_pid() and backend_type not in ('autovacuum worker', 'parallel worker')
                """);
            var numbers = row.Trim().Split(' ').Select(text => long.Parse(text, CultureInfo.InvariantCulture)).ToArray();
            return new(
                Footprint.Of(cluster.Gateways[0].Process.Id),
                Footprint.Of(cluster.Workers[0].Process.Id),
                numbers[2..].ToDictionary(id => (int)id, id => Footprint.Of((int)id).Cpu),
                numbers[0],
                numbers[1]);
        }

        public void Report(Trial trial, string name, Usage before, int units)
        {
            trial.Report($"{name}: the gateway's CPU", (Gateway.Cpu - before.Gateway.Cpu).TotalMilliseconds / units, "ms");
            trial.Report($"{name}: the worker's CPU", (Worker.Cpu - before.Worker.Cpu).TotalMilliseconds / units, "ms");
            trial.Report($"{name}: PostgreSQL's CPU", Database.Sum(process => (process.Value - before.Database.GetValueOrDefault(process.Key)).TotalMilliseconds) / units, "ms");
            trial.Report($"{name}: write transactions for 1,000", 1000 * (Transactions - before.Transactions) / units, "");
            trial.Report($"{name}: write-ahead log", (WalBytes - before.WalBytes) / units, "bytes");
        }
    }
}
