using System.Diagnostics;
using System.Text.RegularExpressions;
using ExpectGrid.Support.Grids;

namespace ExpectGrid.Bench;

internal sealed record Workload(string Name, string Description, Func<Trial, Task> RunAsync);

/// <param name="MeasureAsync">Does the work once, throws if its result is wrong, and returns the figure.</param>
internal sealed record Contender(string Name, Func<Task<double>> MeasureAsync);

/// <param name="Ratio">The median, divided by that of the comparison's first contender.</param>
internal sealed record Figure(string Workload, string Name, string Unit, double Median, double Least, double Most, double? Ratio);

/// <summary>One workload's measurements, with a fresh local grid if it asks for one.</summary>
internal sealed class Trial(string workload, int runs, double scale, int seed, Regex only) : IAsyncDisposable
{
    private GridClient? _client;

    public int Seed => seed;

    public List<Figure> Figures { get; } = [];

    /// <summary>Started by <see cref="ConnectAsync"/>.</summary>
    public TestGrid Grid { get; } = new();

    public static void Check(bool condition, string otherwise)
    {
        if (!condition)
        {
            throw new InvalidOperationException($"Wrong result: {otherwise}");
        }
    }

    public static async Task<TimeSpan> TimeAsync(Func<Task> work)
    {
        var started = Stopwatch.GetTimestamp();
        await work();
        return Stopwatch.GetElapsedTime(started);
    }

    public int Scaled(int size) => Math.Max(1, (int)(size * scale));

    public async Task<GridClient> ConnectAsync()
    {
        if (_client is null)
        {
            await Grid.InitializeAsync();
            _client = GridClient.Connect(new GridOptions { Url = null, Home = Grid.Home, StartLocalGrid = false });
        }

        return _client;
    }

    /// <summary>Runs the contenders in turn, so that a change in the machine's load falls on all of them. The first is the yardstick.</summary>
    public async Task CompareAsync(string unit, params Contender[] contenders)
    {
        contenders = [.. contenders.Where(contender => only.IsMatch(contender.Name))];
        var samples = contenders.Select(_ => new List<double>()).ToArray();
        for (var run = 0; run <= runs; run++)
        {
            foreach (var (index, contender) in contenders.Index())
            {
                samples[index].Add(await contender.MeasureAsync());
            }
        }

        var sorted = samples.Select(taken => taken.Skip(1).Order().ToArray()).ToArray();
        foreach (var (contender, taken) in contenders.Zip(sorted))
        {
            Add(new(workload, contender.Name, unit, Median(taken), taken[0], taken[^1], contenders.Length > 1 ? Median(taken) / Median(sorted[0]) : null));
        }
    }

    /// <summary>A figure that was measured once.</summary>
    public void Report(string name, double value, string unit) => Add(new(workload, name, unit, value, value, value, null));

    public async ValueTask DisposeAsync()
    {
        await (_client?.DisposeAsync() ?? default);
        await Grid.DisposeAsync();
    }

    private static double Median(double[] sorted) => (sorted[(sorted.Length - 1) / 2] + sorted[sorted.Length / 2]) / 2;

    private void Add(Figure figure)
    {
        Figures.Add(figure);
        var spread = figure.Least < figure.Most ? $"({figure.Least:#,0.##} to {figure.Most:#,0.##})" : "";
        Console.WriteLine($"  {figure.Name,-52} {figure.Median,10:#,0.##} {figure.Unit,-6} {spread,-24} {figure.Ratio:x0.00}".TrimEnd());
    }
}
