using System.Diagnostics;
using System.Globalization;

namespace ExpectGrid.Bench;

/// <summary>What a process holds, from /proc.</summary>
/// <param name="PrivateKiB">Resident memory that no other process shares, garbage included.</param>
internal sealed record Footprint(double PrivateKiB, int Threads, int Descriptors, TimeSpan Cpu)
{
    public static Footprint Of(int id)
    {
        using var process = Process.GetProcessById(id);
        var dirty = File.ReadLines($"/proc/{id}/smaps_rollup").First(line => line.StartsWith("Private_Dirty:", StringComparison.Ordinal));
        return new(
            double.Parse(dirty.Split(' ', StringSplitOptions.RemoveEmptyEntries)[1], CultureInfo.InvariantCulture),
            process.Threads.Count,
            Directory.EnumerateFileSystemEntries($"/proc/{id}/fd").Count(),
            process.TotalProcessorTime);
    }
}
