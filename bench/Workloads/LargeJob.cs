using System.Diagnostics;
using ExpectGrid.Support.Devices;

namespace ExpectGrid.Bench.Workloads;

/// <summary>Each device is a telnet login and one command. Each size is measured once, after a job of the small size to warm up.</summary>
internal static class LargeJob
{
    private const string Flow = """
        target: "telnet://{{ host }}"
        profile: cisco_ios
        steps: [run: show version]
        """;

    public static async Task RunAsync(Trial trial)
    {
        var grid = await trial.ConnectAsync();
        async Task<double> MeasureAsync(int count)
        {
            var seconds = (await RunJobAsync(grid, count)).TotalSeconds;
            using var server = Process.GetProcessById(trial.Grid.Server!.Id);
            trial.Report($"{count:N0} devices", seconds, "s");
            trial.Report($"The grid's peak memory after {count:N0}", server.PeakWorkingSet64 / 1048576.0, "MiB");
            return seconds;
        }

        var size = trial.Scaled(1000);
        await RunJobAsync(grid, size);
        var (small, large) = (await MeasureAsync(size), await MeasureAsync(10 * size));
        trial.Report("Time for ten times the devices", large / small, "times");
    }

    private static async Task<TimeSpan> RunJobAsync(GridClient grid, int count)
    {
        await using var device = new ScriptedDevice();
        var options = new JobOptions
        {
            Hosts = [.. Enumerable.Range(0, count).Select(index => new JobHost("127.0.0.1") { Name = $"r{index}", User = $"r{index}", Port = device.Port })],
            Session = new() { Password = Secret.FromValue(ScriptedDevice.Password) },
        };
        var right = 0;
        var time = await Trial.TimeAsync(async () =>
        {
            var job = await grid.StartJobAsync(Flow, options);
            right = await job.WatchAsync().SelectMany(progress => progress.Ended).CountAsync(target => target.Output == $"{target.Name} runs version 1.2.3");
        });
        Trial.Check(right == count && device.Devices.Values.All(router => router.Count("show version") == 1), "some device did not run the command exactly once");
        return time;
    }
}
