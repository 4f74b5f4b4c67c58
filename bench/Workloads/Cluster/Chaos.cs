using System.Collections.Concurrent;
using ExpectGrid.Support;
using ExpectGrid.Support.Cluster;

namespace ExpectGrid.Bench.Workloads.Cluster;

/// <summary>Breaks a cluster under load, and then holds what the grid says against what the programs wrote down themselves.</summary>
internal static class Chaos
{
    private const int Callers = 12;

    public static async Task RunAsync(Trial trial)
    {
        await using var cluster = await TestCluster.StartAsync(gateways: 0, workers: 0);
        var (faults, dialogues) = (new Faults(cluster, new Random(trial.Seed)), new ConcurrentQueue<WitnessedDialogue>());
        await faults.AddNodesAsync(gateways: 2, workers: 3);
        await using var grid = cluster.Connect();
        using var notes = new TempFolder();
        using var calm = new CancellationTokenSource();

        async Task CallAsync(int caller)
        {
            var random = new Random((trial.Seed * Callers) + caller);
            for (var number = 0; !calm.IsCancellationRequested; number++)
            {
                var dialogue = new WitnessedDialogue($"{caller}-{number}", notes.Path, faults);
                await dialogue.HoldAsync(grid, random, calm.Token);
                dialogues.Enqueue(dialogue);
            }
        }

        var load = Enumerable.Range(0, Callers).Select(CallAsync).ToList();
        try
        {
            // The next fault comes when sessions start and end again. A caller that stops before the end has found a wrong result.
            await faults.RunAsync(trial.Scaled(Faults.Kinds), async () =>
            {
                var goal = dialogues.Count + Callers;
                await Eventually.True(() => dialogues.Count >= goal || load.Exists(caller => caller.IsCompleted));
                await (load.Find(caller => caller.IsCompleted) ?? Task.CompletedTask);
            });
            await calm.CancelAsync();
            await Task.WhenAll(load).WaitAsync(Eventually.Limit);

            // Once the restarted workers have shipped what they found and all have left, the database alone must have every log.
            await Eventually.True(() => dialogues.Where(dialogue => dialogue.End.State == SessionState.Lost).All(dialogue => cluster.FilesOf(dialogue.End.Id) is []));
            await Task.WhenAll(cluster.Workers.Select(worker => worker.StopAsync()));
            await Parallel.ForEachAsync(dialogues, async (dialogue, _) => await dialogue.CheckAsync(grid));
            Trial.Check(await grid.ListSessionsAsync().CountAsync() == dialogues.Count, "the grid has a session that no one asked for");
        }
        catch
        {
            await calm.CancelAsync();
            foreach (var node in cluster.Gateways.Concat(cluster.Workers))
            {
                await Console.Error.WriteLineAsync($"{node.Name} logged:\n{node.Process.Error}");
            }

            throw;
        }

        trial.Report("Faults", faults.Count, "");
        trial.Report("Sessions checked", dialogues.Count, "");
        trial.Report("  lost with their worker", dialogues.Count(dialogue => dialogue.End.State == SessionState.Lost), "");
        trial.Report("  closed at a drain's deadline", dialogues.Count(dialogue => dialogue.End.Signal is not null), "");
        trial.Report("Sends checked", dialogues.Sum(dialogue => dialogue.Sends), "");
        trial.Report("Output checked", dialogues.Sum(dialogue => dialogue.End.LogBytes) / 1e6, "MB");
        trial.Report("Longest time from a fault to a caller's 'lost'", dialogues.Max(dialogue => dialogue.TimeToLoss).TotalSeconds, "s");
        trial.Report("Longest exchange with no frozen node on its way", dialogues.Max(dialogue => dialogue.LongestExchange).TotalSeconds, "s");
    }
}
