using System.Diagnostics;
using ExpectGrid.Support;
using ExpectGrid.Support.Grids;
using ExpectGrid.Support.Servers;

namespace ExpectGrid.Bench.Workloads;

/// <summary>The growth of a grid that was warmed up with one session, divided by the sessions that it then holds.</summary>
internal static class IdleSessions
{
    private const int Trips = 3000;

    /// <summary>Longer than a log keeps its descriptors.</summary>
    private static readonly TimeSpan Settling = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan Watching = TimeSpan.FromSeconds(20);

    public static async Task TelnetAsync(Trial trial)
    {
        var grid = await trial.ConnectAsync();
        using var server = new Prompter();
        await HoldAsync(trial, trial.Scaled(10_000), () => grid.SpawnAsync(server.Url));
    }

    public static async Task PtyAsync(Trial trial)
    {
        var grid = await trial.ConnectAsync();
        await HoldAsync(trial, trial.Scaled(3000), () => grid.SpawnAsync(Prompter.Program));
    }

    public static async Task SshAsync(Trial trial)
    {
        var (grid, count) = (await trial.ConnectAsync(), trial.Scaled(1000));
        await using var server = await SshServer.StartOpenSshAsync("KexAlgorithms curve25519-sha256");
        var options = new SpawnOptions { Ssh = new() { Keys = [SshKey.FromFile(server.Identity)], KnownHostsFiles = [server.KnownHosts] } };
        trial.Report("One ssh process, private memory", await SshProcessKiBAsync(server), "KiB");
        await HoldAsync(trial, count, () => grid.SpawnAsync(server.Url, Prompter.Program, options));
    }

    /// <summary>The mean of twenty, so that what they share is counted for none.</summary>
    private static async Task<double> SshProcessKiBAsync(SshServer server)
    {
        using var folder = new TempFolder();
        string[] arguments = [.. await Peers.SshArgumentsAsync(server, folder), "-tt", "-p", $"{server.Port}", $"{LoopbackServer.User}@127.0.0.1", "echo ready; read x"];
        var clients = Enumerable.Range(0, 20).Select(_ => new ChildProcess(new(Needs.Program("ssh"), arguments))).ToList();
        try
        {
            await Eventually.True(() => clients.All(client => client.Output.Contains("ready", StringComparison.Ordinal)));
            return clients.Average(client => Footprint.Of(client.Id).PrivateKiB);
        }
        finally
        {
            await Task.WhenAll(clients.Select(client => client.DisposeAsync().AsTask()));
        }
    }

    private static async Task HoldAsync(Trial trial, int count, Func<Task<GridSession>> spawn)
    {
        var (server, active) = (trial.Grid.Server!.Id, (await Prompter.OpenAsync(1, spawn))[0]);
        async Task<double> TripAsync()
        {
            var times = new List<double>();
            for (var warm = Stopwatch.StartNew(); warm.Elapsed.TotalSeconds < 3 || times.Count < 2 * Trips;)
            {
                times.Add((await Trial.TimeAsync(() => Prompter.RoundTripAsync(active))).TotalMicroseconds);
            }

            return times.TakeLast(Trips).Order().ElementAt(Trips / 2);
        }

        var alone = await TripAsync();
        await Task.Delay(Settling);
        var before = Footprint.Of(server);
        GridSession[] idle = [];
        var opening = await Trial.TimeAsync(async () => idle = await Prompter.OpenAsync(count, spawn));
        await Task.Delay(Settling);
        var settled = Footprint.Of(server);
        await Task.Delay(Watching);
        var after = Footprint.Of(server);
        var crowded = await TripAsync();
        await Parallel.ForEachAsync(idle, async (session, _) => await Prompter.RoundTripAsync(session));
        var closing = await Trial.TimeAsync(() => Task.WhenAll(idle.Select(session => session.CloseAsync())));

        trial.Report($"Opening {count:N0} sessions", count / opening.TotalSeconds, "/s");
        trial.Report("Closing them all at once", count / closing.TotalSeconds, "/s");
        trial.Report("Private memory for each", (after.PrivateKiB - before.PrivateKiB) / count, "KiB");
        trial.Report("Descriptors for each", (after.Descriptors - before.Descriptors) / (double)count, "");
        trial.Report("Threads added in all", after.Threads - before.Threads, "");
        trial.Report("Idle use of a core", 100 * (after.Cpu - settled.Cpu) / Watching, "%");
        trial.Report("Median round trip alone", alone, "us");
        trial.Report("Median round trip beside them", crowded, "us");
    }
}
