using System.Diagnostics;

namespace ExpectGrid.Cli.Connecting;

/// <summary>A transfer's progress on standard error: one line that is redrawn on a terminal, and else, if asked for, a line each second.</summary>
internal sealed class ProgressLine(string name, bool always) : IProgress<TransferProgress>, IDisposable
{
    private readonly bool _isTerminal = StandardStream.Error.IsTerminal;
    private readonly Stopwatch _clock = Stopwatch.StartNew();
    private TimeSpan _due;
    private long _shown = -1;

    public void Report(TransferProgress value)
    {
        if (!(_isTerminal || always) || value.Bytes == _shown || (_clock.Elapsed < _due && value.Bytes != value.Total))
        {
            return;
        }

        (_shown, _due) = (value.Bytes, _clock.Elapsed + TimeSpan.FromSeconds(_isTerminal ? 0.1 : 1));
        var share = value.Total is { } total ? $" of {Size(total)}  {(total == 0 ? 100 : 100 * value.Bytes / total)}%" : "";
        var line = $"{TextTable.Visible(name)}  {Size(value.Bytes)}{share}  {Size(value.Bytes / _clock.Elapsed.TotalSeconds)}/s";
        Console.Error.Write(_isTerminal ? $"\r{line}\e[K" : $"{line}\n");
    }

    public void Dispose()
    {
        if (_isTerminal && _shown >= 0)
        {
            Console.Error.WriteLine();
        }
    }

    private static string Size(double bytes) => bytes switch
    {
        < 1 << 10 => $"{bytes:0} B",
        < 1 << 20 => $"{bytes / (1 << 10):0.0} KiB",
        < 1 << 30 => $"{bytes / (1 << 20):0.0} MiB",
        _ => $"{bytes / (1 << 30):0.00} GiB",
    };
}
