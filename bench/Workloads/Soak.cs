using System.Diagnostics;
using ExpectGrid.Support.Servers;

namespace ExpectGrid.Bench.Workloads;

/// <summary>Opens, uses and closes PTY, telnet and SSH sessions for 20 minutes, and gives the grid's footprint in each fifth of that time.</summary>
internal static class Soak
{
    private const int Parts = 5;
    private const int SamplesInPart = 24;

    public static async Task RunAsync(Trial trial)
    {
        var (grid, duration) = (await trial.ConnectAsync(), TimeSpan.FromSeconds(trial.Scaled(20 * 60)));
        using var telnet = new Prompter();
        await using var ssh = await SshServer.StartOpenSshAsync("KexAlgorithms curve25519-sha256");
        var login = new SpawnOptions { Ssh = new() { Keys = [SshKey.FromFile(ssh.Identity)], KnownHostsFiles = [ssh.KnownHosts] } };
        static async Task CommandAsync(GridSession session) =>
            Trial.Check((await session.RunAsync("seq 2000; (exit 3)")) is { ExitCode: 3, Output.Length: 8892 }, "a command's output or code is wrong");
        static async Task DialogueAsync(GridSession session)
        {
            await session.ExpectAsync(Prompter.Prompt);
            await Prompter.RoundTripAsync(session);
        }

        var started = Stopwatch.StartNew();
        async Task<int> ChurnAsync(int perSecond, Func<Task<GridSession>> spawn, Func<GridSession, Task> use)
        {
            using var timer = new PeriodicTimer(TimeSpan.FromSeconds(1.0 / perSecond));
            var count = 0;
            for (; started.Elapsed < duration && await timer.WaitForNextTickAsync(); count++)
            {
                await using var session = await spawn();
                await use(session);
            }

            return count;
        }

        var churn = Task.WhenAll(
            ChurnAsync(10, () => grid.SpawnAsync(["sh"]), CommandAsync),
            ChurnAsync(10, () => grid.SpawnAsync(telnet.Url), DialogueAsync),
            ChurnAsync(2, () => grid.SpawnAsync(ssh.Url, login), CommandAsync));
        for (var part = 1; part <= Parts && !churn.IsCompleted; part++)
        {
            var samples = new List<Footprint>();
            while (samples.Count < SamplesInPart)
            {
                await Task.Delay(duration / Parts / SamplesInPart);
                samples.Add(Footprint.Of(trial.Grid.Server!.Id));
            }

            trial.Report($"Part {part}, mean private memory", samples.Average(sample => sample.PrivateKiB) / 1024, "MiB");
            trial.Report($"Part {part}, mean threads", samples.Average(sample => sample.Threads), "");
            trial.Report($"Part {part}, mean descriptors", samples.Average(sample => sample.Descriptors), "");
        }

        trial.Report("Sessions opened and closed", (await churn).Sum(), "");
    }
}
