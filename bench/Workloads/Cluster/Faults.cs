using System.Collections.Concurrent;
using ExpectGrid.Support;
using ExpectGrid.Support.Cluster;

namespace ExpectGrid.Bench.Workloads.Cluster;

internal enum Harm
{
    Death,
    Drain,
    Delay,
    Outage,
}

/// <summary>
/// Breaks and mends a cluster in rounds, and remembers what it did to whom. A round has one fault of a worker or the database,
/// and at the same time one of a gateway. Each kind comes once before any comes again.
/// </summary>
internal sealed class Faults(TestCluster cluster, Random random)
{
    /// <summary>The rounds that it takes to have each kind.</summary>
    public const int Kinds = 6;

    public const string Database = "the database";
    public const string Gateway = "a gateway";

    private readonly ConcurrentQueue<Fault> _history = [];
    private Task _databaseBack = Task.CompletedTask;

    public int Count => _history.Count;

    /// <summary>Adds the nodes, each at an address by which the list of members can be asked for it.</summary>
    public Task AddNodesAsync(int gateways, int workers) => Task.WhenAll(Enumerable.Range(0, gateways + workers).Select(index => index < gateways
        ? cluster.AddGatewayAsync("--address", AddressOf(index))
        : cluster.AddWorkerAsync($"w{index - gateways + 1}", "--allow-local", "--address", AddressOf(index))));

    /// <summary>When the last such harm to a target began, of those that lasted into the time from <paramref name="since"/> to now.</summary>
    public DateTime? Began(string target, Harm harm, DateTime since) =>
        _history.LastOrDefault(fault => fault.Target == target && fault.Harms.Contains(harm) && (fault.Mended ?? DateTime.MaxValue) >= since)?.Began;

    /// <param name="recovered">Awaited before and after each round.</param>
    public async Task RunAsync(int rounds, Func<Task> recovered)
    {
        using var behind = Deal<Func<TestNode, Task>>(KillAndRestartAsync, KillAsync, DrainAsync, FreezeAsync, StallAsync, _ => _databaseBack = StopDatabaseAsync()).GetEnumerator();
        using var inFront = Deal<Func<TestNode, Task>>(KillAndRestartAsync, KillAndRestartAsync, KillAsync, StopAsync, StallAsync, FreezeAsync).GetEnumerator();
        await recovered();
        for (var round = 0; round < rounds && behind.MoveNext() && inFront.MoveNext(); round++)
        {
            // A client stays with a gateway until it fails there, and then takes the next. So turns hit the one in use most often.
            var (worker, gateway) = (cluster.Workers[random.Next(cluster.Workers.Count)], cluster.Gateways[round % cluster.Gateways.Count]);
            var lag = Task.Delay(random.Next(1000));
            await Task.WhenAll(behind.Current(worker), lag.ContinueWith(_ => inFront.Current(gateway), TaskScheduler.Default).Unwrap());
            await recovered();
        }
    }

    private string AddressOf(int index) => $"{cluster.Host.Address}:{11111 + index}";

    private IEnumerable<T> Deal<T>(params T[] deck)
    {
        while (true)
        {
            random.Shuffle(deck);
            foreach (var card in deck)
            {
                yield return card;
            }
        }
    }

    private Task KillAndRestartAsync(TestNode node) => InflictAsync(node, "is killed, and restarts at once", [Harm.Death], async () =>
    {
        await node.KillAsync();
        await RestartAsync(node);
    });

    private Task KillAsync(TestNode node) => InflictAsync(node, "is killed, and stays away until it is declared dead", [Harm.Death], async () =>
    {
        await node.KillAsync();
        await DeclaredDeadAsync(node);
        await RestartAsync(node);
    });

    private Task StopAsync(TestNode gateway) => InflictAsync(gateway, "gets SIGTERM", [], async () =>
    {
        await gateway.StopAsync();
        await RestartAsync(gateway);
    });

    private Task DrainAsync(TestNode worker) => InflictAsync(worker, "drains", [Harm.Drain], async () =>
    {
        (await cluster.RunAsync("drain", worker.Name, "--timeout", "1s")).Exits(0);
        (await worker.Process.WaitAsync()).Exits(0);
        await RestartAsync(worker);
    });

    private Task FreezeAsync(TestNode node) => InflictAsync(node, "is frozen until it is declared dead", [Harm.Death, Harm.Delay], async () =>
    {
        await node.Process.SignalAsync("STOP");
        await DeclaredDeadAsync(node);
        await node.Process.SignalAsync("CONT");
        (await node.Process.WaitAsync()).Refuses("declared this one dead");
        await RestartAsync(node);
    });

    private Task StallAsync(TestNode node) => InflictAsync(node, "is frozen for two seconds", [Harm.Delay], async () =>
    {
        await node.Process.SignalAsync("STOP");
        await Task.Delay(TimeSpan.FromSeconds(2));
        await node.Process.SignalAsync("CONT");
    });

    private Task StopDatabaseAsync() => InflictAsync(Database, $"{Database} crashes, and is away for eight seconds", [Harm.Outage], async () =>
    {
        await cluster.Postgres.StopAsync();
        await Task.Delay(TimeSpan.FromSeconds(8));
        await cluster.Postgres.StartAsync();
    });

    private async Task RestartAsync(TestNode node)
    {
        await _databaseBack;
        await node.StartAsync();
    }

    private async Task DeclaredDeadAsync(TestNode node)
    {
        await _databaseBack;
        var address = AddressOf(cluster.Gateways.Concat(cluster.Workers).ToList().IndexOf(node));
        await Eventually.True(async () =>
            await cluster.Postgres.QueryAsync($"SELECT count(*) FROM nodes WHERE address LIKE '{address}@%' AND status <> {(int)Orleans.Runtime.SiloStatus.Dead}") == "0");
    }

    private Task InflictAsync(TestNode node, string what, Harm[] harms, Func<Task> breakAndMend) =>
        InflictAsync(cluster.Workers.Contains(node) ? node.Name : Gateway, $"{node.Name} {what}", harms, breakAndMend);

    private async Task InflictAsync(string target, string story, Harm[] harms, Func<Task> breakAndMend)
    {
        var fault = new Fault(target, harms, DateTime.UtcNow);
        _history.Enqueue(fault);
        await Console.Error.WriteLineAsync($"  {fault.Began:HH:mm:ss.f} {story}");
        await breakAndMend();
        fault.Mended = DateTime.UtcNow;
    }

    private sealed record Fault(string Target, Harm[] Harms, DateTime Began)
    {
        public DateTime? Mended { get; set; }
    }
}
