using System.Diagnostics;

namespace ExpectGrid.Bench.Workloads;

/// <summary>Each busy session makes four round trips a second. The flood is <c>yes</c>, with a wait that never matches.</summary>
internal static class Flood
{
    private static readonly TimeSpan Period = TimeSpan.FromMilliseconds(250);
    private static readonly TimeSpan Duration = TimeSpan.FromSeconds(6);

    public static async Task RunAsync(Trial trial)
    {
        var grid = await trial.ConnectAsync();
        var busy = await Prompter.OpenAsync(trial.Scaled(500), () => grid.SpawnAsync(Prompter.Program));
        var rates = new List<double>();
        await trial.CompareAsync(
            "ms",
            new("99th percentile, no flood", () => SlowestAsync(busy)),
            new("99th percentile, beside a flood", async () =>
            {
                await using var flood = await grid.SpawnAsync(["yes", new string('y', 98)]);
                var started = Stopwatch.StartNew();
                var wait = flood.ExpectAsync([Pattern.Regex(Printer.Prompt), ExpectCase.Eof], new() { OmitBefore = true });
                var slowest = await SlowestAsync(busy);
                rates.Add((await flood.CloseAsync()).LogBytes / started.Elapsed.TotalMicroseconds);
                Trial.Check((await wait).Index == 1, "the wait on the flood did not last to its end");
                await grid.Session(flood.Id).DeleteAsync();
                return slowest;
            }));
        trial.Report("The flood's own rate", rates.DefaultIfEmpty().Average(), "MB/s");
    }

    private static async Task<double> SlowestAsync(GridSession[] sessions)
    {
        var times = (await Task.WhenAll(sessions.Select(async (session, index) =>
        {
            await Task.Delay(Period * index / sessions.Length);
            using var timer = new PeriodicTimer(Period);
            var taken = new List<double>();
            while (taken.Count < Duration / Period && await timer.WaitForNextTickAsync())
            {
                taken.Add((await Trial.TimeAsync(() => Prompter.RoundTripAsync(session))).TotalMilliseconds);
            }

            return taken;
        }))).SelectMany(taken => taken).Order().ToList();
        return times[times.Count * 99 / 100];
    }
}
