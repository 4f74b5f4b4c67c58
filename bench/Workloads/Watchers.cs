using System.Diagnostics;

namespace ExpectGrid.Bench.Workloads;

/// <summary>Each watcher is a client with a connection of its own, and compares every byte that it gets.</summary>
internal static class Watchers
{
    private const int Count = 100;

    public static async Task RunAsync(Trial trial)
    {
        var grid = await trial.ConnectAsync();
        using Printer small = new(trial.Scaled(10_000_000)), large = new(trial.Scaled(100_000_000));
        var options = new GridOptions { Url = null, Home = trial.Grid.Home, StartLocalGrid = false };
        var clients = Enumerable.Range(0, Count + 1).Select(_ => GridClient.Connect(options)).ToArray();

        // Until the wait has matched and all who read have the last byte.
        async Task<double> MeasureAsync(Printer printer, int reading, bool stalled)
        {
            var output = printer.Output();
            await using var session = await grid.SpawnAsync(printer.Program);
            await session.ExpectAsync("ready");
            var watchers = clients.Take(reading + (stalled ? 1 : 0)).Select(client => new Watcher(client.Session(session.Id), output)).ToArray();
            await Task.WhenAll(watchers.Select(watcher => watcher.ReadThroughAsync("ready".Length)));

            var time = await Trial.TimeAsync(() => Task.WhenAll(
            [
                session.SendAndExpectAsync(Input.Enter, Pattern.Regex(Printer.Prompt), new() { OmitBefore = true, Timeout = TimeSpan.FromMinutes(10) }),
                .. watchers.Take(reading).Select(watcher => watcher.ReadThroughAsync(output.Length)),
            ]));

            // The one that stalled must have lost nothing either.
            foreach (var watcher in watchers)
            {
                await watcher.ReadThroughAsync(output.Length);
                await watcher.DisposeAsync();
            }

            await session.CloseAsync();
            await grid.Session(session.Id).DeleteAsync();
            return time.TotalMilliseconds;
        }

        try
        {
            await trial.CompareAsync(
                "ms",
                new($"A wait for {large.Bytes / 1e6:0.#} MB with no watcher", () => MeasureAsync(large, 0, false)),
                new("The same, with a stalled watcher", () => MeasureAsync(large, 0, true)));
            await trial.CompareAsync(
                "ms",
                new($"{Count} watchers have every byte of {small.Bytes / 1e6:0.#} MB", () => MeasureAsync(small, Count, false)),
                new("The same, beside a stalled one", () => MeasureAsync(small, Count, true)));
            using var server = Process.GetProcessById(trial.Grid.Server!.Id);
            trial.Report("The grid's peak memory", server.PeakWorkingSet64 / 1048576.0, "MiB");
        }
        finally
        {
            await Task.WhenAll(clients.Select(client => client.DisposeAsync().AsTask()));
        }
    }

    private sealed class Watcher(GridSession session, byte[] expected) : IAsyncDisposable
    {
        private readonly IAsyncEnumerator<LogEntry> _log = session.WatchAsync().GetAsyncEnumerator();
        private int _read;

        public async Task ReadThroughAsync(int offset)
        {
            while (_read < offset)
            {
                Trial.Check(await _log.MoveNextAsync(), "a watch ended early");
                if (_log.Current is OutputEntry output)
                {
                    Trial.Check(expected.AsSpan(_read).StartsWith(output.Data.Span), "a watcher got other bytes than were printed");
                    _read += output.Data.Length;
                }
            }
        }

        public ValueTask DisposeAsync() => _log.DisposeAsync();
    }
}
