using System.Diagnostics;
using ExpectGrid.Support.Grids;

namespace ExpectGrid.Support.Cluster;

/// <summary>One worker or gateway of a <see cref="TestCluster"/>. It can be killed and started again, with the same settings and files.</summary>
public sealed class TestNode(string name, ProcessStartInfo command) : IAsyncDisposable
{
    private ChildProcess? _process;

    /// <summary>A worker's name, or a gateway's URL.</summary>
    public string Name => name;

    /// <summary>Its latest run. What it logs is in <see cref="ChildProcess.Error"/>.</summary>
    public ChildProcess Process => _process!;

    /// <summary>Returns when it is ready.</summary>
    public async Task StartAsync()
    {
        await DisposeAsync();
        var process = _process = new ChildProcess(command);
        await process.StartedAsync(name, () => process.Error.Contains(" is ready", StringComparison.Ordinal));
    }

    /// <summary><c>kill -9</c>.</summary>
    public async Task KillAsync()
    {
        await Process.SignalAsync("KILL");
        await Process.WaitAsync();
    }

    /// <summary>Sends SIGTERM, and returns when it has drained and exited with 0.</summary>
    public async Task StopAsync()
    {
        await Process.SignalAsync("TERM");
        (await Process.WaitAsync()).Exits(0);
    }

    public ValueTask DisposeAsync() => Interlocked.Exchange(ref _process, null)?.DisposeAsync() ?? default;
}
