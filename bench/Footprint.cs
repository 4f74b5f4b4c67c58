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

    /// <summary>The time of all programs that this one has started and seen end, with their own children.</summary>
    public static TimeSpan CpuOfEndedChildren() =>
        TimeSpan.FromMilliseconds(10 * File.ReadAllText("/proc/self/stat").Split(") ")[^1].Split(' ')[13..15].Sum(ticks => long.Parse(ticks, CultureInfo.InvariantCulture)));
}
